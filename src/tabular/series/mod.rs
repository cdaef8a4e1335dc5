//! A file of values through time: as the bins of one period, or as knots at the rows' own times.

mod calendar;
mod clock;
mod doubts;
mod layout;
mod means;
mod reading;
mod role;
mod table;
mod times;

use std::path::Path;

use super::dates::TimeUnit;
use super::heading::is_same;
use super::keys::{FileKeys, Origin, ReadOptions};
use super::sheet::Sheet;
use super::vocabulary::{self, names};
use crate::job_error::JobError;
use crate::limits;
use crate::sorting::Arrange;
use crate::wording::{counted, number};
use clock::Clock;
pub use reading::Reading;
use reading::{account, extent};
use role::Role;
use table::{Entry, Table};

#[derive(Clone, Copy, Debug)]
pub struct Knot {
    pub time: f64,
    /// NaN for a blank.
    pub value: f64,
    pub line: usize,
}

/// The rows averaged into the bins of one period, of which every group has as many.
pub fn bins(path: &Path, keys: FileKeys<'_>) -> Result<Reading<Vec<f64>>, JobError> {
    let is_heading = |cell: &str| is_heading(cell, keys);
    let mut table = open(path, keys, &is_heading)?;
    let width = table.layout.values.len();
    let clock = Clock::of(&table).filter(|_| width == 1);
    let (count, of_moment) = match &clock {
        Some(clock) => clock.bins()?,
        None if width == 1 => (rows_of_each_group(&table)?, Vec::new()),
        None if table.sheet.header.concat().is_empty() => (width, Vec::new()),
        None => (TimeUnit::ending_at(width as u32).map_or(width, TimeUnit::bins), Vec::new()),
    };
    refuse_untimed(&table, &of_moment)?;
    let unit = match count {
        _ if width == 1 && clock.is_none() => "equal bins",
        12 => "months",
        52 => "weeks",
        365 => "days",
        _ => "equal bins",
    };
    let mut reading = account(&table, clock.as_ref())?;
    let bin = |index: usize, entry: &Entry| match of_moment.get(entry.moment as usize) {
        Some(bin) => bin.unwrap_or_default(),
        None if width == 1 => index,
        None => (index % width).min(count - 1),
    };
    for (label, entries) in std::mem::take(&mut table.groups) {
        let values = entries.iter().enumerate().filter(|(_, entry)| !entry.value.is_nan());
        let means = means::by_bin(count, values.map(|(k, x)| (bin(k, x), x.value)).collect());
        if means.contains(&None) {
            table.sheet.account.doubt("gaps", || means::gaps_warning(&means, unit, &label));
        }
        reading.groups.push((label, means::filled(&means)));
    }
    let values = reading.groups.iter().flat_map(|(_, values)| values.iter().copied());
    reading.note = format!("{count} {unit} from {}; values {}", reading.note, extent(values));
    reading.warnings.extend(table.sheet.warnings());
    Ok(reading)
}

/// The rows in order of time. Dates become the time since `origin`, in units of `days_per_unit`.
pub fn knots(
    path: &Path,
    keys: FileKeys<'_>,
    origin: Option<Origin>,
    days_per_unit: f64,
) -> Result<Reading<Vec<Knot>>, JobError> {
    let is_heading = |cell: &str| is_heading(cell, keys);
    let mut table = open(path, keys, &is_heading)?;
    let years = table.layout.columns(|role| role == Role::Year);
    let clock = Clock::of(&table).or_else(|| Some(Clock::at(&table, *years.first()?)));
    let Some(clock) = clock.filter(|_| table.layout.values.len() == 1) else {
        let cause = format!("no column of {} is recognised as the rows' times", table.sheet.name);
        return Err(JobError::new(cause, "name it with `time`, and the values with `column`"));
    };
    let cells = &clock.times;
    let is_calendar = |unit| cells.counts().all(|count| count as usize <= TimeUnit::bins(unit) + 1);
    let has_stamps = cells.stamps().next().is_some() && cells.decimal_step().is_none();
    // Without `origin`, a number that could be a spreadsheet's date is just a number.
    let is_dated = has_stamps && !cells.numbers.iter().all(|x| x.abs() < 100_000.0)
        || !years.is_empty() && keys.time.is_none() && cells.counts_in.is_some_and(is_calendar);
    let is_datable = has_stamps || cells.decimal_step().is_some() || !years.is_empty();
    let of_moment = match origin {
        Some(Origin(origin)) if is_datable => {
            clock.days_since(origin)?.into_iter().map(|days| Some(days? / days_per_unit)).collect()
        }
        None if is_dated => {
            let remedy = r#"give the date of t = 0, such as origin = "2020-01-01""#;
            return Err(clock.fault(
                0,
                "is a time in the calendar, but there is no `origin`",
                remedy,
            ));
        }
        _ => clock.each("a number", |k, _| Some(cells.numbers[k]).filter(|x| !x.is_nan()))?,
    };
    refuse_untimed(&table, &of_moment)?;
    let mut reading = account(&table, Some(&clock))?;
    reading.starts = doubts::starts(&table, &clock, origin.is_some() && is_datable);
    if origin.is_some() && !is_datable {
        let warning = "`origin` has no effect, as the times are numbers and not dates";
        table.sheet.account.doubt("origin", || warning.into());
    }
    for (label, entries) in std::mem::take(&mut table.groups) {
        let mut knots = Vec::with_capacity(entries.len());
        knots.extend(entries.iter().filter_map(|&Entry { value, moment, line }| {
            Some(Knot { time: of_moment[moment as usize]?, value, line: line as usize })
        }));
        knots.arrange_by(|a, b| a.time.total_cmp(&b.time));
        reading.groups.push((label, knots));
    }
    let knots = reading.groups.iter().flat_map(|(_, knots)| knots);
    let (times, values) = (extent(knots.clone().map(|x| x.time)), extent(knots.map(|x| x.value)));
    reading.note = format!("{}; times {times}; values {values}", reading.note);
    reading.warnings.extend(table.sheet.warnings());
    Ok(reading)
}

/// What to do if the `bins` of a table that multiplies a rate go below 0.
pub fn below_zero(bins: &[f64]) -> Option<String> {
    let index = bins.iter().position(|&value| value < 0.0)?;
    let bin = match bins.len() {
        12 => jiff::civil::date(2001, index as i8 + 1, 1).strftime("%B").to_string(),
        52 => format!("week {}", index + 1),
        365 => format!("day {}", index + 1),
        _ => format!("bin {}", index + 1),
    };
    Some(format!(
        "the table has values below 0 ({bin}: {}): list codes for blanks under `missing`, and \
         give a quantity that has a sign, such as a temperature, as a [series]",
        number(bins[index])
    ))
}

fn open<'a>(
    path: &'a Path,
    keys: FileKeys<'a>,
    is_heading: &'a dyn Fn(&str) -> bool,
) -> Result<Table<'a>, JobError> {
    let mut options = ReadOptions { keys, is_heading: Some(is_heading), ..ReadOptions::default() };
    if keys.by.is_none() && keys.filter.is_none() {
        options.most_rows = limits::TABLE_FILE_ROWS;
    }
    let mut table = Table::read(Sheet::open(path, options)?)?;
    let (entries, columns) = (table.groups.values().flatten(), &table.layout.values);
    table.sheet.doubt_codes(entries.clone().map(|entry| entry.value), |index| {
        (entries.clone().nth(index).map_or(0, |x| x.line as usize), columns[index % columns.len()])
    })?;
    Ok(table)
}

fn is_heading(cell: &str, keys: FileKeys<'_>) -> bool {
    let filtered = keys.filter.into_iter().flatten().map(|(name, _)| &name[..]);
    let mut chosen = [keys.column, keys.time, keys.by].into_iter().flatten().chain(filtered);
    chosen.any(|name| is_same(name, cell)) && cell.parse::<f64>().is_err()
        || times::names_time(cell)
        || names(cell, vocabulary::YEAR)
}

fn rows_of_each_group(table: &Table<'_>) -> Result<usize, JobError> {
    let rows = table.groups[0].len();
    let Some((label, other)) = table.groups.iter().find(|(_, other)| other.len() != rows) else {
        return Ok(rows);
    };
    let other = counted(other.len() as u64, "row");
    let cause = format!("`{label}` has {other} in {}, and the first has {rows}", table.sheet.name);
    Err(JobError::new(cause, "give each as many, or name a column of times with `time`"))
}

fn refuse_untimed<T>(table: &Table<'_>, of_moment: &[Option<T>]) -> Result<(), JobError> {
    let is_untimed = |entry: &&Entry| {
        !entry.value.is_nan() && of_moment.get(entry.moment as usize).is_some_and(Option::is_none)
    };
    let Some(entry) = table.entries().find(is_untimed) else { return Ok(()) };
    let [row] = table.sheet.rows_on([entry.line as usize])?;
    let error =
        JobError::new("this row has a value but no time", "fill the time in, or remove the row");
    Err(table.sheet.blame(&row, table.layout.values[0], error))
}
