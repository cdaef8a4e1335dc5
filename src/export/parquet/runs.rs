//! Parquet's hybrid of run-length encoding and bit-packing, for null flags and dictionary indices.

#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub index: u16,
    pub len: u32,
}

/// Runs shorter than this on average are quicker to read spelt out.
const LONG_RUN: usize = 8;

/// Appends the definition levels of `cells`: which of them are present.
pub fn write_presence<T>(cells: &[T], is_present: impl Fn(&T) -> bool, page: &mut Vec<u8>) {
    let mut levels = Vec::new();
    let mut write_run = |len: usize, present: bool| {
        write_varint(len << 1, &mut levels);
        levels.push(u8::from(present));
    };
    // Without an early exit this vectorises, and most pages have no nulls.
    if cells.iter().fold(true, |all, cell| all & is_present(cell)) {
        write_run(cells.len(), true);
    } else {
        (cells.chunk_by(|a, b| is_present(a) == is_present(b)))
            .for_each(|run| write_run(run.len(), is_present(&run[0])));
    }
    page.extend((levels.len() as u32).to_le_bytes());
    page.extend(levels);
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
    let end = page.len() + groups_of_eight * 8 * BYTES;
    for run in runs {
        (0..run.len).for_each(|_| page.extend_from_slice(&run.index.to_le_bytes()[..BYTES]));
    }
    page.resize(end, 0);
}

fn write_varint(mut value: usize, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}
