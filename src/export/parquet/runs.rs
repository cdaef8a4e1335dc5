//! Parquet's hybrid of run-length encoding and bit-packing, for null flags and dictionary indices.

#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub index: u16,
    pub len: u32,
}

/// Runs shorter than this on average are quicker to read spelt out.
const LONG_RUN: usize = 8;

/// Like `chunk_by` on equal `bits`, but it crosses a long run a vector at a time.
pub fn of_equals<T: Copy>(mut values: &[T], bits: impl Fn(T) -> u64) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let first = bits(*values.first()?);
        let differs = |&value: &T| bits(value) != first;
        let mut len = 1;
        if values.get(1).is_some_and(|next| !differs(next)) {
            let (blocks, _) = values.as_chunks::<16>();
            let is_uniform = |block: &&[T; 16]| block.iter().fold(true, |all, x| all & !differs(x));
            len = 16 * blocks.iter().take_while(is_uniform).count();
            len += values[len..].iter().take_while(|value| !differs(value)).count();
        }
        values.split_off(..len)
    })
}

/// The start of a data page: its definition levels, which say which of `cells` are present.
pub fn presence<T>(cells: &[T], is_present: impl Fn(&T) -> bool) -> Vec<u8> {
    let runs = cells.chunk_by(|a, b| is_present(a) == is_present(b));
    levels(runs.map(|run| (run.len(), is_present(&run[0]))))
}

pub fn all_present(cells: usize) -> Vec<u8> {
    levels([(cells, true)])
}

fn levels(runs: impl IntoIterator<Item = (usize, bool)>) -> Vec<u8> {
    let mut levels = Vec::new();
    for (len, is_present) in runs {
        write_varint(len << 1, &mut levels);
        levels.push(u8::from(is_present));
    }
    [&(levels.len() as u32).to_le_bytes()[..], &levels].concat()
}

/// Appends indices into a dictionary of `entries` values. They take whole bytes, which makes
/// bit-packing a copy and leaves cycles visible to the compressor.
pub fn write_indices(runs: &[Run], entries: usize, page: &mut Vec<u8>) {
    if entries <= 1 << 8 { write::<1>(runs, page) } else { write::<2>(runs, page) }
}

fn write<const BYTES: usize>(runs: &[Run], page: &mut Vec<u8>) {
    page.push(8 * BYTES as u8);
    let values: usize = runs.iter().map(|run| run.len as usize).sum();
    if runs.len() * LONG_RUN <= values {
        for run in runs {
            write_varint((run.len as usize) << 1, page);
            page.extend_from_slice(&run.index.to_le_bytes()[..BYTES]);
        }
        return;
    }
    let groups_of_eight = values.div_ceil(8);
    write_varint(groups_of_eight << 1 | 1, page);
    let start = page.len();
    page.resize(start + groups_of_eight * 8 * BYTES, 0);
    let mut slots = page[start..].as_chunks_mut::<BYTES>().0.iter_mut();
    for run in runs {
        for slot in slots.by_ref().take(run.len as usize) {
            slot.copy_from_slice(&run.index.to_le_bytes()[..BYTES]);
        }
    }
}

fn write_varint(mut value: usize, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}
