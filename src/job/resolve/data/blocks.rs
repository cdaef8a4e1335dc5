//! Data as a store keeps them, beside the blocks of the points file.
//!
//! A block is a mark, the section's key, its `by` column or an empty text, and some of its tables.

use super::contents::{Data, put_text};
use crate::job_error::JobError;

const BLOCK_BYTES: usize = 4 << 20;
/// A block of points begins with the length of a name, which is never this.
const MARK: [u8; 4] = [0xff; 4];

pub fn is_data_block(block: &[u8]) -> bool {
    block.starts_with(&MARK)
}

impl Data {
    pub fn blocks(&self) -> impl Iterator<Item = Vec<u8>> {
        let mut next = 0;
        std::iter::from_fn(move || {
            (next < self.tables.len()).then(|| {
                let mut block = MARK.to_vec();
                put_text(&mut block, &self.key);
                put_text(&mut block, self.by.as_deref().unwrap_or_default());
                while next < self.tables.len() && block.len() < BLOCK_BYTES {
                    self.encode(next, &mut block);
                    next += 1;
                }
                block
            })
        })
    }

    /// Adds the tables of `block` to the last of `all`, or to a new one.
    pub fn read_block(block: &[u8], all: &mut Vec<Self>) -> Result<(), JobError> {
        block.strip_prefix(&MARK).and_then(|block| decode(block, all)).ok_or_else(|| {
            JobError::new("the stored data are damaged", "use the job file instead of the store")
        })
    }
}

fn decode(mut block: &[u8], all: &mut Vec<Data>) -> Option<()> {
    let (key, by) = (text(&mut block)?, text(&mut block)?);
    let by = (!by.is_empty()).then_some(by);
    let mut data =
        all.pop_if(|last| last.key == key).unwrap_or(Data { key, by, tables: Vec::new() });
    while !block.is_empty() {
        let (label, mut times, values) =
            (text(&mut block)?, numbers(&mut block)?, numbers(&mut block)?);
        if let Some((_, before)) = data.tables.last().filter(|_| times.is_empty()) {
            times = before.times.to_vec();
        }
        if values.is_empty() || !times.is_empty() && times.len() != values.len() {
            return None;
        }
        data.push(label, &times, values.into(), None);
    }
    (!data.tables.is_empty()).then(|| all.push(data))
}

/// A count, and that many items of `size` bytes.
fn counted<'a>(block: &mut &'a [u8], size: usize) -> Option<&'a [u8]> {
    let count = u32::from_le_bytes(block.split_off(..4)?.try_into().ok()?);
    block.split_off(..size.checked_mul(count as usize)?)
}

fn text(block: &mut &[u8]) -> Option<String> {
    str::from_utf8(counted(block, 1)?).ok().map(str::to_owned)
}

fn numbers(block: &mut &[u8]) -> Option<Vec<f64>> {
    Some(counted(block, 8)?.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect())
}
