//! A table's `file` as the values of its bins: which column is the time, and which the value.

use std::path::Path;

use super::bins;
use super::stamp::is_among;
use super::timeline::{self, Timeline, YEAR_WORDS};
use crate::job::plan::Remarks;
use crate::job::sheet::{NotANumber, Request, Row, Sheet};
use crate::job::text::{ForcingSpec, TimeUnit};
use crate::job::wording::{count, number};
use crate::job::{JobError, limits};
use crate::spelling::suggest;

/// What the first cell of a row that sums the others up starts with.
const SUMMARY_WORDS: &str = "total totals grand sum mean average summe gesamt somme moyenne totale";

pub fn read(
    path: &Path,
    parameter: &str,
    spec: &ForcingSpec,
    remarks: &mut Remarks,
) -> Result<Vec<f64>, JobError> {
    from_sheet(|request| Sheet::open(path, request), parameter, spec, remarks)
}

pub fn from_sheet(
    open: impl FnOnce(&Request<'_>) -> Result<Sheet, JobError>,
    parameter: &str,
    spec: &ForcingSpec,
    remarks: &mut Remarks,
) -> Result<Vec<f64>, JobError> {
    let is_heading = |cell: &str| {
        let is_chosen =
            [&spec.column, &spec.time].into_iter().flatten().any(|name| is_same(name, cell));
        is_chosen && cell.parse::<f64>().is_err()
            || timeline::names_time(cell)
            || is_among(&cell.to_lowercase(), YEAR_WORDS)
    };
    let mut sheet = open(&Request {
        sheet: spec.sheet.as_deref(),
        decimal: spec.decimal,
        key_template: "KEY",
        most_bytes: limits::TABLE_FILE_BYTES,
        most_rows: limits::TABLE_FILE_ROWS,
        is_heading: &is_heading,
    })?;
    let (rows, left_out) = data_rows(&mut sheet)?;
    let table = Table { sheet: &sheet, rows: &rows, spec };
    let (timeline, column) = table.columns()?;
    let (unit, means) = table.means(timeline.as_ref(), column)?;
    let values = bins::filled(&means);

    let (name, bin_name) = (&sheet.name, unit.map_or("equal bins", plural));
    let times = timeline
        .as_ref()
        .map_or("in order".into(), |time| format!("stamped by {}", sheet.describe(time.column)));
    let (low, high) =
        values.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
    remarks.notes.push(format!(
        "forcing.{parameter}: {} {bin_name} from {} of {name} ({}); {} rows {times}{left_out}; values from {} to {}",
        values.len(), sheet.describe(column), sheet.format(), count(rows.len() as u64), rounded(low), rounded(high),
    ));
    let mut warn = |warning: String| remarks.warnings.push(format!("{name}: {warning}"));
    if let empty @ 1.. = means.iter().filter(|mean| mean.is_none()).count() {
        let is_sparse = unit == Some(TimeUnit::Day) && empty > means.len() / 2;
        let hint = if is_sparse {
            r#"; time_unit = "week" or "month" would average the dates into wider bins"#
        } else {
            ""
        };
        warn(format!(
            "{empty} of {} {bin_name} are empty, and are interpolated: {}{hint}",
            means.len(),
            bins::gaps(&means)
        ));
    }
    if timeline.is_none()
        && (0..sheet.header.len())
            .any(|other| other != column && table.is_filled(other) && !table.is_counter(other))
    {
        warn("no column was recognised as times, so each row is one equal bin; name one with `time` if that is wrong".into());
    }
    if rows.iter().any(|row| sheet.numbers.read(row.cell(column)).is_ok_and(|value| value < 0.0)) {
        warn("some values are negative; if they mark missing data, leave those cells blank".into());
    }
    Ok(values)
}

fn plural(unit: TimeUnit) -> &'static str {
    match unit {
        TimeUnit::Day => "days",
        TimeUnit::Week => "weeks",
        TimeUnit::Month => "months",
    }
}

fn rounded(value: f64) -> String {
    number(format!("{value:.3e}").parse().unwrap_or(value))
}

fn is_same(name: &str, other: &str) -> bool {
    name.trim().to_lowercase() == other.to_lowercase()
}

/// The rows that are data, and words on those that are not.
fn data_rows(sheet: &mut Sheet) -> Result<(Vec<Row>, String), JobError> {
    let (mut rows, mut skipped, mut row) = (Vec::new(), Vec::new(), Row::default());
    while sheet.next_row(&mut row)? {
        let first =
            row.filled().next().map(|(_, cell)| super::stamp::words(cell)).unwrap_or_default();
        let is_summary = first.first().is_some_and(|word| is_among(word, SUMMARY_WORDS));
        if is_summary || sheet.is_remark(&row) && super::stamp::read(row.cell(0)).is_none() {
            skipped.push(row.line.to_string());
        } else {
            rows.push(row.clone());
        }
    }
    let left_out = match &skipped[..] {
        [] => String::new(),
        [line] => format!(", leaving out line {line}"),
        [first, others @ ..] => format!(", leaving out line {first} and {} more", others.len()),
    };
    Ok((rows, left_out))
}

struct Table<'a> {
    sheet: &'a Sheet,
    rows: &'a [Row],
    spec: &'a ForcingSpec,
}

impl<'a> Table<'a> {
    /// By its header in any case, or else by its number.
    fn chosen(&self, name: Option<&String>) -> Result<Option<usize>, JobError> {
        let header = &self.sheet.header;
        let find = |name: &String| {
            let by_number =
                || name.parse::<usize>().ok()?.checked_sub(1).filter(|&k| k < header.len());
            let exactly = header.iter().position(|other| other == name);
            exactly
                .or_else(|| header.iter().position(|other| is_same(name, other)))
                .or_else(by_number)
                .ok_or_else(|| {
                    let remedy = match header.iter().all(String::is_empty) {
                        true => {
                            r#"the file has no header, so give the column's number, such as "2""#
                                .into()
                        }
                        false => suggest(name, header.iter().map(String::as_str)),
                    };
                    JobError::new(format!("{} has no column `{name}`", self.sheet.name), remedy)
                })
        };
        name.map(find).transpose()
    }

    fn numbers(&self, column: usize) -> impl Iterator<Item = Result<f64, NotANumber>> + Clone {
        self.rows.iter().map(move |row| self.sheet.numbers.read(row.cell(column)))
    }

    fn is_filled(&self, column: usize) -> bool {
        self.numbers(column).any(|cell| cell != Err(NotANumber::Missing))
    }

    fn is_numeric(&self, column: usize) -> bool {
        let present = self.numbers(column).filter(|cell| *cell != Err(NotANumber::Missing));
        2 * present.clone().filter(|cell| *cell != Err(NotANumber::Text)).count() > present.count()
    }

    /// Whether it numbers the rows from 0 or 1.
    fn is_counter(&self, column: usize) -> bool {
        [0, 1].into_iter().any(|first| {
            self.numbers(column).zip(first..).all(|(cell, k)| cell == Ok(f64::from(k)))
        })
    }

    fn is_years(&self, column: usize) -> bool {
        let is_year = |cell: Result<f64, _>| {
            cell.is_ok_and(|x| x.fract() == 0.0 && (1900.0..2100.0).contains(&x))
        };
        let repeats =
            self.numbers(column).zip(self.numbers(column).skip(1)).filter(|(a, b)| a == b).count();
        is_among(&self.sheet.header[column].to_lowercase(), YEAR_WORDS)
            || self.numbers(column).all(is_year) && 2 * repeats > self.rows.len()
    }

    /// The times, if any column holds them, and the column of values.
    fn columns(&self) -> Result<(Option<Timeline<'a>>, usize), JobError> {
        let value = self.chosen(self.spec.column.as_ref())?;
        let time = self.chosen(self.spec.time.as_ref())?;
        let others =
            (0..self.sheet.header.len()).filter(|&column| Some(column) != value || value == time);
        let timelines =
            others.map(|column| Timeline::new(self.sheet, self.rows, column, Some(column) == time));
        let (mut declared, rest): (Vec<_>, Vec<_>) =
            timelines.partition(|line| line.declared_unit().is_some() || Some(line.column) == time);
        declared.sort_by_key(|line| {
            (Some(line.column) != time, line.is_day_of_month(), line.declared_unit())
        });
        let mut numeric: Vec<Timeline<'_>> =
            rest.into_iter().filter(|line| self.is_numeric(line.column)).collect();
        if numeric.len() > 1 || value.is_some() {
            numeric.retain(|line| !self.is_years(line.column));
        }

        let is_months =
            declared.first().is_some_and(|line| line.declared_unit() == Some(TimeUnit::Month));
        let timeline =
            match declared.pop_if(|line| line.is_day_of_month() && is_months && time.is_none()) {
                Some(mut days) => {
                    days.join_months(&declared[0]);
                    Some(days)
                }
                None => declared.into_iter().next().or_else(|| {
                    let can_spare = numeric.len() > 1 || value.is_some();
                    let counting =
                        numeric.iter().position(|line| can_spare && line.counted_unit().is_some());
                    counting.map(|index| numeric.remove(index))
                }),
            };
        let mut candidates: Vec<usize> = numeric.iter().map(|line| line.column).collect();
        if candidates.iter().any(|&column| !self.is_counter(column)) {
            candidates.retain(|&column| !self.is_counter(column));
        }
        Ok((timeline, value.map_or_else(|| self.only(&candidates), Ok)?))
    }

    fn only(&self, candidates: &[usize]) -> Result<usize, JobError> {
        let name = &self.sheet.name;
        let label = |&column: &usize| match self.sheet.header[column].as_str() {
            "" => format!("\"{}\"", column + 1),
            header => format!("{header:?}"),
        };
        match candidates {
            [only] => Ok(*only),
            [] => Err(JobError::new(
                format!("{name} has no column of numbers"),
                "name the values with `column`",
            )),
            _ => {
                let labels: Vec<String> = candidates.iter().map(label).collect();
                let mut remedy = format!("choose one with column = {}", labels.join(" or "));
                if self.sheet.header == ["", ""] {
                    remedy += r#", or set decimal = "," if this is one column with decimal commas"#;
                }
                Err(JobError::new(
                    format!("{name} is ambiguous: several columns hold numbers"),
                    remedy,
                ))
            }
        }
    }

    fn means(
        &self,
        timeline: Option<&Timeline<'_>>,
        column: usize,
    ) -> Result<(Option<TimeUnit>, Vec<Option<f64>>), JobError> {
        let (unit, row_bins) =
            match timeline.map(|timeline| timeline.bins(self.spec)).transpose()? {
                Some((unit, bins)) => (Some(unit), bins),
                None => (None, (0..self.rows.len()).map(Some).collect()),
            };
        let mut values = Vec::new();
        for (row, bin) in self.rows.iter().zip(row_bins) {
            let Some(value) = self.sheet.number(row, column)? else { continue };
            let error = || {
                JobError::new(
                    "this row has a value but no time",
                    "fill the time in, or remove the row",
                )
            };
            values.push((bin.ok_or_else(|| self.sheet.blame(row, column, error()))?, value));
        }
        if values.is_empty() {
            let cause = format!("{} of {} is empty", self.sheet.describe(column), self.sheet.name);
            return Err(JobError::new(cause, "name the values with `column`"));
        }
        Ok((unit, bins::means(unit.map_or(self.rows.len(), timeline::bins_in), values)))
    }
}
