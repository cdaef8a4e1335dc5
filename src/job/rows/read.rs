//! Reading a points file in one pass, holding nothing but its columns.

use std::collections::HashSet;

use super::cells::{Cells, Texts};
use super::{FileColumn, Rows, Use, Uses};
use crate::job::plan::Remarks;
use crate::job::sheet::{Request, Row, Sheet};
use crate::job::text::DecimalMark;
use crate::job::{JobError, limits};

pub fn request<'a>(
    sheet: Option<&'a str>,
    decimal: Option<DecimalMark>,
    is_heading: &'a dyn Fn(&str) -> bool,
) -> Request<'a> {
    Request {
        sheet,
        decimal,
        key_template: r#"points = { file = "...", KEY }"#,
        most_bytes: limits::POINTS_FILE_BYTES,
        most_rows: limits::POINTS_FILE_ROWS,
        is_heading,
    }
}

enum Filling {
    Parameter(String, Vec<f64>),
    Carried(Texts),
    Skipped,
}

pub fn from_sheet(
    mut sheet: Sheet,
    uses: &Uses<'_>,
    remarks: &mut Remarks,
) -> Result<Rows, JobError> {
    let mut fillings = fillings(&sheet, uses(&sheet.header)?)?;
    let mut rows = Rows { file: sheet.name.clone(), format: sheet.format(), ..Rows::default() };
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
        remarks.warnings.push(format!(
            "{}: the words from line {line} on are not points, and are left out",
            sheet.name
        ));
    }
    let columns = fillings.into_iter().enumerate().filter_map(|(index, filling)| match filling {
        Filling::Parameter(name, values) => {
            Some(FileColumn { name, cells: Cells::Float(values), is_parameter: true })
        }
        Filling::Carried(texts) => {
            let name = match sheet.header[index].as_str() {
                "" if texts.is_blank() => return None,
                "" => format!("column_{}", index + 1),
                name => name.to_owned(),
            };
            Some(FileColumn {
                name,
                cells: Cells::typed(texts, sheet.numbers),
                is_parameter: false,
            })
        }
        Filling::Skipped => None,
    });
    rows.columns = columns.collect();
    Ok(rows)
}

fn fillings(sheet: &Sheet, uses: Vec<Use>) -> Result<Vec<Filling>, JobError> {
    let mut parameters = HashSet::new();
    let too_large = |_| {
        let cause = format!("there is not enough memory for the rows of {}", sheet.name);
        JobError::new(cause, "split the file, or leave out columns that are only carried")
    };
    let filling = |usage| match usage {
        Use::Parameter(name) if !parameters.insert(String::clone(&name)) => {
            let cause = format!("{} has two columns for `{name}`", sheet.name);
            Err(JobError::new(cause, "remove or rename one of them"))
        }
        Use::Parameter(name) => {
            let mut values = Vec::new();
            values.try_reserve_exact(sheet.most_rows()).map_err(too_large)?;
            Ok(Filling::Parameter(name, values))
        }
        Use::Carried => {
            Texts::with_room(sheet.most_rows()).map(Filling::Carried).map_err(too_large)
        }
        Use::Overridden => Ok(Filling::Skipped),
    };
    uses.into_iter().map(filling).collect()
}

fn fill(fillings: &mut [Filling], sheet: &Sheet, row: &Row) -> Result<(), JobError> {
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
