//! The contents of a points file as a store keeps them, whatever the file's format was.
//!
//! A block holds consecutive cells of one column, and a column's blocks follow one another. It is
//! the column's name as a text, a byte for its kind, and the cells. All is little-endian: a text
//! is a `u32` length and UTF-8, a float is an `f64`, and an integer is a byte that is 0 for a
//! blank, then an `i64`.

use sha2::{Digest, Sha256};

use super::cells::{FileCells, Texts};
use super::contents::{FileColumn, Rows};
use crate::job_error::JobError;

const BLOCK_BYTES: usize = 4 << 20;
const FLOAT: u8 = b'f';
const INTEGER: u8 = b'i';
const TEXT: u8 = b't';

impl Rows {
    pub fn blocks(&self) -> impl Iterator<Item = Vec<u8>> {
        self.columns.iter().flat_map(|column| {
            let mut next_row = 0;
            std::iter::from_fn(move || {
                (next_row < column.cells.len()).then(|| encode(column, &mut next_row))
            })
        })
    }

    pub fn digest(&self) -> String {
        let hash = self.blocks().fold(Sha256::new(), Sha256::chain_update).finalize();
        hash.iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// No column is a parameter yet.
    pub fn from_blocks(blocks: impl IntoIterator<Item = Vec<u8>>) -> Result<Self, JobError> {
        let mut rows = Self::default();
        let decoded = blocks.into_iter().try_for_each(|block| decode(&block, &mut rows.columns));
        if decoded.is_none()
            || rows.columns.iter().any(|column| column.cells.len() != rows.len().max(1))
        {
            return Err(JobError::new(
                "the stored points are damaged",
                "use the job file instead of the store",
            ));
        }
        Ok(rows)
    }
}

fn encode(column: &FileColumn, next_row: &mut usize) -> Vec<u8> {
    let mut block = Vec::new();
    put_text(&mut block, &column.name);
    block.push(match column.cells {
        FileCells::Float(_) => FLOAT,
        FileCells::Integer(_) => INTEGER,
        FileCells::Text(_) => TEXT,
    });
    while *next_row < column.cells.len() && block.len() < BLOCK_BYTES {
        match &column.cells {
            FileCells::Float(values) => block.extend(values[*next_row].to_le_bytes()),
            FileCells::Integer(values) => {
                block.push(u8::from(values[*next_row].is_some()));
                block.extend(values[*next_row].unwrap_or(0).to_le_bytes());
            }
            FileCells::Text(texts) => put_text(&mut block, texts.get(*next_row)),
        }
        *next_row += 1;
    }
    block
}

fn put_text(block: &mut Vec<u8>, text: &str) {
    block.extend((text.len() as u32).to_le_bytes());
    block.extend(text.as_bytes());
}

fn decode(mut block: &[u8], columns: &mut Vec<FileColumn>) -> Option<()> {
    let name = take_text(&mut block)?;
    let empty = match take(&mut block)? {
        [FLOAT] => FileCells::Float(Vec::new()),
        [INTEGER] => FileCells::Integer(Vec::new()),
        [TEXT] => FileCells::Text(Texts::default()),
        _ => return None,
    };
    let continued = columns.pop_if(|last| last.name == name && last.cells.kind() == empty.kind());
    let mut cells = continued.map_or(empty, |column| column.cells);
    while !block.is_empty() {
        match &mut cells {
            FileCells::Float(values) => values.push(f64::from_le_bytes(take(&mut block)?)),
            FileCells::Integer(values) => {
                let ([is_set], value) = (take(&mut block)?, take(&mut block)?);
                values.push((is_set != 0).then(|| i64::from_le_bytes(value)));
            }
            FileCells::Text(texts) => texts.push(take_text(&mut block)?),
        }
    }
    columns.push(FileColumn { name: name.to_owned(), cells, is_parameter: false });
    Some(())
}

fn take<const N: usize>(block: &mut &[u8]) -> Option<[u8; N]> {
    block.split_off(..N)?.try_into().ok()
}

fn take_text<'a>(block: &mut &'a [u8]) -> Option<&'a str> {
    let len = u32::from_le_bytes(take(block)?);
    str::from_utf8(block.split_off(..len as usize)?).ok()
}
