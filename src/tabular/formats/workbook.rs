//! The rows of one worksheet of an xlsx workbook.

use std::fs::File;
use std::io::BufReader;

use calamine::{DataRef, Dimensions, Reader, SheetVisible, Xlsx, XlsxError};

use super::reader::{Format, Opened, too_large, unreadable};
use crate::job_error::JobError;
use crate::limits;
use crate::spelling::suggest;
use crate::tabular::keys::ReadOptions;
use crate::tabular::numbers::{DecimalMark, NotANumber, Numbers, looks_numeric};
use crate::tabular::row::Row;
use crate::wording::{self, count};

type Workbook = Xlsx<BufReader<File>>;

/// Stands for a formula that has no saved value.
pub const UNSAVED: &str = "#UNSAVED!";

#[derive(Default)]
struct Worksheet {
    rows: Vec<Row>,
    /// For each cell in turn, whether it is stored as a number.
    is_number: Vec<bool>,
    first_unsaved: Option<String>,
    first_duration: Option<String>,
    /// Some scripts save 0 for every formula.
    first_zero: Option<String>,
    is_calculated: bool,
}

/// Such as `AB12`.
pub fn address(line: usize, column: usize) -> String {
    let places = std::iter::successors(Some(column), |k| (k / 26).checked_sub(1));
    let letters: Vec<char> = places.map(|k| char::from(b'A' + (k % 26) as u8)).collect();
    format!("{}{line}", String::from_iter(letters.iter().rev()))
}

pub fn open(name: &str, bytes: File, options: &ReadOptions<'_>) -> Result<Opened, JobError> {
    if bytes.metadata().map_err(|error| unreadable(name, &error))?.len() > limits::WORKBOOK_BYTES {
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
        let found =
            if is_wanted { read(name, &mut workbook, &sheet.name)? } else { Worksheet::default() };
        let is_data = |(_, cell): (usize, &str)| looks_numeric(cell) || cell == UNSAVED;
        if found.rows.iter().any(|row| row.filled().any(is_data)) {
            with_data.push((sheet.name.as_str(), found));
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
    let Some((sheet, mut found)) = with_data.pop() else {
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
    let mut doubts = Vec::new();
    let mark = unify_marks(&mut found, options, &mut doubts);
    let merged =
        workbook.merge_cells_by_sheet_name(sheet).map_err(|error| damaged(name, &error))?;
    let mut room = limits::WORKBOOK_CELLS;
    for region in merged {
        room = fill_merged(&mut found.rows, region, room).ok_or_else(|| too_many_cells(name))?;
    }
    doubts.extend(found.first_unsaved.map(|cell| {
        format!("the formula in cell {cell} has no saved value: open the workbook in a spreadsheet, and save it")
    }));
    doubts.extend(found.first_zero.filter(|_| !found.is_calculated).map(|cell| {
        format!("the formula in cell {cell}, like every other, is saved as 0, as a script may leave it: recalculate the workbook in a spreadsheet, and save it")
    }));
    doubts.extend(found.first_duration.map(|cell| {
        format!("the duration or time of day in cell {cell}, and any other, is read as a number of days: format it as a number")
    }));
    Ok(Opened {
        most_rows: found.rows.len(),
        rows: Box::new(found.rows.into_iter()),
        format: Format::Workbook { mark },
        description: format!("xlsx, sheet `{sheet}`"),
        doubts,
    })
}

/// Cell by cell, since a whole range would take room for every blank up to the farthest cell.
fn read(name: &str, workbook: &mut Workbook, sheet: &str) -> Result<Worksheet, JobError> {
    let mut cells = match workbook.worksheet_cells_reader(sheet) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(Worksheet::default()),
        cells => cells.map_err(|error| damaged(name, &error))?,
    };
    let (mut found, mut size) = (Worksheet::default(), 0);
    while let Some(cell) =
        cells.next_cell_with_formula_metadata().map_err(|error| damaged(name, &error))?
    {
        let (line, column) = (cell.pos.0 as usize + 1, cell.pos.1 as usize);
        let (text, is_number) = match &cell.value {
            DataRef::Empty if cell.formula.is_some() => {
                found.first_unsaved.get_or_insert_with(|| address(line, column));
                (UNSAVED.into(), false)
            }
            DataRef::DateTime(span) if span.is_duration() || span.as_f64() < 1.0 => {
                found.first_duration.get_or_insert_with(|| address(line, column));
                (wording::number(span.as_f64()), true)
            }
            DataRef::DateTime(moment) if !(1.0..3e6).contains(&moment.as_f64()) => {
                (wording::number(moment.as_f64()), true)
            }
            value => (text(value), matches!(value, DataRef::Int(_) | DataRef::Float(_))),
        };
        if cell.formula.is_some() && text == "0" {
            found.first_zero.get_or_insert_with(|| address(line, column));
        } else {
            found.is_calculated |= cell.formula.is_some();
        }
        if text.is_empty() {
            continue;
        }
        if column >= limits::FILE_COLUMNS {
            return Err(too_large(name, &format!("{} columns", limits::FILE_COLUMNS)));
        }
        let mut row =
            found.rows.pop_if(|row| row.line == line).unwrap_or(Row { line, ..Row::default() });
        let blanks = column.saturating_sub(row.width());
        row.cells.extend(std::iter::repeat_n("", blanks).chain([text.as_str()]));
        found.is_number.extend(std::iter::repeat_n(false, blanks).chain([is_number]));
        found.rows.push(row);
        // Long texts count as several cells, as one can be repeated at no cost in the file.
        size += blanks + 1 + text.len() / 32;
        if size > limits::WORKBOOK_CELLS {
            return Err(too_many_cells(name));
        }
    }
    Ok(found)
}

/// Judges the decimal mark from the cells that are text, and spells the true numbers with it.
fn unify_marks(
    sheet: &mut Worksheet,
    options: &ReadOptions<'_>,
    doubts: &mut Vec<String>,
) -> DecimalMark {
    let cells = sheet.rows.iter().flat_map(|row| (0..row.width()).map(move |k| (row, k)));
    let mut texts =
        cells.zip(&sheet.is_number).filter(|(_, is_number)| !**is_number).map(|(cell, _)| cell);
    let numbers =
        Numbers::judged_from(texts.clone().map(|(row, k)| row.cell(k)), b',', options.keys.decimal);
    if let Some((row, k)) =
        texts.find(|(row, k)| numbers.read(row.cell(*k)) == Err(NotANumber::Ambiguous))
    {
        let (cell, key) = (address(row.line, k), options.written(r#"decimal = ",""#));
        let text = row.cell(k);
        doubts.push(format!(r#"the comma of `{text}` in cell {cell} is taken to group thousands: name the decimal mark with {key}, or with ".""#));
    }
    if !numbers.has_decimal_commas() {
        return DecimalMark::Point;
    }
    let mut is_number = sheet.is_number.iter();
    for row in &mut sheet.rows {
        let spelt = |(cell, &is_number): (&str, &bool)| {
            if is_number { cell.replace('.', ",") } else { cell.into() }
        };
        row.cells = row.cells.iter().zip(&mut is_number).map(spelt).collect();
    }
    DecimalMark::Comma
}

/// Repeats a merged cell in each of its rows, and a number in each of its columns too: words that
/// span columns are a title. Returns what is left of the `room` for cells.
fn fill_merged(
    rows: &mut [Row],
    Dimensions { start, end }: Dimensions,
    mut room: usize,
) -> Option<usize> {
    let [first, last] = [start.0, end.0].map(|row| row as usize + 1);
    let from = rows.partition_point(|row| row.line < first);
    let column = start.1 as usize;
    let top = rows.get(from).filter(|row| row.line == first);
    let text = top.map_or("", |row| row.cell(column)).to_owned();
    let last_column =
        if looks_numeric(&text) { (end.1 as usize).min(limits::FILE_COLUMNS) } else { column };
    for row in rows[from..].iter_mut().take_while(|row| row.line <= last && !text.is_empty()) {
        let cell = |k| if (column..=last_column).contains(&k) { &text[..] } else { row.cell(k) };
        row.cells = (0..row.width().max(last_column + 1)).map(cell).collect();
        room = room.checked_sub(row.width() + row.cells.as_slice().len() / 32)?;
    }
    Some(room)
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
        DataRef::DateTime(moment) => match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
    }
}

fn too_many_cells(name: &str) -> JobError {
    too_large(name, &format!("{} cells", count(limits::WORKBOOK_CELLS as u64)))
}

fn damaged(name: &str, error: &XlsxError) -> JobError {
    JobError::new(
        format!("{name} is not a readable xlsx workbook: {error}"),
        "save it again as xlsx or CSV",
    )
}
