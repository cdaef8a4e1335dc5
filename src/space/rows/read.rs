//! Reading a points file in one pass, holding nothing but its columns.

use std::collections::HashSet;

use super::cells::{FileCells, Texts};
use super::contents::{FileColumn, Rows};
use crate::job_error::JobError;
use crate::tabular::{FileKeys, ReadOptions, Row, Sheet};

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
    let mut fillings = fillings(&sheet, uses(&sheet.header)?)?;
    let mut rows = Rows { file: sheet.name.clone(), ..Rows::default() };
    let (mut row, mut len) = (Row::default(), 0);
    let mut footer: Option<Row> = None;
    while sheet.next_row(&mut row)? {
        if sheet.is_remark(&row) {
            footer.get_or_insert_with(|| row.clone());
            continue;
        }
        // Words between rows of data are a row that lacks its numbers, and fail as such.
        for row in footer.take().iter().chain([&row]) {
            fill(&mut fillings, &sheet, row)?;
            if rows.lines.last().is_none_or(|(first, line)| line + len - first != row.line) {
                rows.lines.push((len, row.line));
            }
            len += 1;
        }
    }
    if len == 0 {
        return Err(JobError::new(
            format!("{} has no rows of data", sheet.name),
            "add one point a row",
        ));
    }
    if let Some(Row { line, .. }) = footer {
        warnings.push(format!(
            "{}: the words from line {line} on are not points, and are left out",
            sheet.name
        ));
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
            Some(FileColumn {
                name,
                cells: FileCells::typed(texts, sheet.numbers),
                is_parameter: false,
            })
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

fn fill(fillings: &mut [Filling], sheet: &Sheet<'_>, row: &Row) -> Result<(), JobError> {
    for (column, filling) in fillings.iter_mut().enumerate() {
        match filling {
            Filling::Parameter(name, values) => {
                values.push(sheet.number(row, column)?.ok_or_else(|| {
                    let error = JobError::new(
                        format!("this row has no value for `{name}`"),
                        "fill it in, or remove the row",
                    );
                    sheet.blame(row, column, error)
                })?)
            }
            Filling::Carried(texts) => texts.push(row.cell(column)),
            Filling::Skipped => {}
        }
    }
    Ok(())
}
