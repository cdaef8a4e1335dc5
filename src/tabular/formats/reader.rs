//! What the reader of each format gives back.

use std::io;

use crate::job_error::JobError;
use crate::tabular::column::ColumnKind;
use crate::tabular::numbers::DecimalMark;
use crate::tabular::row::Row;

pub enum Format {
    /// `quotes_labels` if rows start with a quoted cell although numbers are bare, as R's do.
    Text {
        delimiter: u8,
        quotes_labels: bool,
    },
    /// Its numbers are spelt with the `mark` that its texts use.
    Workbook {
        mark: DecimalMark,
    },
    Parquet {
        kinds: Vec<ColumnKind>,
    },
}

impl Format {
    pub fn is_spaced(&self) -> bool {
        matches!(self, Self::Text { delimiter: b' ', .. })
    }
}

/// The rows of a file, and what was learnt in opening it.
pub struct Opened {
    pub rows: Box<dyn RowReader>,
    pub format: Format,
    pub most_rows: usize,
    pub description: String,
    pub doubts: Vec<String>,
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
