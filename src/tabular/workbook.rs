//! The rows of one worksheet of an xlsx workbook.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};

use calamine::{DataRef, Reader, SheetVisible, Xlsx, XlsxError};

use super::numbers::looks_numeric;
use super::reader::{Opened, ReadOptions, too_large, unreadable};
use super::row::Row;
use crate::job_error::JobError;
use crate::limits;
use crate::spelling::suggest;
use crate::wording::{self, count};

type Workbook = Xlsx<BufReader<File>>;

pub fn open(name: &str, mut bytes: File, options: &ReadOptions<'_>) -> Result<Opened, JobError> {
    let size = bytes.seek(SeekFrom::End(0)).and_then(|size| bytes.rewind().map(|()| size));
    if size.map_err(|error| unreadable(name, &error))? > limits::WORKBOOK_BYTES {
        return Err(too_large(
            name,
            &format!("{} MiB for a workbook", limits::WORKBOOK_BYTES >> 20),
        ));
    }
    let mut workbook = Xlsx::new(BufReader::new(bytes)).map_err(|error| damaged(name, &error))?;
    let sheets = workbook.sheets_metadata().to_vec();
    let mut with_data = Vec::new();
    for sheet in &sheets {
        let is_wanted = match options.keys.sheet {
            Some(wanted) => sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase(),
            None => sheet.visible == SheetVisible::Visible,
        };
        let rows = if is_wanted { rows(name, &mut workbook, &sheet.name)? } else { Vec::new() };
        if rows.iter().any(|row| row.filled().any(|(_, cell)| looks_numeric(cell))) {
            with_data.push((sheet.name.as_str(), rows));
        }
        if let [(first, _), (second, _)] = &with_data[..] {
            let cause = format!(
                "{name} has data on several sheets, such as {}",
                wording::names([first, second])
            );
            let key = options.written(&format!("sheet = {first:?}"));
            return Err(JobError::new(cause, format!("choose one with {key}")));
        }
    }
    let Some((sheet, rows)) = with_data.pop() else {
        let names = sheets.iter().map(|sheet| sheet.name.as_str());
        return Err(match options.keys.sheet {
            Some(wanted) => JobError::new(
                format!("{name} has no sheet `{wanted}` with numbers"),
                suggest(wanted, names),
            ),
            None => JobError::new(
                format!("{name} has no sheet with numbers"),
                "check that it is the right file",
            ),
        });
    };
    let (most_rows, format) = (rows.len(), format!("xlsx, sheet `{sheet}`"));
    Ok(Opened { rows: Box::new(rows.into_iter()), delimiter: None, most_rows, format })
}

/// Cell by cell, since a whole range would take room for every blank up to the farthest cell.
fn rows(name: &str, workbook: &mut Workbook, sheet: &str) -> Result<Vec<Row>, JobError> {
    let mut cells = match workbook.worksheet_cells_reader(sheet) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        cells => cells.map_err(|error| damaged(name, &error))?,
    };
    let (mut rows, mut size) = (Vec::<Row>::new(), 0);
    while let Some(cell) = cells.next_cell().map_err(|error| damaged(name, &error))? {
        let (line, column) = cell.get_position();
        let (line, column, text) = (line as usize + 1, column as usize, text(cell.get_value()));
        if text.is_empty() {
            continue;
        }
        if column >= limits::FILE_COLUMNS {
            return Err(too_large(name, &format!("{} columns", limits::FILE_COLUMNS)));
        }
        let mut row = rows.pop_if(|row| row.line == line).unwrap_or(Row { line, ..Row::default() });
        let blanks = column.saturating_sub(row.cells.len());
        row.cells.extend(std::iter::repeat_n("", blanks).chain([text.as_str()]));
        rows.push(row);
        // Long texts count as several cells, as one can be repeated at no cost in the file.
        size += blanks + 1 + text.len() / 32;
        if size > limits::WORKBOOK_CELLS {
            return Err(too_large(
                name,
                &format!("{} cells", count(limits::WORKBOOK_CELLS as u64)),
            ));
        }
    }
    Ok(rows)
}

fn text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => wording::number(*value),
        DataRef::Bool(value) => value.to_string().to_uppercase(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(moment) if !(1.0..3e6).contains(&moment.as_f64()) => {
            wording::number(moment.as_f64())
        }
        DataRef::DateTime(moment) => match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
    }
}

fn damaged(name: &str, error: &XlsxError) -> JobError {
    JobError::new(
        format!("{name} is not a readable xlsx workbook: {error}"),
        "save it again as xlsx or CSV",
    )
}
