//! A column of a table as times of year: whether it is one, and which bin each row falls in.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::keys::FileKeys;
use crate::job_error::JobError;
use crate::tabular::dates::{self, DateOrder, MONTH_WORDS, Stamp, TimeUnit, WEEK_WORDS, is_among};
use crate::tabular::numbers::is_missing;
use crate::tabular::row::Row;
use crate::tabular::sheet::Sheet;

const DAY_WORDS: &str = "day days doy yday dayofyear tag jour dia día giorno dag";
const DATE_WORDS: &str = "date dates datum fecha time";
pub const YEAR_WORDS: &str = "year years yr epiyear jahr année annee año ano anno jaar";
const QUALIFIERS: &str = "of the number no nr num id index iso epi mmwr calendar julian name";

/// The unit that a header such as `Epi week` names. `Cases per week` names none.
pub fn unit_named(header: &str) -> Option<TimeUnit> {
    let mut words = dates::words(header);
    words.retain(|word| !is_among(word, QUALIFIERS) && !is_among(word, YEAR_WORDS));
    let units =
        [(WEEK_WORDS, TimeUnit::Week), (MONTH_WORDS, TimeUnit::Month), (DAY_WORDS, TimeUnit::Day)];
    units
        .iter()
        .find(|(known, _)| matches!(&words[..], [word] if is_among(word, known)))
        .map(|&(_, unit)| unit)
}

pub fn names_time(header: &str) -> bool {
    unit_named(header).is_some() || is_among(&header.to_lowercase(), DATE_WORDS)
}

pub fn bins_in(unit: TimeUnit) -> usize {
    match unit {
        TimeUnit::Day => 365,
        TimeUnit::Week => 52,
        TimeUnit::Month => 12,
    }
}

#[derive(Clone, Copy)]
enum TimeCell {
    Stamp(Stamp),
    Count(u32),
    Blank,
    Unreadable,
}

pub struct Timeline<'a> {
    sheet: &'a Sheet,
    rows: &'a [Row],
    pub column: usize,
    named_unit: Option<TimeUnit>,
    entries: Vec<TimeCell>,
}

impl<'a> Timeline<'a> {
    /// `is_chosen` if the job names this column as `time`.
    pub fn new(sheet: &'a Sheet, rows: &'a [Row], column: usize, is_chosen: bool) -> Self {
        let is_time = is_chosen || names_time(&sheet.header[column]);
        let entry = |row: &Row| {
            let cell = row.cell(column);
            let stamp = || dates::read(cell).map_or(TimeCell::Unreadable, TimeCell::Stamp);
            match sheet.numbers.read(cell) {
                Ok(x) if x.fract() == 0.0 && (0.0..10_000.0).contains(&x) => {
                    TimeCell::Count(x as u32)
                }
                Ok(x) if is_time && (10_000.0..100_000.0).contains(&x) => spreadsheet_date(x),
                Ok(x) if !is_time && x.fract() != 0.0 => TimeCell::Unreadable,
                _ if is_missing(cell) => TimeCell::Blank,
                _ => stamp(),
            }
        };
        let entries = rows.iter().map(entry).collect();
        Self { sheet, rows, column, named_unit: unit_named(&sheet.header[column]), entries }
    }

    fn stamps(&self) -> impl Iterator<Item = Stamp> + Clone {
        self.entries.iter().filter_map(|entry| {
            if let TimeCell::Stamp(stamp) = entry { Some(*stamp) } else { None }
        })
    }

    fn counts(&self) -> impl Iterator<Item = u32> + Clone {
        self.entries.iter().filter_map(|entry| {
            if let TimeCell::Count(count) = entry { Some(*count) } else { None }
        })
    }

    /// The likely unit, if the cells or the header say outright that these are times.
    pub fn declared_unit(&self) -> Option<TimeUnit> {
        let is_most = |count: usize| 2 * count > self.entries.len();
        match self.stamps().next().filter(|_| is_most(self.stamps().count())) {
            Some(Stamp::Date { .. } | Stamp::Numbers { .. }) => Some(TimeUnit::Day),
            Some(Stamp::Week(_) | Stamp::PartOfYear(_)) => Some(TimeUnit::Week),
            Some(Stamp::Month(_) | Stamp::MonthAnd { .. }) => Some(TimeUnit::Month),
            None => self.named_unit.filter(|_| is_most(self.counts().count())),
        }
    }

    pub fn is_day_of_month(&self) -> bool {
        self.named_unit == Some(TimeUnit::Day) && self.counts().max().is_some_and(|most| most <= 31)
    }

    /// The unit whose year the cells count through: 1 to 12, say, or 1 to 52 with gaps.
    pub fn counted_unit(&self) -> Option<TimeUnit> {
        let counts: Vec<u32> = self.counts().collect();
        let mut repeats = BTreeMap::new();
        counts.iter().for_each(|&count| *repeats.entry(count).or_insert(0) += 1);
        let (&least, &most) = (repeats.keys().next()?, repeats.keys().next_back()?);
        let unit =
            unit_ending_at(most).filter(|_| least > 0 && counts.len() == self.entries.len())?;
        let is_complete =
            repeats.len() == most as usize && repeats.values().all(|&n| n == repeats[&most]);
        let next = counts.windows(2).filter(|pair| pair[1] == pair[0] % most + 1).count();
        (is_complete || 4 * next >= 3 * counts.len().max(bins_in(unit) / 2)).then_some(unit)
    }

    /// Makes dates of these days of the month.
    pub fn join_months(&mut self, months: &Self) {
        for (entry, month) in self.entries.iter_mut().zip(&months.entries) {
            *entry = match (*entry, *month) {
                (
                    TimeCell::Count(day),
                    TimeCell::Count(month) | TimeCell::Stamp(Stamp::Month(month)),
                ) => TimeCell::Stamp(Stamp::Date { month, day }),
                _ => TimeCell::Unreadable,
            };
        }
    }

    /// The unit, and each row's bin: none for a row with no time.
    pub fn bins(&self, keys: FileKeys<'_>) -> Result<(TimeUnit, Vec<Option<usize>>), JobError> {
        let unit = keys.time_unit.map_or_else(|| self.unit(), Ok)?;
        let order = keys.date_order.map_or_else(|| self.date_order(), Ok)?;
        let last_from_zero = bins_in(unit) as u32 - 1;
        let is_from_zero =
            (self.counts().min(), self.counts().max()) == (Some(0), Some(last_from_zero));
        let bin_of = |(index, entry): (usize, &TimeCell)| match entry {
            TimeCell::Blank => Ok(None),
            TimeCell::Count(count) if is_from_zero => Ok(Some(*count as usize)),
            _ => bin(*entry, unit, order).map(Some).ok_or_else(|| {
                let expected = match unit {
                    TimeUnit::Day => "a date, or a day from 1 to 366",
                    TimeUnit::Week => "a week from 1 to 53",
                    TimeUnit::Month => "a month",
                };
                self.fault(
                    index,
                    &format!("is not {expected}"),
                    "correct it, or name the right column with `time`",
                )
            }),
        };
        Ok((unit, self.entries.iter().enumerate().map(bin_of).collect::<Result<_, _>>()?))
    }

    fn fault(&self, index: usize, fault: &str, remedy: &str) -> JobError {
        let row = &self.rows[index];
        let cause =
            format!("`{}` in {} {fault}", row.cell(self.column), self.sheet.describe(self.column));
        self.sheet.blame(row, self.column, JobError::new(cause, remedy))
    }

    fn unit(&self) -> Result<TimeUnit, JobError> {
        let remedy = r#"say which with time_unit = "month", "week" or "day""#;
        let unit = match self.stamps().next() {
            Some(Stamp::Month(_)) => Some(TimeUnit::Month),
            Some(Stamp::Week(_)) => Some(TimeUnit::Week),
            Some(Stamp::Date { .. } | Stamp::Numbers { .. }) => Some(TimeUnit::Day),
            Some(Stamp::MonthAnd { .. }) => {
                let months: Vec<u32> = self
                    .stamps()
                    .filter_map(|s| {
                        if let Stamp::MonthAnd { month, .. } = s { Some(month) } else { None }
                    })
                    .collect();
                Some(if months.windows(2).any(|pair| pair[0] == pair[1]) {
                    TimeUnit::Day
                } else {
                    TimeUnit::Month
                })
            }
            Some(Stamp::PartOfYear(_)) => {
                let parts = self.stamps().filter_map(|s| {
                    if let Stamp::PartOfYear(part) = s { Some(part) } else { None }
                });
                // One 13 among months is a slip, and must not turn them all into weeks.
                let beyond = parts.clone().filter(|&part| part > 12).count();
                match parts.max() {
                    Some(13..) if beyond > 1 => Some(TimeUnit::Week),
                    Some(12) => self.named_unit.or(Some(TimeUnit::Month)),
                    _ => self.named_unit,
                }
            }
            None => self.named_unit.or_else(|| unit_ending_at(self.counts().max()?)),
        };
        unit.ok_or_else(|| {
            self.fault(0, "is ambiguous: it could count months, weeks or days", remedy)
        })
    }

    fn date_order(&self) -> Result<DateOrder, JobError> {
        let parts = |(index, entry): (usize, &TimeCell)| match *entry {
            TimeCell::Stamp(Stamp::Numbers { first, second, year }) => {
                Some((index, [first, second, year]))
            }
            _ => None,
        };
        let (indices, dates): (Vec<usize>, Vec<[u32; 3]>) =
            self.entries.iter().enumerate().filter_map(parts).unzip();
        let Some(&index) = indices.first() else { return Ok(DateOrder::Dmy) };
        let changes =
            |part: usize| dates.windows(2).filter(|pair| pair[0][part] != pair[1][part]).count();
        if dates[0][2] < 100 && changes(2) > changes(0).max(changes(1)) {
            return Err(self.fault(
                index,
                "is ambiguous: its year may come first",
                "write years with four digits, or set `date_order` if the year comes last",
            ));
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

fn unit_ending_at(most: u32) -> Option<TimeUnit> {
    match most {
        12 => Some(TimeUnit::Month),
        52 | 53 => Some(TimeUnit::Week),
        365 | 366 => Some(TimeUnit::Day),
        _ => None,
    }
}

/// A date that has lost its format shows as the days since 30 December 1899.
fn spreadsheet_date(days: f64) -> TimeCell {
    let date = Date::constant(1899, 12, 30).saturating_add(jiff::Span::new().days(days as i64));
    TimeCell::Stamp(Stamp::Date { month: date.month() as u32, day: date.day() as u32 })
}

fn bin(entry: TimeCell, unit: TimeUnit, order: DateOrder) -> Option<usize> {
    let count = match (entry, unit) {
        (TimeCell::Count(count), _)
        | (TimeCell::Stamp(Stamp::PartOfYear(count)), TimeUnit::Month | TimeUnit::Week)
        | (
            TimeCell::Stamp(Stamp::Month(count) | Stamp::MonthAnd { month: count, .. }),
            TimeUnit::Month,
        )
        | (TimeCell::Stamp(Stamp::Week(count)), TimeUnit::Week) => count as usize,
        (
            TimeCell::Stamp(Stamp::Date { month, day } | Stamp::MonthAnd { month, number: day }),
            _,
        ) => count_of_date(month, day, unit)?,
        (TimeCell::Stamp(Stamp::Numbers { first, second, .. }), _) => match order {
            DateOrder::Dmy => count_of_date(second, first, unit)?,
            DateOrder::Mdy => count_of_date(first, second, unit)?,
        },
        _ => return None,
    };
    // Week 53 joins week 52, and day 366 joins day 365.
    let last = bins_in(unit) + usize::from(unit != TimeUnit::Month);
    (1..=last).contains(&count).then(|| count.min(bins_in(unit)) - 1)
}

/// In a year of 365 days, where 29 February joins the 28th.
fn count_of_date(month: u32, day: u32, unit: TimeUnit) -> Option<usize> {
    let day = if (month, day) == (2, 29) { 28 } else { day };
    let date = Date::new(2001, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(match unit {
        TimeUnit::Day => date.day_of_year() as usize,
        TimeUnit::Week => (date.day_of_year() as usize).div_ceil(7),
        TimeUnit::Month => month as usize,
    })
}
