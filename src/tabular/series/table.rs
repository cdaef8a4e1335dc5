//! One pass over a table's file, which keeps each value's number and little else.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::layout::Layout;
use super::role::Role;
use crate::job_error::JobError;
use crate::tabular::dates;
use crate::tabular::row::Row;
use crate::tabular::sheet::Sheet;
use crate::tabular::vocabulary::{self, Summary, mentions};

/// How many cells are looked at to tell the columns' roles.
const SAMPLE_CELLS: usize = 20_000;

#[derive(Clone, Copy)]
pub struct Entry {
    /// NaN for a blank.
    pub value: f64,
    /// An index into `moments`.
    pub moment: u32,
    pub line: u32,
}

pub struct Table<'a> {
    pub sheet: Sheet<'a>,
    pub layout: Layout,
    /// For each value of `by`, an entry for each row and column of values.
    pub groups: IndexMap<String, Vec<Entry>>,
    /// The first row with each combination of the cells that tell the time.
    pub moments: Vec<Row>,
    /// The lines of two rows of a group that are about different things, by one of their labels.
    pub mixed: Option<[usize; 2]>,
}

impl<'a> Table<'a> {
    pub fn read(mut sheet: Sheet<'a>) -> Result<Self, JobError> {
        let (mut sample, mut row) = (Vec::new(), Row::default());
        let most = (SAMPLE_CELLS / sheet.header.len()).max(1000);
        while sample.len() < most && sheet.next_row(&mut row)? {
            sample.push(row.clone());
        }
        let mut pass = Pass::new(&sheet, &sample)?;
        let data: Vec<Row> = sample
            .iter()
            .filter(|row| pass.reason_to_skip(&sheet, row).is_none())
            .cloned()
            .collect();
        let layout = Layout::of(&mut sheet, &data)?;
        pass.timed = layout.columns(Role::tells_time);
        pass.subjects = layout.columns(|role| {
            !role.tells_time() && ![Role::Value, Role::Key, Role::RowNumber].contains(&role)
        });
        pass.subjects.retain(|&k| {
            is_subject(&sheet.header[k]) || layout.roles[k] == Role::Text && is_in_blocks(&data, k)
        });
        let (groups, moments) = Default::default();
        let mut table = Self { sheet, layout, groups, moments, mixed: None };
        for row in &sample {
            table.add(row, &mut pass)?;
        }
        while table.sheet.next_row(&mut row)? {
            table.add(&row, &mut pass)?;
        }
        table.drop_empty_groups()?;
        Ok(table)
    }

    fn add(&mut self, row: &Row, pass: &mut Pass) -> Result<(), JobError> {
        let Self { sheet, layout, groups, moments, mixed } = self;
        if let Some(reason) = pass.reason_to_skip(sheet, row) {
            sheet.account.leave_out(row.line, reason);
            if reason == WORDS && !groups.is_empty() {
                pass.words.get_or_insert(row.line);
            }
            return Ok(());
        }
        if let Some(line) = pass.words.take() {
            sheet.account.doubt("words", || {
                format!(
                    "line {line} has words in place of numbers, and the rows above and below it \
                     are read as one table: remove it, or give each part a file"
                )
            });
        }
        let label = layout.by.map_or("", |column| row.cell(column));
        if let Some(column) = layout.by.filter(|_| label.is_empty()) {
            let cause =
                format!("this row has nothing in {}, which `by` names", sheet.describe(column));
            return Err(sheet.blame(
                row,
                column,
                JobError::new(cause, "fill it in, or remove the row"),
            ));
        }
        let group = groups.get_index_of(label).unwrap_or_else(|| {
            // Groups tend to be of one size, so the one before tells how much room to take.
            let room = groups.last().map_or(0, |(_, entries)| entries.len().min(4096));
            groups.insert_full(label.to_owned(), Vec::with_capacity(room)).0
        });
        if !pass.subjects.is_empty() && mixed.is_none() {
            if group == pass.first_rows.len() {
                pass.first_rows.push(row.clone());
            }
            let first = &pass.first_rows[group];
            let differs = |&k: &usize| first.cell(k) != row.cell(k) && !row.cell(k).is_empty();
            *mixed = pass.subjects.iter().any(differs).then_some([first.line, row.line]);
        }
        pass.key.clear();
        pass.key.extend(pass.timed.iter().flat_map(|&column| [row.cell(column), "\n"]));
        let moment = pass.moments.get(&pass.key).copied().unwrap_or_else(|| {
            pass.moments.insert(pass.key.clone(), moments.len() as u32);
            moments.push(row.clone());
            moments.len() as u32 - 1
        });
        for &column in &layout.values {
            let (value, cell) = (sheet.number(row, column)?, row.cell(column));
            if value.is_none()
                && ["-", "–", "—"].contains(&cell)
                && !sheet.is_declared_missing(cell)
            {
                let key = sheet.missing_key(cell);
                sheet.account.doubt("dash", || {
                    let line = row.line;
                    format!("`{cell}` on line {line} is read as a blank: write 0 if it means none, or else add {key}")
                });
            }
            let value = value.unwrap_or(f64::NAN);
            groups[group].push(Entry { value, moment, line: row.line as u32 });
        }
        Ok(())
    }

    fn drop_empty_groups(&mut self) -> Result<(), JobError> {
        let is_empty = |entries: &[Entry]| entries.iter().all(|entry| entry.value.is_nan());
        let empty = self.groups.iter().filter(|(_, entries)| is_empty(entries));
        let count = empty.clone().count();
        if count == self.groups.len() {
            let cause = format!("there are no values in {} of {}", self.source(), self.sheet.name);
            return Err(JobError::new(cause, "name the values with `column`"));
        }
        if let Some((label, _)) = empty.clone().next() {
            let others = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            self.sheet
                .account
                .doubt("empty", || format!("left out, having no values: `{label}`{others}"));
        }
        self.groups.retain(|_, entries| !is_empty(entries));
        Ok(())
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> + Clone {
        self.groups.values().flatten()
    }

    /// The words for where the values are.
    pub fn source(&self) -> String {
        match self.layout.values[..] {
            [column] => self.sheet.describe(column),
            _ => "the columns".into(),
        }
    }
}

/// Such as `site`, `Station ID` or `age_group`, but not `cases_per_trap`.
pub fn is_subject(header: &str) -> bool {
    mentions(header, vocabulary::SUBJECT) && !mentions(header, "per")
}

/// Whether no label comes back once another has followed it, as a flag or a season's name would.
fn is_in_blocks(rows: &[Row], column: usize) -> bool {
    let mut seen = HashSet::new();
    let mut blocks = rows.chunk_by(|a, b| a.cell(column) == b.cell(column));
    blocks.all(|block| !block[0].cell(column).is_empty() && seen.insert(block[0].cell(column)))
        && 4 * seen.len() <= rows.len()
}

const WORDS: &str = "words";

/// What is needed only while the rows go by.
#[derive(Default)]
struct Pass {
    /// The columns in which a word such as `Total` is a name like any other.
    exempt: Vec<usize>,
    timed: Vec<usize>,
    subjects: Vec<usize>,
    first_rows: Vec<Row>,
    moments: HashMap<String, u32>,
    key: String,
    /// The first line of words since the last row of data.
    words: Option<usize>,
}

impl Pass {
    fn new(sheet: &Sheet<'_>, sample: &[Row]) -> Result<Self, JobError> {
        let by = sheet.options.keys.by.map(|name| sheet.column(name)).transpose()?;
        let is_exempt = |&column: &usize| {
            let cells = sample.iter().map(|row| row.cell(column));
            let words: Vec<&str> = cells.filter(|cell| is_summary(cell)).collect();
            // On many rows it is the name of something, such as the river Somme.
            let is_name = 3 * words.len() > sample.len() && words[1..].contains(&words[0]);
            let is_chosen = Some(column) == by || sheet.is_filtered(column);
            is_chosen || is_name || words.len() == sample.len()
        };
        Ok(Self { exempt: (0..sheet.header.len()).filter(is_exempt).collect(), ..Self::default() })
    }

    fn reason_to_skip(&self, sheet: &Sheet<'_>, row: &Row) -> Option<&'static str> {
        // The word may follow a year or a place, as in `2020, Total, 194`.
        let mut cells = row.filled().take(row.width().saturating_sub(1).clamp(1, 3));
        if cells.any(|(column, cell)| !self.exempt.contains(&column) && is_summary(cell)) {
            return Some("a total");
        }
        let first = row.cell(0);
        (sheet.is_remark(row) && dates::read(first).is_none() && !sheet.is_declared_missing(first))
            .then_some(WORDS)
    }
}

fn is_summary(cell: &str) -> bool {
    Summary::named(cell).is_some()
}
