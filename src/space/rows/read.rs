//! Reading a points file in one pass, holding nothing but its columns.

use std::collections::HashSet;

use super::cells::{FileCells, Texts};
use super::contents::{FileColumn, Rows};
use crate::job_error::JobError;
use crate::tabular::{FileKeys, ReadOptions, Row, Sheet, Summary};

/// What is done with a column of the file.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnUse {
    Parameter(String),
    Carried,
    /// A setting gives the parameter instead.
    Overridden,
}

/// From a header to the use of each of its columns.
type ColumnUses<'a> = dyn Fn(&[String]) -> Result<Vec<ColumnUse>, JobError> + 'a;

pub fn read_options<'a>(
    keys: FileKeys<'a>,
    is_heading: &'a dyn Fn(&str) -> bool,
) -> ReadOptions<'a> {
    let key_template = r#"points = { file = "...", KEY }"#;
    ReadOptions { keys, key_template, is_heading: Some(is_heading), ..ReadOptions::default() }
}

enum Filling {
    Parameter(String, Vec<f64>),
    Carried(Texts),
    Skipped,
}

pub fn from_sheet(
    mut sheet: Sheet<'_>,
    uses: &ColumnUses<'_>,
    warnings: &mut Vec<String>,
) -> Result<Rows, JobError> {
    let fillings = fillings(&sheet, uses(&sheet.header)?)?;
    let rows = Rows { file: sheet.name.clone(), ..Rows::default() };
    let mut reader = Reader { fillings, rows, len: 0, since_total: Some(0) };
    let (mut row, mut footer) = (Row::default(), Vec::new());
    loop {
        let has_row = sheet.next_row(&mut row)?;
        if let Some(line) = sheet.warm_up_after.take() {
            reader.drop_warm_up(&mut sheet, line);
        }
        if !has_row {
            break;
        }
        if sheet.is_remark(&row) {
            footer.push(row.clone());
            continue;
        }
        // Words between rows of data are a row that lacks its numbers, and fail as such.
        for row in std::mem::take(&mut footer).iter().chain([&row]) {
            if !reader.is_total(&mut sheet, row) {
                reader.add(&sheet, row)?;
            }
        }
    }
    let Reader { fillings, mut rows, len, .. } = reader;
    if len == 0 {
        return Err(JobError::new(
            format!("{} has no rows of data", sheet.name),
            "add one point a row",
        ));
    }
    for Row { line, .. } in footer {
        sheet.account.leave_out(line, "words");
        sheet.account.doubt("words", || {
            format!("the words from line {line} on are not points, and are left out")
        });
    }
    let ends_in_sum = |(_, values): (_, &[f64])| is_sum(values[len - 1], &values[..len - 1]);
    if len > 3 && parameters(&fillings).next().is_some() && parameters(&fillings).all(ends_in_sum) {
        doubt_summary(&mut sheet, &format!("line {}", rows.line(len - 1).unwrap_or(0)));
    }
    for (column, values) in parameters(&fillings) {
        sheet.doubt_codes(values.iter().copied(), |row| (rows.line(row).unwrap_or(0), column))?;
    }
    warnings.extend(sheet.warnings());
    rows.format = sheet.summary();
    let columns = fillings.into_iter().enumerate().filter_map(|(index, filling)| match filling {
        Filling::Parameter(name, values) => {
            Some(FileColumn { name, cells: FileCells::Float(values), is_parameter: true })
        }
        Filling::Carried(texts) => {
            let name = match sheet.header[index].as_str() {
                "" if texts.is_blank() => return None,
                "" => format!("column_{}", index + 1),
                name => name.to_owned(),
            };
            let cells = match sheet.kinds() {
                Some(kinds) => FileCells::declared(texts, kinds[index]),
                None => FileCells::typed(texts, sheet.numbers),
            };
            Some(FileColumn { name, cells, is_parameter: false })
        }
        Filling::Skipped => None,
    });
    rows.columns = columns.collect();
    Ok(rows)
}

/// Decides anew which of a store's columns are parameters, as settings may have changed that.
pub fn reclaim(mut rows: Rows, uses: &ColumnUses<'_>) -> Result<Rows, JobError> {
    let header: Vec<String> = rows.columns.iter().map(|column| column.name.clone()).collect();
    for (column, usage) in std::mem::take(&mut rows.columns).into_iter().zip(uses(&header)?) {
        match usage {
            ColumnUse::Overridden => {}
            ColumnUse::Carried => rows.columns.push(column),
            ColumnUse::Parameter(name) => {
                let cells = column.cells.into_numbers().map(FileCells::Float).ok_or_else(|| {
                    let cause =
                        format!("the stored column `{name}` does not have a number in every row");
                    JobError::new(cause, "run the job file instead of the store")
                })?;
                rows.columns.push(FileColumn { name, cells, is_parameter: true });
            }
        }
    }
    Ok(rows)
}

fn fillings(sheet: &Sheet<'_>, uses: Vec<ColumnUse>) -> Result<Vec<Filling>, JobError> {
    let mut parameters = HashSet::new();
    let too_large = |_| {
        let cause = format!("there is not enough memory for the rows of {}", sheet.name);
        JobError::new(cause, "split the file, or leave out columns that are only carried")
    };
    let filling = |usage| match usage {
        ColumnUse::Parameter(name) if !parameters.insert(String::clone(&name)) => {
            let cause = format!("{} has two columns for `{name}`", sheet.name);
            Err(JobError::new(cause, "remove or rename one of them"))
        }
        ColumnUse::Parameter(name) => {
            let mut values = Vec::new();
            values.try_reserve_exact(sheet.most_rows()).map_err(too_large)?;
            Ok(Filling::Parameter(name, values))
        }
        ColumnUse::Carried => {
            Texts::with_room(sheet.most_rows()).map(Filling::Carried).map_err(too_large)
        }
        ColumnUse::Overridden => Ok(Filling::Skipped),
    };
    uses.into_iter().map(filling).collect()
}

fn parameters(fillings: &[Filling]) -> impl Iterator<Item = (usize, &[f64])> {
    fillings.iter().enumerate().filter_map(|(column, filling)| match filling {
        Filling::Parameter(_, values) => Some((column, &values[..])),
        Filling::Carried(_) | Filling::Skipped => None,
    })
}

fn is_sum(stated: f64, values: &[f64]) -> bool {
    (stated / values.iter().sum::<f64>() - 1.0).abs() < 0.01
}

fn doubt_summary(sheet: &mut Sheet<'_>, row: &str) {
    let remedy = "remove it if it only sums up the others";
    sheet.account.doubt("summary", || format!("{row} is taken for a point: {remedy}"));
}

struct Reader {
    fillings: Vec<Filling>,
    rows: Rows,
    len: usize,
    /// The first row after the latest total, until such a word proves to be the name of a point.
    since_total: Option<usize>,
}

impl Reader {
    fn add(&mut self, sheet: &Sheet<'_>, row: &Row) -> Result<(), JobError> {
        for (column, filling) in self.fillings.iter_mut().enumerate() {
            match filling {
                Filling::Parameter(name, values) => {
                    values.push(sheet.number(row, column)?.ok_or_else(|| {
                        let cause = format!("this row has no value for `{name}`");
                        let remedy = "fill it in, or leave the row out, for instance with `where`";
                        sheet.blame(row, column, JobError::new(cause, remedy))
                    })?)
                }
                Filling::Carried(texts) if sheet.is_declared_missing(row.cell(column)) => {
                    texts.push("")
                }
                Filling::Carried(texts) => texts.push(row.cell(column)),
                Filling::Skipped => {}
            }
        }
        let lines = &mut self.rows.lines;
        if lines.last().is_none_or(|(first, line)| line + self.len - first != row.line) {
            lines.push((self.len, row.line));
        }
        self.len += 1;
        Ok(())
    }

    /// Whether the row is labelled as a total and adds up as one. A town or a scenario may have such
    /// a name, so otherwise it is a point.
    fn is_total(&mut self, sheet: &mut Sheet<'_>, row: &Row) -> bool {
        let first = row.filled().next().map_or(0, |(column, _)| column);
        let labelled = |(column, cell): (usize, _)| {
            let opening = str::split(cell, ' ').next().unwrap_or_default();
            let is_all = column == first && opening.eq_ignore_ascii_case("all");
            let kind = Summary::named(opening).or(is_all.then_some(Summary::Total));
            Some((column == first, cell, kind.filter(|_| !sheet.is_filtered(column))?))
        };
        let Some(since) = self.since_total else { return false };
        let Some((is_heading, word, kind)) = row.filled().find_map(labelled) else { return false };
        let adds_up = |(column, values): (usize, &[f64])| {
            let Ok(stated) = sheet.numbers.read(row.cell(column)) else {
                return kind == Summary::Total;
            };
            [values, &values[since.min(values.len())..]].iter().any(|part| {
                let count = if kind == Summary::Total { 1 } else { part.len() };
                part.len() > 1 && is_sum(stated * count as f64, part)
            })
        };
        // Further along the row, the word more likely describes a scenario.
        let adds_up = match is_heading {
            true => parameters(&self.fillings).any(adds_up),
            false => self.len > 1 && parameters(&self.fillings).all(adds_up),
        };
        let (line, is_total) = (row.line, kind == Summary::Total && adds_up && self.len > 0);
        if is_total {
            sheet.account.leave_out(line, "a total");
            sheet.account.doubt("total", || {
                format!("`{word}` on line {line} sums the rows above it, and is left out")
            });
        } else if adds_up
            || kind == Summary::Spread
            || is_heading && Summary::named(word) == Some(Summary::Total)
        {
            doubt_summary(sheet, &format!("`{word}` on line {line}"));
        }
        self.since_total = is_total.then_some(self.len);
        is_total
    }

    /// Takes back the rows after `line`.
    fn drop_warm_up(&mut self, sheet: &mut Sheet<'_>, line: usize) {
        let run = self.rows.lines.partition_point(|&(_, first)| first <= line);
        let Some(&(kept, first)) = self.rows.lines.get(run) else { return };
        (kept..self.len).for_each(|_| sheet.account.leave_out(first, "warm-up draws"));
        sheet.account.doubt("warm-up", || {
            format!("the rows from line {first} to \"# Adaptation terminated\" are warm-up draws, and are left out")
        });
        for filling in &mut self.fillings {
            match filling {
                Filling::Parameter(_, values) => values.truncate(kept),
                Filling::Carried(texts) => texts.truncate(kept),
                Filling::Skipped => {}
            }
        }
        self.rows.lines.truncate(run);
        self.len = kept;
    }
}
