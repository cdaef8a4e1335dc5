//! Arrays as people save them: a matrix with or without labels, or one row for each member.

mod members;

use std::path::Path;

use indexmap::IndexSet;

use super::keys::{FileKeys, ReadOptions};
use super::row::Row;
use super::sheet::Sheet;
use crate::job_error::JobError;
use crate::limits;
use crate::wording::counted;
pub use members::Side;
use members::{member, members, merely_count, stranger};

/// What a file holds, and how it was understood.
pub struct Found<T> {
    pub content: T,
    pub note: String,
}

/// The distinct cells of the column that the `keys` name, in order.
pub fn labels(path: &Path, keys: FileKeys<'_>) -> Result<Found<IndexSet<String>>, JobError> {
    let name = keys.column.unwrap_or("1");
    let is_heading = |cell: &str| cell.eq_ignore_ascii_case(name);
    let options = ReadOptions { keys, is_heading: Some(&is_heading), ..Default::default() };
    let (sheet, rows) = open(path, options)?;
    let column = sheet.column(name)?;
    let cells = rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
    let content: IndexSet<String> = cells.map(str::to_owned).collect();
    let note = format!("{} from {}", counted(content.len() as u64, "label"), sheet.summary());
    Ok(Found { content, note })
}

/// The values of an array over the `sides`, of which the last varies fastest.
pub fn values(
    path: &Path,
    keys: FileKeys<'_>,
    sides: &[Side<'_>],
) -> Result<Found<Vec<f64>>, JobError> {
    let is_heading = |cell: &str| keys.column.is_some_and(|name| cell.eq_ignore_ascii_case(name));
    let is_heading = keys.column.map(|_| &is_heading as &dyn Fn(&str) -> bool);
    let (sheet, rows) = open(path, ReadOptions { keys, is_heading, ..Default::default() })?;
    let (content, layout) = match (keys.column, sides) {
        (Some(column), _) => listed(&sheet, &rows, sheet.column(column)?, sides)?,
        (None, &[side]) => Grid::new(&sheet, &rows, side).vector(side)?,
        (None, &[down, across]) => {
            Grid::new(&sheet, &rows, down).read([Some(down), Some(across)])?
        }
        (None, _) => {
            let cause = "an array over more than two strata needs one row for each member";
            return Err(JobError::new(
                cause,
                "give a column of labels for each, and name `column`",
            ));
        }
    };
    Ok(Found { content, note: format!("{}, {layout}", sheet.summary()) })
}

fn open<'a>(path: &'a Path, options: ReadOptions<'a>) -> Result<(Sheet<'a>, Vec<Row>), JobError> {
    let most_rows = 2 * limits::MEMBERS as u64;
    let mut sheet = Sheet::open(path, ReadOptions { most_rows, ..options })?;
    let (mut rows, mut row) = (Vec::new(), Row::default());
    while sheet.next_row(&mut row)? {
        match sheet.is_remark(&row) && row.filled().count() == 1 && sheet.header.len() > 1 {
            true => sheet.account.leave_out(row.line, "a remark"),
            false => rows.push(row.clone()),
        }
    }
    Ok((sheet, rows))
}

fn number(sheet: &Sheet<'_>, row: &Row, column: usize) -> Result<f64, JobError> {
    let refusal = |cause: &str, remedy| sheet.blame(row, column, JobError::new(cause, remedy));
    match sheet.number(row, column) {
        Ok(None) => Err(refusal("this cell has no value", "give every member one, if only 0")),
        Err(error) if error.remedy().contains("missing =") => {
            Err(refusal(error.cause(), "correct the cell"))
        }
        found => found.map(Option::unwrap_or_default),
    }
}

/// A file's cells, without the columns that are blank or hold notes, and with any labels first.
struct Grid<'a> {
    sheet: &'a Sheet<'a>,
    rows: &'a [Row],
    columns: Vec<usize>,
}

impl<'a> Grid<'a> {
    fn new(sheet: &'a Sheet<'a>, rows: &'a [Row], (_, labels): Side<'_>) -> Self {
        let is_filled = |&k: &usize| rows.iter().any(|row| !row.cell(k).is_empty());
        let mut columns: Vec<usize> = (0..sheet.header.len()).filter(is_filled).collect();
        let body = &rows[rows.len().saturating_sub(labels.len())..];
        let has_numbers = |k: usize| body.iter().any(|row| sheet.numbers.read(row.cell(k)).is_ok());
        let has_labels = |&k: &usize| body.iter().all(|row| member(row.cell(k), labels).is_some());
        if let Some(first) = columns.iter().copied().filter(|&k| !has_numbers(k)).find(has_labels) {
            columns.retain(|&k| has_numbers(k));
            columns.insert(0, first);
        }
        Self { sheet, rows, columns }
    }

    /// Down the file, or else across it.
    fn vector(&self, side: Side<'_>) -> Result<(Vec<f64>, String), JobError> {
        let down = self.read([Some(side), None]);
        if down.is_err() && self.rows.len() <= 2 {
            self.read([None, Some(side)]).or(down)
        } else {
            down
        }
    }

    /// A missing side has one entry, under any label.
    fn read(&self, sides: [Option<Side<'_>>; 2]) -> Result<(Vec<f64>, String), JobError> {
        let [height, width] = sides.map(|side| side.map_or(1, |(_, labels)| labels.len()));
        let spare = [self.rows.len().checked_sub(height), self.columns.len().checked_sub(width)];
        let [Some(above @ 0..=1), Some(before @ 0..=1)] = spare else {
            return Err(self.misfit(height, width));
        };
        let (rows, columns) = (&self.rows[above..], &self.columns[before..]);
        let (top, left) = (&self.rows[0], self.columns[0]);
        // R leaves out the corner, so that its header starts a column early.
        let is_early = before == 1 && top.cell(columns[width - 1]).is_empty();
        let headed = if is_early { &self.columns[..width] } else { columns };
        let across: Vec<&str> = headed.iter().map(|&column| top.cell(column)).collect();
        let down: Vec<&str> = rows.iter().map(|row| row.cell(left)).collect();
        // With no labels to match, a number too many would pass for a heading.
        let is_data =
            |cells: &[&str]| !merely_count(cells) && self.sheet.numbers.read(cells[0]).is_ok();
        if above == 1 && sides[1].is_none() && is_data(&across)
            || before == 1 && sides[0].is_none() && is_data(&down)
        {
            return Err(self.misfit(height, width));
        }
        let row_members = match sides[0].filter(|_| before == 1) {
            Some(side) => {
                members(&down, side).map_err(|(k, e)| self.sheet.blame(&rows[k], left, e))?
            }
            None => Vec::new(),
        };
        let column_members = match sides[1].filter(|_| above == 1) {
            Some(side) => {
                members(&across, side).map_err(|(k, e)| self.sheet.blame(top, headed[k], e))?
            }
            None => Vec::new(),
        };
        // A square matrix with labels on one side has the other in the same order.
        let is_square = sides[0].map(|side| side.1) == sides[1].map(|side| side.1);
        let place = |own: &[usize], other: &[usize], k: usize| {
            own.get(k).or(other.get(k).filter(|_| is_square)).copied().unwrap_or(k)
        };
        let mut values = vec![f64::NAN; height * width];
        for (j, row) in rows.iter().enumerate() {
            let start = place(&row_members, &column_members, j) * width;
            for (k, &column) in columns.iter().enumerate() {
                values[start + place(&column_members, &row_members, k)] =
                    number(self.sheet, row, column)?;
            }
        }
        let labels = match (row_members.is_empty(), column_members.is_empty()) {
            (true, true) => "no labels",
            (false, false) => "labels on rows and columns",
            (false, true) => "labels on rows",
            (true, false) => "labels on columns",
        };
        Ok((values, format!("{height} × {width} with {labels}")))
    }

    fn misfit(&self, height: usize, width: usize) -> JobError {
        let [rows, columns] = [(self.rows.len(), "row"), (self.columns.len(), "column")]
            .map(|(count, thing)| counted(count as u64, thing));
        let name = &self.sheet.name;
        JobError::new(
            format!("{name} has {rows} and {columns}, and the array is {height} × {width}"),
            "keep only the values and their labels, or name the `column` that holds the values",
        )
    }
}

/// One row for each member, with the value in `column`.
fn listed(
    sheet: &Sheet<'_>,
    rows: &[Row],
    column: usize,
    sides: &[Side<'_>],
) -> Result<(Vec<f64>, String), JobError> {
    let size: usize = sides.iter().map(|(_, labels)| labels.len()).product();
    if rows.len() != size {
        let cause = format!("{} has {}", sheet.name, counted(rows.len() as u64, "row"));
        return Err(JobError::new(
            cause,
            format!("give one for each of the array's {size} members"),
        ));
    }
    let mut free: Vec<usize> = (0..sheet.header.len()).filter(|&k| k != column).collect();
    let (mut places, mut used) = (vec![0; size], Vec::new());
    for &side in sides {
        let Some(labelled) = label_column(sheet, rows, &free, side) else {
            if sides.len() > 1 {
                let cause = format!("{} has no column of labels for `{}`", sheet.name, side.0);
                return Err(JobError::new(cause, "add one, under the stratum's name"));
            }
            places = (0..size).collect();
            break;
        };
        free.retain(|&k| k != labelled);
        used.push(sheet.describe(labelled));
        let cells: IndexSet<&str> = rows.iter().map(|row| row.cell(labelled)).collect();
        let blame = |(k, error): (usize, JobError)| {
            let row = rows.iter().find(|row| row.cell(labelled) == cells[k]).unwrap_or(&rows[0]);
            sheet.blame(row, labelled, error)
        };
        let found = members(&Vec::from_iter(cells.iter().copied()), side).map_err(blame)?;
        for (place, row) in places.iter_mut().zip(rows) {
            let cell = row.cell(labelled);
            let member = cells.get_index_of(cell).map(|k| found[k]).filter(|&k| k < side.1.len());
            let member = member.ok_or_else(|| sheet.blame(row, labelled, stranger(cell, side)))?;
            *place = *place * side.1.len() + member;
        }
    }
    let mut values = vec![f64::NAN; size];
    for (place, row) in places.into_iter().zip(rows) {
        if !std::mem::replace(&mut values[place], number(sheet, row, column)?).is_nan() {
            let error = JobError::new("this member is in the file twice", "give each member once");
            return Err(sheet.blame(row, column, error));
        }
    }
    let order = if used.is_empty() {
        "in file order".into()
    } else {
        format!("labelled by {}", used.join(" and "))
    };
    Ok((values, format!("{} {order}", sheet.describe(column))))
}

/// The column that is named after the stratum, or else that has its labels, or else that has words.
fn label_column(
    sheet: &Sheet<'_>,
    rows: &[Row],
    free: &[usize],
    (name, labels): Side<'_>,
) -> Option<usize> {
    let is_named = |&k: &usize| sheet.header[k].eq_ignore_ascii_case(name);
    let has_labels = |&k: &usize| rows.iter().all(|row| member(row.cell(k), labels).is_some());
    let has_words = |&k: &usize| rows.iter().all(|row| sheet.numbers.read(row.cell(k)).is_err());
    let is_count = merely_count(&Vec::from_iter(labels.iter().map(String::as_str)));
    let free = || free.iter().copied();
    free()
        .find(is_named)
        .or_else(|| free().find(has_labels))
        .or_else(|| free().find(has_words).filter(|_| !is_count))
}
