//! A table's `file` as the values of its bins, with an account of how it was understood.

mod across;
mod down;
mod keys;
mod means;
mod timeline;

pub use keys::FileKeys;

use super::dates::{self, TimeUnit, is_among};
use super::reader::ReadOptions;
use super::row::Row;
use super::sheet::Sheet;
use crate::job_error::JobError;
use crate::limits;
use crate::wording::{counted, number};
use across::Across;
use down::{Down, is_same};
use timeline::YEAR_WORDS;

/// What heads a row that sums the others up.
const SUMMARY_WORDS: &str = "total totals grand sum mean average summe gesamt somme moyenne totale";

pub struct Bins {
    pub values: Vec<f64>,
    /// How the file was understood.
    pub note: String,
    pub warnings: Vec<String>,
}

pub fn read(
    open: impl FnOnce(&ReadOptions<'_>) -> Result<Sheet, JobError>,
    keys: FileKeys<'_>,
) -> Result<Bins, JobError> {
    let mut sheet = open(&ReadOptions {
        sheet: keys.sheet,
        decimal: keys.decimal,
        key_template: "KEY",
        most_bytes: limits::TABLE_FILE_BYTES,
        most_rows: limits::TABLE_FILE_ROWS,
        is_heading: &|cell| is_heading(cell, keys),
    })?;
    let (rows, left_out) = data_rows(&mut sheet)?;
    let Reading { unit, means, source, order, doubts } = match Across::of(&sheet, &rows) {
        Some(across) if keys.column.is_none() => Reading {
            unit: across.unit,
            means: across.means(&sheet, &rows)?,
            source: "the columns".into(),
            order: "read across".into(),
            doubts: Vec::new(),
        },
        _ => read_down(&Down { sheet: &sheet, rows: &rows, keys })?,
    };
    let values = means::filled(&means);

    let source = format!("{source} of {} ({})", sheet.name, sheet.format());
    let rows =
        format!("{} {order}{}", counted(rows.len() as u64, "row"), lines_left_out(&left_out));
    let bins = format!("{} {}", values.len(), plural(unit));
    let note = format!("{bins} from {source}; {rows}; {}", extent(&values));
    let warnings = empty_bins(unit, &means).into_iter().chain(doubts);
    let warnings = warnings.map(|warning| format!("{}: {warning}", sheet.name)).collect();
    Ok(Bins { values, note, warnings })
}

/// The bins, and the words for how they were found.
struct Reading {
    unit: Option<TimeUnit>,
    means: Vec<Option<f64>>,
    source: String,
    order: String,
    doubts: Vec<String>,
}

fn read_down(table: &Down<'_>) -> Result<Reading, JobError> {
    let (timeline, column) = table.columns()?;
    let (unit, means) = table.means(timeline.as_ref(), column)?;
    let stamped =
        |time: timeline::Timeline<'_>| format!("stamped by {}", table.sheet.describe(time.column));
    let order = timeline.map_or("in order".into(), stamped);
    Ok(Reading {
        unit,
        means,
        source: table.sheet.describe(column),
        order,
        doubts: doubts(table, column, unit),
    })
}

fn is_heading(cell: &str, keys: FileKeys<'_>) -> bool {
    let is_chosen = [keys.column, keys.time].into_iter().flatten().any(|name| is_same(name, cell));
    is_chosen && cell.parse::<f64>().is_err()
        || timeline::names_time(cell)
        || is_among(&cell.to_lowercase(), YEAR_WORDS)
}

/// The rows that are data, and the lines of those that are totals or remarks.
fn data_rows(sheet: &mut Sheet) -> Result<(Vec<Row>, Vec<usize>), JobError> {
    let (mut rows, mut row) = (Vec::new(), Row::default());
    while sheet.next_row(&mut row)? {
        rows.push(row.clone());
    }
    let is_summary = |row: &Row| {
        let words = row.filled().next().map(|(_, cell)| dates::words(cell)).unwrap_or_default();
        !words.is_empty() && words.iter().all(|word| is_among(word, SUMMARY_WORDS))
    };
    // On many rows it is the name of something, such as the river Somme.
    let has_summaries = 3 * rows.iter().filter(|row| is_summary(row)).count() <= rows.len();
    let is_data = |row: &Row| {
        let is_remark = sheet.is_remark(row) && dates::read(row.cell(0)).is_none();
        !(is_remark || has_summaries && is_summary(row))
    };
    let (data, others): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(is_data);
    Ok((data, others.iter().map(|row| row.line).collect()))
}

fn lines_left_out(lines: &[usize]) -> String {
    match lines {
        [] => String::new(),
        [line] => format!(", leaving out line {line}"),
        [first, others @ ..] => format!(", leaving out line {first} and {} more", others.len()),
    }
}

fn plural(unit: Option<TimeUnit>) -> &'static str {
    match unit {
        Some(TimeUnit::Day) => "days",
        Some(TimeUnit::Week) => "weeks",
        Some(TimeUnit::Month) => "months",
        None => "equal bins",
    }
}

fn extent(values: &[f64]) -> String {
    let [low, high] = [f64::min, f64::max].map(|pick| {
        let value = values.iter().copied().fold(f64::NAN, pick);
        number(format!("{value:.3e}").parse().unwrap_or(value))
    });
    format!("values from {low} to {high}")
}

fn empty_bins(unit: Option<TimeUnit>, means: &[Option<f64>]) -> Option<String> {
    let empty = means.iter().filter(|mean| mean.is_none()).count();
    let hint = match unit {
        Some(TimeUnit::Day) if empty > means.len() / 2 => {
            r#"; time_unit = "week" or "month" would average the dates into wider bins"#
        }
        _ => "",
    };
    let (all, gaps) = (format!("{} {}", means.len(), plural(unit)), means::gaps(means));
    (empty > 0).then(|| format!("empty bins are interpolated: {empty} of the {all} ({gaps}){hint}"))
}

fn doubts(table: &Down<'_>, column: usize, unit: Option<TimeUnit>) -> Vec<String> {
    let mut warnings = Vec::new();
    if unit.is_none() && table.has_columns_besides(column) {
        let warning = "no column was recognised as times, so each row is one equal bin; name one \
                       with `time` if that is wrong";
        warnings.push(warning.into());
    }
    let is_negative = |row: &Row| table.sheet.numbers.read(row.cell(column)).is_ok_and(|x| x < 0.0);
    if table.rows.iter().any(is_negative) {
        let warning =
            "some values are negative; if they mark missing data, leave those cells blank";
        warnings.push(warning.into());
    }
    warnings
}
