//! What the reader of each format is given, and what it gives back.

use std::io;

use super::keys::FileKeys;
use super::row::Row;
use crate::job_error::JobError;
use crate::limits;

#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    pub keys: FileKeys<'a>,
    /// How to write a key for this file, with KEY standing for it.
    pub key_template: &'a str,
    pub most_rows: u64,
    /// Whether a cell is a name that the header is expected to hold. With none, no header is sought.
    pub is_heading: Option<&'a dyn Fn(&str) -> bool>,
}

impl Default for ReadOptions<'_> {
    fn default() -> Self {
        let (keys, most_rows) = (FileKeys::default(), limits::FILE_ROWS);
        Self { keys, key_template: "KEY", most_rows, is_heading: None }
    }
}

impl ReadOptions<'_> {
    pub fn written(&self, key: &str) -> String {
        self.key_template.replace("KEY", key)
    }
}

/// The rows of a file, and what was learnt in opening it.
pub struct Opened {
    pub rows: Box<dyn RowReader>,
    /// `None` for a workbook.
    pub delimiter: Option<u8>,
    pub most_rows: usize,
    pub format: String,
}

pub trait RowReader {
    /// Overwrites `row` with the next one, unless there is none.
    fn read(&mut self, row: &mut Row) -> Result<bool, JobError>;
}

impl RowReader for std::vec::IntoIter<Row> {
    fn read(&mut self, row: &mut Row) -> Result<bool, JobError> {
        Ok(self.next().map(|next| *row = next).is_some())
    }
}

pub fn unreadable(name: &str, error: &io::Error) -> JobError {
    let remedy = match name.contains(char::is_control) {
        true => {
            r"write the path with / or in single quotes: in double quotes, \t and \n are escapes"
        }
        false => "check the path, which is relative to the job file",
    };
    JobError::new(format!("cannot read {name}: {error}"), remedy)
}

pub fn too_large(name: &str, limit: &str) -> JobError {
    JobError::new(
        format!("{name} is over the limit of {limit}"),
        "split it, or keep only what is needed",
    )
}
