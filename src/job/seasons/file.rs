//! A table's `file` as the values of its bins, with an account of how it was understood.

use super::across::Across;
use super::bins;
use super::stamp::{self, is_among};
use super::table::{Table, is_same};
use super::timeline::{self, YEAR_WORDS};
use crate::job::plan::Remarks;
use crate::job::sheet::{Request, Row, Sheet};
use crate::job::text::{ForcingSpec, TimeUnit};
use crate::job::wording::{counted, number};
use crate::job::{JobError, limits};

/// What heads a row that sums the others up.
const SUMMARY_WORDS: &str = "total totals grand sum mean average summe gesamt somme moyenne totale";

pub fn read(
    open: impl FnOnce(&Request<'_>) -> Result<Sheet, JobError>,
    parameter: &str,
    spec: &ForcingSpec,
    remarks: &mut Remarks,
) -> Result<Vec<f64>, JobError> {
    let mut sheet = open(&Request {
        sheet: spec.sheet.as_deref(),
        decimal: spec.decimal,
        key_template: "KEY",
        most_bytes: limits::TABLE_FILE_BYTES,
        most_rows: limits::TABLE_FILE_ROWS,
        is_heading: &|cell| is_heading(cell, spec),
    })?;
    let (rows, left_out) = data_rows(&mut sheet)?;
    let Reading { unit, means, source, order, doubts } = match Across::of(&sheet, &rows) {
        Some(across) if spec.column.is_none() => Reading {
            unit: across.unit,
            means: across.means(&sheet, &rows)?,
            source: "the columns".into(),
            order: "read across".into(),
            doubts: Vec::new(),
        },
        _ => read_down(&Table { sheet: &sheet, rows: &rows, spec })?,
    };
    let values = bins::filled(&means);

    let source = format!("{source} of {} ({})", sheet.name, sheet.format());
    let rows =
        format!("{} {order}{}", counted(rows.len() as u64, "row"), lines_left_out(&left_out));
    let bins = format!("{} {}", values.len(), plural(unit));
    remarks
        .notes
        .push(format!("forcing.{parameter}: {bins} from {source}; {rows}; {}", extent(&values)));
    let warnings = empty_bins(unit, &means).into_iter().chain(doubts);
    remarks.warnings.extend(warnings.map(|warning| format!("{}: {warning}", sheet.name)));
    Ok(values)
}

/// The bins, and the words for how they were found.
struct Reading {
    unit: Option<TimeUnit>,
    means: Vec<Option<f64>>,
    source: String,
    order: String,
    doubts: Vec<String>,
}

fn read_down(table: &Table<'_>) -> Result<Reading, JobError> {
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

fn is_heading(cell: &str, spec: &ForcingSpec) -> bool {
    let is_chosen =
        [&spec.column, &spec.time].into_iter().flatten().any(|name| is_same(name, cell));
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
        let words = row.filled().next().map(|(_, cell)| stamp::words(cell)).unwrap_or_default();
        !words.is_empty() && words.iter().all(|word| is_among(word, SUMMARY_WORDS))
    };
    // On many rows it is the name of something, such as the river Somme.
    let has_summaries = 3 * rows.iter().filter(|row| is_summary(row)).count() <= rows.len();
    let is_data = |row: &Row| {
        let is_remark = sheet.is_remark(row) && stamp::read(row.cell(0)).is_none();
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
    let (all, gaps) = (format!("{} {}", means.len(), plural(unit)), bins::gaps(means));
    (empty > 0).then(|| format!("empty bins are interpolated: {empty} of the {all} ({gaps}){hint}"))
}

fn doubts(table: &Table<'_>, column: usize, unit: Option<TimeUnit>) -> Vec<String> {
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
