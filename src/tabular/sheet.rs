//! The rows of a file that are data, under its header, whatever its format.

use std::path::Path;

use super::account::Account;
use super::column::ColumnKind;
use super::filter::Condition;
use super::formats::{self, Format, Opened, RowReader, too_large};
use super::heading;
use super::keys::ReadOptions;
use super::numbers::{DecimalMark, Numbers, is_error, is_missing, looks_numeric};
use super::row::Row;
use crate::job_error::{Excerpt, JobError};
use crate::limits;
use crate::spelling::suggest;

/// How many rows are looked at to find the header and the decimal mark.
const SAMPLE_ROWS: usize = 1000;

pub struct Sheet<'a> {
    pub name: String,
    /// Blank where a column has no name, and all blank if the file has no header.
    pub header: Vec<String>,
    pub numbers: Numbers,
    pub account: Account,
    pub options: ReadOptions<'a>,
    /// The rows given since this line turned out to be Stan's warm-up draws.
    pub warm_up_after: Option<usize>,
    path: &'a Path,
    conditions: Vec<Condition<'a>>,
    header_row: Option<Row>,
    first_column_is_numeric: bool,
    /// Whether spaces divide the cells, and the last column is not one of words.
    is_aligned: bool,
    /// The line of the latest comment or header.
    last_break: usize,
    sampled: std::vec::IntoIter<Row>,
    opened: Opened,
}

impl<'a> Sheet<'a> {
    pub fn open(path: &'a Path, options: ReadOptions<'a>) -> Result<Self, JobError> {
        let name = path.display().to_string();
        let mut opened = formats::open(&name, path, &options)?;
        let (mut sample, mut row) = (Vec::new(), Row::default());
        while sample.len() < SAMPLE_ROWS && opened.rows.read(&mut row)? {
            if row.width() > limits::FILE_COLUMNS {
                return Err(too_large(&name, &format!("{} columns", limits::FILE_COLUMNS)));
            }
            if row.filled().next().is_some() || row.line == 0 {
                sample.push(row.clone());
            }
        }
        let mut account = Account::default();
        let header_row = match (&opened.format, options.is_heading) {
            (_, None) => None,
            (Format::Parquet { .. }, _) => Some(sample.remove(0)),
            (format, Some(is_heading)) => {
                heading::take(&mut sample, format, options.keys, is_heading, &mut account)
            }
        };
        if sample.is_empty() {
            let remedy = "give a file with a header and at least one row of numbers";
            return Err(JobError::new(format!("{name} has no rows of data"), remedy));
        }
        let numbers = match opened.format {
            Format::Text { delimiter, .. } => {
                let cells = sample.iter().flat_map(|row| row.filled().map(|(_, cell)| cell));
                Numbers::judged_from(cells, delimiter, options.keys.decimal)
            }
            Format::Workbook { mark } => Numbers::with_mark(mark),
            Format::Parquet { .. } => Numbers::with_mark(DecimalMark::Point),
        };
        let header = heading::names(header_row.as_ref(), &sample, &opened.format, &mut account);
        let last = header.len().saturating_sub(1);
        let worded =
            sample.iter().filter(|row| is_word(row.cell(last)) || row.width() == last).count();
        let mut sheet = Self {
            first_column_is_numeric: heading::is_numeric_column(&sample, 0, options.keys),
            is_aligned: opened.format.is_spaced() && 2 * worded < sample.len(),
            last_break: header_row.as_ref().map_or(0, |row| row.line),
            warm_up_after: None,
            sampled: sample.into_iter(),
            conditions: Vec::new(),
            header,
            numbers,
            name,
            account,
            options,
            path,
            header_row,
            opened,
        };
        for (name, wanted) in options.keys.filter.into_iter().flatten() {
            let column = sheet.column(name)?;
            sheet.conditions.push(Condition::new(column, name, wanted));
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

    /// The type of each column, if the file declares them.
    pub fn kinds(&self) -> Option<&[ColumnKind]> {
        if let Format::Parquet { kinds } = &self.opened.format { Some(kinds) } else { None }
    }

    /// No fewer than the rows that are left.
    pub fn most_rows(&self) -> usize {
        self.opened.most_rows
    }

    /// Such as `rain.csv (UTF-8, semicolons, header on line 1), leaving out line 14 (a total)`.
    pub fn summary(&self) -> String {
        let commas = if self.numbers.has_decimal_commas() { ", decimal commas" } else { "" };
        let header = match &self.header_row {
            Some(Row { line: 0, .. }) => String::new(),
            Some(row) => format!(", header on line {}", row.line),
            None => ", no header".into(),
        };
        let left_out = self.account.left_out().collect::<Vec<_>>().join(", ");
        let leaving = if left_out.is_empty() { "" } else { ", leaving out " };
        format!("{} ({}{commas}{header}){leaving}{left_out}", self.name, self.opened.description)
    }

    pub fn warnings(&self) -> Vec<String> {
        self.opened
            .doubts
            .iter()
            .chain(self.account.doubts())
            .map(|doubt| format!("{}: {doubt}", self.name))
            .collect()
    }

    /// Overwrites `row` with the next that is data, and that `where` chooses.
    pub fn next_row(&mut self, row: &mut Row) -> Result<bool, JobError> {
        while self.sampled.read(row)? || self.opened.rows.read(row)? {
            if row.filled().next().is_none() {
                continue;
            }
            match self.reason_to_skip(row)? {
                Some(reason) => self.account.leave_out(row.line, reason),
                None => return Ok(true),
            }
        }
        self.conditions
            .iter()
            .find_map(|condition| condition.refusal(&self.name))
            .map_or(Ok(false), Err)
    }

    fn reason_to_skip(&mut self, row: &Row) -> Result<Option<&'static str>, JobError> {
        let is_header = self.header_row.as_ref().is_some_and(|x| x.filled().eq(row.filled()));
        if self.kinds().is_none() && (is_header || self.is_comment(row)) {
            let previous = std::mem::replace(&mut self.last_break, row.line);
            if row.cell(0) == "# Adaptation terminated" {
                self.warm_up_after = Some(previous);
            }
            return Ok(Some(if is_header { "the header again" } else { "a comment" }));
        }
        if row.width() != self.header.len() && !self.is_remark(row) {
            self.check_width(row)?;
        }
        let text = row.cells.as_slice();
        if !text.is_ascii() && text.contains(char::REPLACEMENT_CHARACTER) {
            let line = row.line;
            self.account.doubt("bytes", || {
                format!(
                    "a character on line {line} is damaged, and shows as \u{fffd}: type it again"
                )
            });
        }
        let is_chosen = self.conditions.iter_mut().all(|x| x.admits(row, self.numbers));
        Ok((!is_chosen).then_some("not chosen by `where`"))
    }

    fn check_width(&mut self, row: &Row) -> Result<(), JobError> {
        let (width, line) = (self.header.len(), row.line);
        let mut extra = row.filled().filter(|&(column, _)| column >= width);
        match extra.next() {
            None if self.is_aligned => self.account.doubt("short", || {
                format!(
                    "line {line} has fewer cells than the header, and spaces do not show which \
                     are blank: the last are taken to be, so write NA in any other"
                )
            }),
            None => {}
            Some((_, word))
                if self.is_aligned
                    && is_word(word)
                    && !is_word(row.cell(width - 1))
                    && !extra.any(|(_, cell)| looks_numeric(cell)) =>
            {
                self.account.leave_out(line, "only the words after the last column");
            }
            Some((column, _)) => {
                let cause = format!("this row has more cells than the {width} of the header");
                let remedy =
                    "put quotes around cells that hold the delimiter, such as decimal commas";
                return Err(self.blame(row, column, JobError::new(cause, remedy)));
            }
        }
        Ok(())
    }

    /// The rows on `lines`, read anew: few messages need them, so they are not kept.
    pub fn rows_on<const N: usize>(&self, lines: [usize; N]) -> Result<[Row; N], JobError> {
        let mut rows = formats::open(&self.name, self.path, &self.options)?.rows;
        let (mut found, mut row) = (lines.map(|_| Row::default()), Row::default());
        while lines.iter().any(|&line| line > row.line) && rows.read(&mut row)? {
            for (slot, _) in found.iter_mut().zip(lines).filter(|&(_, line)| line == row.line) {
                slot.clone_from(&row);
            }
        }
        Ok(found)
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
        let is_sentence = || {
            let spaced_words = if self.opened.format.is_spaced() { row.width() } else { 0 };
            row.cell(0).contains(':')
                || row.cell(0).split(' ').count() > 3
                || spaced_words > self.header.len().max(3)
        };
        // Spaces cut a sentence into cells, of which some may be numbers.
        let is_cut = self.opened.format.is_spaced() && self.first_column_is_numeric;
        let mut words = row.filled().take(if is_cut { 2 } else { usize::MAX });
        self.kinds().is_none() && words.all(is_prose) && (is_short() || is_sentence())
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
        let delimiter = match self.opened.format {
            Format::Text { delimiter, .. } => char::from(delimiter).to_string(),
            _ => "|".into(),
        };
        let cells: Vec<String> = row.cells.iter().map(|cell| cell.replace('\n', " ")).collect();
        let start: usize = cells.iter().take(column).map(|cell| cell.len() + 1).sum();
        let span = start..start + cells.get(column).map_or(0, String::len);
        error.showing(Excerpt::new(&self.name, &cells.join(&delimiter), span).numbered(row.line))
    }
}

fn is_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_missing(cell)
}
