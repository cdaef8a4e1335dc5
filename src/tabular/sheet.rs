//! Rows and columns from a file as people save them: any delimiter, encoding or title, or xlsx.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::numbers::{NotANumber, Numbers, is_missing};
use super::reader::{Bytes, Opened, ReadOptions, RowReader, too_large, unreadable};
use super::row::Row;
use super::{delimited, heading, workbook};
use crate::job_error::{Excerpt, JobError};
use crate::limits;

/// How many rows are looked at to find the header and the decimal mark.
const SAMPLE_ROWS: usize = 1000;

pub struct Sheet {
    pub name: String,
    /// Blank where a column has no name, and all blank if the file has no header.
    pub header: Vec<String>,
    pub numbers: Numbers,
    key_template: String,
    header_row: Option<Row>,
    first_column_is_numeric: bool,
    sampled: std::vec::IntoIter<Row>,
    opened: Opened,
}

impl Sheet {
    pub fn open(path: &Path, options: &ReadOptions<'_>) -> Result<Self, JobError> {
        let name = path.display().to_string();
        let metadata = path.metadata().map_err(|error| unreadable(&name, &error))?;
        if !metadata.is_file() {
            return Err(JobError::new(format!("{name} is not a file"), "name a CSV or xlsx file"));
        }
        if metadata.len() > options.most_bytes {
            return Err(too_large(&name, &format!("{} MiB", options.most_bytes >> 20)));
        }
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        Self::read(name, Box::new(file), options)
    }

    pub fn read(
        name: String,
        mut bytes: Box<dyn Bytes>,
        options: &ReadOptions<'_>,
    ) -> Result<Self, JobError> {
        let mut start = Vec::new();
        let peeked = bytes.by_ref().take(4).read_to_end(&mut start).and_then(|_| bytes.rewind());
        peeked.map_err(|error| unreadable(&name, &error))?;
        let mut opened = match &start[..] {
            b"PK\x03\x04" => workbook::open(&name, bytes, options)?,
            _ => delimited::open(&name, bytes, options)?,
        };
        let (mut sample, mut row) = (Vec::new(), Row::default());
        while sample.len() < SAMPLE_ROWS && opened.rows.read(&mut row)? {
            if row.cells.len() > limits::FILE_COLUMNS {
                return Err(too_large(&name, &format!("{} columns", limits::FILE_COLUMNS)));
            }
            if row.filled().next().is_some() {
                sample.push(row.clone());
            }
        }
        let found = heading::find(&sample, options.is_heading);
        let header_row = found.header.map(|index| sample[index].clone());
        sample.drain(..found.first_row);
        if sample.is_empty() {
            let remedy = "give a file with a header and at least one row of numbers";
            return Err(JobError::new(format!("{name} has no rows of data"), remedy));
        }
        let cells = sample.iter().flat_map(|row| row.filled().map(|(_, cell)| cell));
        Ok(Self {
            header: heading::names(header_row.as_ref(), &sample),
            numbers: Numbers::judged_from(cells, opened.delimiter, options.decimal),
            first_column_is_numeric: heading::is_numeric_column(&sample, 0),
            key_template: options.key_template.to_owned(),
            sampled: sample.into_iter(),
            name,
            header_row,
            opened,
        })
    }

    /// No fewer than the rows that are left.
    pub fn most_rows(&self) -> usize {
        self.opened.most_rows
    }

    /// Such as `UTF-8, semicolons, decimal commas, header on line 3`.
    pub fn format(&self) -> String {
        let commas = if self.numbers.has_decimal_commas() { ", decimal commas" } else { "" };
        match &self.header_row {
            Some(row) => format!("{}{commas}, header on line {}", self.opened.format, row.line),
            None => format!("{}{commas}, no header", self.opened.format),
        }
    }

    /// Overwrites `row` with the next that is not blank, a comment or the header over again.
    pub fn next_row(&mut self, row: &mut Row) -> Result<bool, JobError> {
        while self.sampled.read(row)? || self.opened.rows.read(row)? {
            let is_header =
                self.header_row.as_ref().is_some_and(|header| header.filled().eq(row.filled()));
            if row.filled().next().is_none() || is_header || self.is_comment(row) {
                continue;
            }
            if let Some(column) =
                (self.header.len()..row.cells.len()).find(|&k| !row.cell(k).is_empty())
                && !self.is_remark(row)
            {
                let cause =
                    format!("this row has more cells than the {} of the header", self.header.len());
                let remedy =
                    "put quotes around cells that hold the delimiter, such as decimal commas";
                return Err(self.blame(row, column, JobError::new(cause, remedy)));
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn is_comment(&self, row: &Row) -> bool {
        let first = row.cell(0);
        let is_label = || {
            row.filled().count() > 1 && !self.first_column_is_numeric && !first.starts_with("# ")
        };
        // A spreadsheet's errors, such as #N/A and #DIV/0!, start the same way.
        first.starts_with('#') && !is_label() && !is_missing(first) && !first.ends_with(['!', '?'])
    }

    /// Whether the row is words rather than data, such as a line that names the source.
    pub fn is_remark(&self, row: &Row) -> bool {
        let is_prose = |(_, cell): (usize, &str)| {
            cell.starts_with(|c: char| c.is_alphabetic() || "*(`".contains(c)) && !is_missing(cell)
        };
        let is_short = || row.filled().count() == 1 && self.header.len() > 1;
        let is_sentence = || row.cell(0).contains(':') || row.cell(0).split(' ').count() > 3;
        row.filled().all(is_prose) && (is_short() || is_sentence())
    }

    /// The cell's number, or `None` if it is blank or marked as missing.
    pub fn number(&self, row: &Row, column: usize) -> Result<Option<f64>, JobError> {
        let cell = row.cell(column);
        let error = match self.numbers.read(cell) {
            Ok(value) => return Ok(Some(value)),
            Err(NotANumber::Missing) => return Ok(None),
            Err(NotANumber::Ambiguous) => {
                let key = self.key_template.replace("KEY", r#"decimal = ",""#);
                let cause = format!(
                    "`{cell}` is ambiguous: its mark may be a decimal one, or group thousands"
                );
                JobError::new(cause, format!(r#"name the decimal mark with {key}, or with ".""#))
            }
            Err(NotANumber::Text) => {
                let cause = format!("`{cell}` in {} is not a finite number", self.describe(column));
                JobError::new(cause, "correct the cell, or remove its row")
            }
        };
        Err(self.blame(row, column, error))
    }

    /// `` column `count` ``, or `column 2` if it has no name.
    pub fn describe(&self, column: usize) -> String {
        match self.header[column].as_str() {
            "" => format!("column {}", column + 1),
            name => format!("column `{name}`"),
        }
    }

    /// `error` showing the row, with one cell marked.
    pub fn blame(&self, row: &Row, column: usize, error: JobError) -> JobError {
        let delimiter = char::from(self.opened.delimiter.unwrap_or(b'|')).to_string();
        let cells: Vec<String> = row.cells.iter().map(|cell| cell.replace('\n', " ")).collect();
        let start: usize = cells.iter().take(column).map(|cell| cell.len() + 1).sum();
        let span = start..start + cells.get(column).map_or(0, String::len);
        error.showing(Excerpt::new(&self.name, &cells.join(&delimiter), span).numbered(row.line))
    }
}
