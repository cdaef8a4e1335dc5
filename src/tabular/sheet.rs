//! The rows of a file that are data, under its header, whatever its format.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use indexmap::IndexSet;

use super::account::Account;
use super::keys::Literals;
use super::numbers::{NotANumber, Numbers, is_error, is_missing};
use super::reader::{Opened, ReadOptions, RowReader, too_large, unreadable};
use super::row::Row;
use super::{codes, delimited, heading, workbook};
use crate::job_error::{Excerpt, JobError};
use crate::limits;
use crate::spelling::suggest;
use crate::wording;

/// How many rows are looked at to find the header and the decimal mark.
const SAMPLE_ROWS: usize = 1000;

pub struct Sheet<'a> {
    pub name: String,
    /// Blank where a column has no name, and all blank if the file has no header.
    pub header: Vec<String>,
    pub numbers: Numbers,
    pub account: Account,
    pub options: ReadOptions<'a>,
    path: &'a Path,
    conditions: Vec<Condition<'a>>,
    header_row: Option<Row>,
    first_column_is_numeric: bool,
    has_given_rows: bool,
    sampled: std::vec::IntoIter<Row>,
    opened: Opened,
}

/// One entry of `where`.
struct Condition<'a> {
    column: usize,
    wanted: &'a Literals,
    /// What the column holds instead, to be suggested if no row is chosen.
    others: IndexSet<String>,
}

fn open_rows(name: &str, path: &Path, options: &ReadOptions<'_>) -> Result<Opened, JobError> {
    let failed = |error| unreadable(name, &error);
    let metadata = path.metadata().map_err(failed)?;
    if !metadata.is_file() {
        let remedy = "name a CSV, xlsx or Parquet file";
        return Err(JobError::new(format!("{name} is not a file"), remedy));
    }
    if metadata.len() > limits::FILE_BYTES {
        return Err(too_large(name, &format!("{} MiB", limits::FILE_BYTES >> 20)));
    }
    let (mut file, mut start) = (File::open(path).map_err(failed)?, Vec::new());
    file.by_ref().take(4).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(failed)?;
    match &start[..] {
        b"PK\x03\x04" => workbook::open(name, file, options),
        _ => delimited::open(name, file, options),
    }
}

impl<'a> Sheet<'a> {
    pub fn open(path: &'a Path, options: ReadOptions<'a>) -> Result<Self, JobError> {
        let name = path.display().to_string();
        let mut opened = open_rows(&name, path, &options)?;
        let (mut sample, mut row) = (Vec::new(), Row::default());
        while sample.len() < SAMPLE_ROWS && opened.rows.read(&mut row)? {
            if row.width() > limits::FILE_COLUMNS {
                return Err(too_large(&name, &format!("{} columns", limits::FILE_COLUMNS)));
            }
            if row.filled().next().is_some() {
                sample.push(row.clone());
            }
        }
        let mut account = Account::default();
        let mut header_row = None;
        if let Some(is_heading) = options.is_heading {
            let found = heading::find(&sample, is_heading);
            header_row = found.header.map(|index| sample[index].clone());
            for (index, row) in sample.drain(..found.first_row).enumerate() {
                if Some(index) != found.header {
                    account.leave_out(row.line, "above the data");
                }
            }
        }
        if sample.is_empty() {
            let remedy = "give a file with a header and at least one row of numbers";
            return Err(JobError::new(format!("{name} has no rows of data"), remedy));
        }
        let cells = sample.iter().flat_map(|row| row.filled().map(|(_, cell)| cell));
        let mut sheet = Self {
            header: heading::names(header_row.as_ref(), &sample),
            numbers: Numbers::judged_from(cells, opened.delimiter, options.keys.decimal),
            first_column_is_numeric: heading::is_numeric_column(&sample, 0),
            sampled: sample.into_iter(),
            conditions: Vec::new(),
            has_given_rows: false,
            name,
            account,
            options,
            path,
            header_row,
            opened,
        };
        for (name, wanted) in options.keys.filter.into_iter().flatten() {
            let column = sheet.column(name)?;
            sheet.conditions.push(Condition { column, wanted, others: IndexSet::new() });
        }
        Ok(sheet)
    }

    /// By its header in any case, or else by its number.
    pub fn column(&self, name: &str) -> Result<usize, JobError> {
        let header = || self.header.iter().map(String::as_str);
        let by_number = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        (header().position(|other| other == name))
            .or_else(|| header().position(|other| heading::is_same(name, other)))
            .or(by_number.filter(|&column| column < self.header.len()))
            .ok_or_else(|| {
                let remedy = match header().all(str::is_empty) {
                    true => {
                        r#"the file has no header, so give the column's number, such as "2""#.into()
                    }
                    false => suggest(name, header()),
                };
                JobError::new(format!("{} has no column `{name}`", self.name), remedy)
            })
    }

    /// Whether `where` names the column.
    pub fn is_filtered(&self, column: usize) -> bool {
        self.conditions.iter().any(|condition| condition.column == column)
    }

    /// No fewer than the rows that are left.
    pub fn most_rows(&self) -> usize {
        self.opened.most_rows
    }

    /// Such as `rain.csv (UTF-8, semicolons, header on line 1), leaving out line 14 (a total)`.
    pub fn summary(&self) -> String {
        let commas = if self.numbers.has_decimal_commas() { ", decimal commas" } else { "" };
        let header = match &self.header_row {
            Some(row) => format!("header on line {}", row.line),
            None => "no header".into(),
        };
        let left_out = self.account.left_out().collect::<Vec<_>>().join(", ");
        let leaving = if left_out.is_empty() { "" } else { ", leaving out " };
        format!("{} ({}{commas}, {header}){leaving}{left_out}", self.name, self.opened.format)
    }

    pub fn warnings(&self) -> Vec<String> {
        self.account.doubts().map(|doubt| format!("{}: {doubt}", self.name)).collect()
    }

    /// Overwrites `row` with the next that is data, and that `where` chooses.
    pub fn next_row(&mut self, row: &mut Row) -> Result<bool, JobError> {
        while self.sampled.read(row)? || self.opened.rows.read(row)? {
            if row.filled().next().is_none() {
                continue;
            }
            match self.reason_to_skip(row)? {
                Some(reason) => self.account.leave_out(row.line, reason),
                None => {
                    self.has_given_rows = true;
                    return Ok(true);
                }
            }
        }
        match self.conditions.iter().rfind(|condition| !condition.others.is_empty()) {
            Some(Condition { column, wanted, others }) if !self.has_given_rows => {
                let (wanted, column) = (wanted.listed(), self.describe(*column));
                let cause = format!(
                    "`where` chooses no row of {}: it asks for {} in {column}",
                    self.name,
                    wording::names(&wanted)
                );
                Err(JobError::new(cause, suggest(&wanted.concat(), others.iter().map(|x| &x[..]))))
            }
            _ => Ok(false),
        }
    }

    fn reason_to_skip(&mut self, row: &Row) -> Result<Option<&'static str>, JobError> {
        const MOST_SUGGESTED: usize = 100_000;
        if self.header_row.as_ref().is_some_and(|header| header.filled().eq(row.filled())) {
            return Ok(Some("the header again"));
        }
        if self.is_comment(row) {
            return Ok(Some("a comment"));
        }
        let width = self.header.len();
        if let Some(column) = (width..row.width()).find(|&k| !row.cell(k).is_empty())
            && !self.is_remark(row)
        {
            let cause = format!("this row has more cells than the {width} of the header");
            let remedy = "put quotes around cells that hold the delimiter, such as decimal commas";
            return Err(self.blame(row, column, JobError::new(cause, remedy)));
        }
        for Condition { column, wanted, others } in &mut self.conditions {
            let cell = row.cell(*column);
            if !wanted.matches(cell, self.numbers) {
                if !self.has_given_rows && others.len() < MOST_SUGGESTED && !others.contains(cell) {
                    others.insert(cell.to_owned());
                }
                return Ok(Some("not chosen by `where`"));
            }
        }
        Ok(None)
    }

    /// The rows on `lines`, read anew: few messages need them, so they are not kept.
    pub fn rows_on<const N: usize>(&self, lines: [usize; N]) -> Result<[Row; N], JobError> {
        let mut rows = open_rows(&self.name, self.path, &self.options)?.rows;
        let (mut found, mut row) = (lines.map(|_| Row::default()), Row::default());
        while lines.iter().any(|&line| line > row.line) && rows.read(&mut row)? {
            for (slot, _) in found.iter_mut().zip(lines).filter(|&(_, line)| line == row.line) {
                slot.clone_from(&row);
            }
        }
        Ok(found)
    }

    /// Warns of a value that looks like a code for a blank. Each comes with its line and column.
    pub fn doubt_codes(
        &mut self,
        values: impl Iterator<Item = ((usize, usize), f64)> + Clone,
    ) -> Result<(), JobError> {
        let has_none = self.options.keys.missing.is_some_and(|codes| codes.listed().is_empty());
        let Some((line, column)) = codes::suspect(values).filter(|_| !has_none) else {
            return Ok(());
        };
        let [row] = self.rows_on([line])?;
        let warning = format!(
            "`{}` in {} on line {line} looks like a code for a missing value, but is used as a \
             number: add {}, or missing = [] if it is real",
            row.cell(column),
            self.describe(column),
            self.missing_key(row.cell(column)),
        );
        self.account.doubt("code", || warning);
        Ok(())
    }

    /// The key that makes a blank of `cell`.
    pub fn missing_key(&self, cell: &str) -> String {
        self.options.written(&format!("missing = [{}]", self.literal(cell)))
    }

    /// `cell` as it is written in a job.
    pub fn literal(&self, cell: &str) -> String {
        self.numbers.read(cell).map_or_else(|_| format!("{cell:?}"), wording::number)
    }

    /// Whether `missing` lists the cell.
    pub fn is_declared_missing(&self, cell: &str) -> bool {
        self.options.keys.missing.is_some_and(|codes| codes.matches(cell, self.numbers))
    }

    fn is_comment(&self, row: &Row) -> bool {
        let first = row.cell(0);
        let is_label = || {
            row.filled().count() > 1 && !self.first_column_is_numeric && !first.starts_with("# ")
        };
        first.starts_with('#') && !is_label() && !is_missing(first) && !is_error(first)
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
            _ if self.is_declared_missing(cell) => return Ok(None),
            Ok(value) => return Ok(Some(value)),
            Err(NotANumber::Missing) => return Ok(None),
            Err(NotANumber::Ambiguous) => {
                let key = self.options.written(r#"decimal = ",""#);
                let cause = format!(
                    "`{cell}` is ambiguous: its mark may be a decimal one, or group thousands"
                );
                JobError::new(cause, format!(r#"name the decimal mark with {key}, or with ".""#))
            }
            Err(NotANumber::Text) => {
                let cause = format!("`{cell}` in {} is not a finite number", self.describe(column));
                let key = self.missing_key(cell);
                JobError::new(cause, format!("correct the cell, or add {key} if it has no value"))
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
