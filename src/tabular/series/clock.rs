//! From the columns that tell the time to each row's bin in the year, or its date.

use jiff::civil::Date;

use super::calendar::{bin, date};
use super::role::Role;
use super::table::Table;
use super::times::{TimeCell, Times, names_time, spreadsheet_date};
use crate::job_error::JobError;
use crate::tabular::dates::{self, DateOrder, Stamp, TimeUnit};
use crate::tabular::vocabulary::names;

pub struct Clock<'a> {
    table: &'a Table<'a>,
    /// With an entry for each of the table's moments.
    pub times: Times,
    /// The column that was joined to days of the month.
    months: Option<usize>,
}

impl<'a> Clock<'a> {
    /// The finest of the columns that tell the time, if any does.
    pub fn of(table: &'a Table<'a>) -> Option<Self> {
        let columns = table.layout.columns(|role| matches!(role, Role::Time(_)));
        let mut all: Vec<Self> =
            columns.into_iter().map(|column| Self::at(table, column)).collect();
        let is_chosen = |clock: &Self| Some(clock.times.column) == table.layout.time;
        let varieties =
            all.iter().filter(|x| !x.times.is_day_of_month()).map(|x| x.times.variety());
        let most = varieties.max().unwrap_or(0);
        all.sort_by_cached_key(|clock| {
            let (times, unit) = (&clock.times, clock.times.declared_unit());
            // One that hardly changes is a label, such as the date of the download.
            let is_label = 2 * times.variety() <= most;
            (times.is_day_of_month(), is_label, unit.is_none(), unit)
        });
        let is_months = |clock: &Self| clock.times.declared_unit() == Some(TimeUnit::Month);
        let mut clock = match all.iter().position(is_chosen) {
            Some(chosen) => all.remove(chosen),
            None if is_months(all.first()?) && all.last()?.times.is_day_of_month() => all.pop()?,
            None => all.remove(0),
        };
        if let Some(months) = all.iter().find(|x| is_months(x) && clock.times.is_day_of_month()) {
            clock.join(&months.times);
        }
        Some(clock)
    }

    pub fn at(table: &'a Table<'a>, column: usize) -> Self {
        let is_time = Some(column) == table.layout.time || names_time(&table.sheet.header[column]);
        let mut times = Times::new(&table.sheet, &table.moments, column, is_time);
        if let Role::Time(unit) = table.layout.roles[column] {
            times.counts_in = unit;
        }
        Self { table, times, months: None }
    }

    fn join(&mut self, months: &Times) {
        for (cell, month) in self.times.cells.iter_mut().zip(&months.cells) {
            *cell = match (*cell, *month) {
                (
                    TimeCell::Count(day),
                    TimeCell::Count(month) | TimeCell::Stamp(Stamp::Month(month)),
                ) => TimeCell::Stamp(Stamp::Date { month, day }),
                _ => TimeCell::Unreadable,
            };
        }
        self.months = Some(months.column);
    }

    pub fn columns(&self) -> Vec<usize> {
        self.months.into_iter().chain([self.times.column]).collect()
    }

    /// How many bins the year has, and that of each moment: none for one with no time.
    pub fn bins(&self) -> Result<(usize, Vec<Option<usize>>), JobError> {
        let given = self.table.sheet.options.keys.time_unit;
        if let Some(step) = self.times.decimal_step() {
            let fits = |bins: &usize| (step * *bins as f64 - 1.0).abs() < 0.04;
            let usual = given.map(TimeUnit::bins).or([12, 52, 365].into_iter().find(fits));
            let bins = usual.unwrap_or((step.recip().round() as usize).min(365));
            // Rounding can put the start of a month just before it.
            let bin = |year: f64| ((year + step / 4.0).fract() * bins as f64) as usize;
            let years = self.times.numbers.iter();
            return Ok((bins, years.map(|&year| (!year.is_nan()).then(|| bin(year))).collect()));
        }
        let (unit, order) = (given.map_or_else(|| self.unit(), Ok)?, self.date_order()?);
        let counts = self.times.counts();
        let is_from_zero =
            (counts.clone().min(), counts.max()) == (Some(0), Some(unit.bins() as u32 - 1));
        let expected = match unit {
            TimeUnit::Day => "a date, or a day from 1 to 366",
            TimeUnit::Week => "a week from 1 to 53",
            TimeUnit::Month => "a month",
        };
        let bins = self.each(expected, |_, cell| match cell {
            TimeCell::Count(count) if is_from_zero => Some(count as usize),
            _ => bin(cell, unit, order),
        });
        Ok((unit.bins(), bins?))
    }

    /// The days from `origin` to each moment. A month or a week is dated by its first day.
    pub fn days_since(&self, origin: Date) -> Result<Vec<Option<f64>>, JobError> {
        let since = |date: Date| (date.duration_since(origin).as_hours() / 24) as f64;
        let first_day = |year: f64| Date::new(year as i16, 1, 1).ok();
        if self.times.decimal_step().is_some() {
            let days = |&year: &f64| {
                let start = first_day(year).filter(|_| !year.is_nan())?;
                Some(since(start) + year.fract() * f64::from(start.days_in_year()))
            };
            return Ok(self.times.numbers.iter().map(days).collect());
        }
        let given = self.table.sheet.options.keys.time_unit;
        let (unit, order) = (given.map_or_else(|| self.unit(), Ok)?, self.date_order()?);
        let [years, hours] =
            [Role::Year, Role::Hour].map(|x| self.table.layout.columns(|role| role == x));
        self.each("a date with its year", |index, cell| {
            let row = &self.table.moments[index];
            let (text, number) = (row.cell(self.times.column), self.times.numbers[index]);
            if let Some(date) = spreadsheet_date(number) {
                return Some(since(date) + number.fract());
            }
            let beside =
                |columns: &[usize]| self.table.sheet.numbers.read(row.cell(*columns.first()?)).ok();
            let year = dates::year(text).map(f64::from).or_else(|| beside(&years))?;
            let date = date(first_day(year).filter(|_| year > 99.0)?, cell, unit, order)?;
            let clock = |&column: &usize| match beside(&[column]) {
                Some(minute) if names(&self.table.sheet.header[column], "minute") => {
                    minute / 1440.0
                }
                Some(hour) => hour / 24.0,
                None => dates::time_of_day(row.cell(column)),
            };
            let time = if text.contains(':') {
                dates::time_of_day(text)
            } else {
                hours.iter().map(clock).sum()
            };
            Some(since(date) + time)
        })
    }

    /// `read` of each moment that is not blank, or else an error that says what was `expected`.
    pub fn each<T>(
        &self,
        expected: &str,
        read: impl Fn(usize, TimeCell) -> Option<T>,
    ) -> Result<Vec<Option<T>>, JobError> {
        let remedy = "correct it, choose rows with `where`, or name the right column with `time`";
        let read = |(index, &cell): (usize, &TimeCell)| match cell {
            TimeCell::Blank => Ok(None),
            _ => read(index, cell)
                .map(Some)
                .ok_or_else(|| self.fault(index, &format!("is not {expected}"), remedy)),
        };
        self.times.cells.iter().enumerate().map(read).collect()
    }

    pub fn fault(&self, index: usize, fault: &str, remedy: &str) -> JobError {
        let (sheet, row, column) =
            (&self.table.sheet, &self.table.moments[index], self.times.column);
        let cause = format!("`{}` in {} {fault}", row.cell(column), sheet.describe(column));
        sheet.blame(row, column, JobError::new(cause, remedy))
    }

    fn unit(&self) -> Result<TimeUnit, JobError> {
        let Times { counts_in, .. } = self.times;
        let parts: Vec<u32> = (self.times.stamps())
            .filter_map(|stamp| match stamp {
                Stamp::MonthAnd { month: part, .. } | Stamp::PartOfYear(part) => Some(part),
                _ => None,
            })
            .collect();
        let unit = match self.times.stamps().next() {
            Some(Stamp::Week(_)) => Some(TimeUnit::Week),
            Some(Stamp::Date { .. } | Stamp::Numbers { .. }) => Some(TimeUnit::Day),
            Some(Stamp::MonthAnd { .. }) if parts.windows(2).any(|pair| pair[0] == pair[1]) => {
                Some(TimeUnit::Day)
            }
            Some(Stamp::Month(_) | Stamp::MonthAnd { .. }) => Some(TimeUnit::Month),
            // One 13 among months is a slip, and must not turn them all into weeks.
            Some(_) if parts.iter().filter(|&&part| part > 12).count() > 1 => Some(TimeUnit::Week),
            Some(_) => counts_in.or((parts.iter().max() == Some(&12)).then_some(TimeUnit::Month)),
            None => counts_in.or_else(|| TimeUnit::ending_at(self.times.counts().max()?)),
        };
        let remedy = r#"say which with time_unit = "month", "week" or "day""#;
        unit.ok_or_else(|| {
            self.fault(0, "is ambiguous: it could count months, weeks or days", remedy)
        })
    }

    fn date_order(&self) -> Result<DateOrder, JobError> {
        let parts = |(index, cell): (usize, &TimeCell)| match *cell {
            TimeCell::Stamp(Stamp::Numbers { first, second, year }) => {
                Some((index, [first, second, year]))
            }
            _ => None,
        };
        let (indices, dates): (Vec<usize>, Vec<[u32; 3]>) =
            self.times.cells.iter().enumerate().filter_map(parts).unzip();
        let given = self.table.sheet.options.keys.date_order;
        let (Some(&index), None) = (indices.first(), given) else {
            return Ok(given.unwrap_or(DateOrder::Dmy));
        };
        let changes =
            |part: usize| dates.windows(2).filter(|pair| pair[0][part] != pair[1][part]).count();
        if dates[0][2] < 100 && changes(2) > changes(0).max(changes(1)) {
            let remedy = "write years with four digits, or set `date_order` if the year comes last";
            return Err(self.fault(index, "is ambiguous: its year may come first", remedy));
        }
        let beyond_months = |part: usize| dates.iter().filter(|date| date[part] > 12).count();
        match (beyond_months(0), beyond_months(1)) {
            (0, 0) => {
                let remedy = r#"say which with date_order = "dmy" or "mdy""#;
                Err(self.fault(index, "is ambiguous: the day or the month may come first", remedy))
            }
            (first, second) => Ok(if first >= second { DateOrder::Dmy } else { DateOrder::Mdy }),
        }
    }
}
