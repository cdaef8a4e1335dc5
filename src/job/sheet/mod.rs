//! Rows and columns from a file as people save them: any delimiter, encoding or title, or xlsx.

mod delimited;
mod encoding;
mod heading;
mod numbers;
mod workbook;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use csv::StringRecord;

pub use encoding::decode;
pub use numbers::{NotANumber, Numbers, is_missing};

use super::error::Excerpt;
use super::text::DecimalMark;
use super::{JobError, limits};

/// How many rows are looked at to find the header and the decimal mark.
const SAMPLE_ROWS: usize = 1000;

pub struct Request<'a> {
    pub sheet: Option<&'a str>,
    pub decimal: Option<DecimalMark>,
    /// How to write the keys `sheet` and `decimal` for this file, with KEY standing for either.
    pub key_template: &'a str,
    pub most_bytes: u64,
    pub most_rows: u64,
    /// Whether a cell is a name that the header is expected to hold.
    pub is_heading: &'a dyn Fn(&str) -> bool,
}

pub trait Bytes: Read + Seek {}
impl<T: Read + Seek> Bytes for T {}

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    /// Trimmed, and empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", trimmed)
    }

    /// The cells that are not blank, with their columns.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(trimmed).enumerate().filter(|(_, cell)| !cell.is_empty())
    }
}

fn trimmed(cell: &str) -> &str {
    if let [first, .., last] = cell.as_bytes()
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
    {
        return cell;
    }
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    })
}

/// The rows of a file, and what was learnt in opening it.
struct Opened {
    rows: Box<dyn Rows>,
    /// `None` for a workbook.
    delimiter: Option<u8>,
    most_rows: usize,
    format: String,
}

trait Rows {
    /// Overwrites `row` with the next one, unless there is none.
    fn read(&mut self, row: &mut Row) -> Result<bool, JobError>;
}

impl Rows for std::vec::IntoIter<Row> {
    fn read(&mut self, row: &mut Row) -> Result<bool, JobError> {
        Ok(self.next().map(|next| *row = next).is_some())
    }
}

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
    pub fn open(path: &Path, request: &Request<'_>) -> Result<Self, JobError> {
        let name = path.display().to_string();
        let metadata = path.metadata().map_err(|error| unreadable(&name, &error))?;
        if !metadata.is_file() {
            return Err(JobError::new(format!("{name} is not a file"), "name a CSV or xlsx file"));
        }
        if metadata.len() > request.most_bytes {
            return Err(too_large(&name, &format!("{} MiB", request.most_bytes >> 20)));
        }
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        Self::read(name, Box::new(file), request)
    }

    pub fn read(
        name: String,
        mut bytes: Box<dyn Bytes>,
        request: &Request<'_>,
    ) -> Result<Self, JobError> {
        let mut start = Vec::new();
        let peeked = bytes.by_ref().take(4).read_to_end(&mut start).and_then(|_| bytes.rewind());
        peeked.map_err(|error| unreadable(&name, &error))?;
        let mut opened = match &start[..] {
            b"PK\x03\x04" => workbook::open(&name, bytes, request)?,
            _ => delimited::open(&name, bytes, request)?,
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
        let found = heading::find(&sample, request.is_heading);
        let header_row = found.header.map(|index| sample[index].clone());
        sample.drain(..found.first_row);
        if sample.is_empty() {
            let remedy = "give a file with a header and at least one row of numbers";
            return Err(JobError::new(format!("{name} has no rows of data"), remedy));
        }
        let cells = sample.iter().flat_map(|row| row.filled().map(|(_, cell)| cell));
        Ok(Self {
            header: heading::names(header_row.as_ref(), &sample),
            numbers: Numbers::judged_from(cells, opened.delimiter, request.decimal),
            first_column_is_numeric: heading::is_numeric_column(&sample, 0),
            key_template: request.key_template.to_owned(),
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

fn unreadable(name: &str, error: &io::Error) -> JobError {
    let remedy = match name.contains(char::is_control) {
        true => {
            r"write the path with / or in single quotes: in double quotes, \t and \n are escapes"
        }
        false => "check the path, which is relative to the job file",
    };
    JobError::new(format!("cannot read {name}: {error}"), remedy)
}

fn too_large(name: &str, limit: &str) -> JobError {
    JobError::new(
        format!("{name} is over the limit of {limit}"),
        "split it, or keep only what is needed",
    )
}
