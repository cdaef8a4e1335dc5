//! What the cells of one column say about time.

use std::collections::{BTreeMap, HashSet};

use jiff::civil::Date;

use crate::tabular::dates::{self, Stamp, TimeUnit, YEARS};
use crate::tabular::numbers::is_missing;
use crate::tabular::row::Row;
use crate::tabular::sheet::Sheet;
use crate::tabular::vocabulary::{self, names};

const UNIT_WORDS: [(TimeUnit, &str); 3] = [
    (TimeUnit::Week, vocabulary::WEEK),
    (TimeUnit::Month, vocabulary::MONTH),
    (TimeUnit::Day, vocabulary::DAY),
];

pub fn unit_named(header: &str) -> Option<TimeUnit> {
    UNIT_WORDS.iter().find(|(_, words)| names(header, words)).map(|&(unit, _)| unit)
}

pub fn names_time(header: &str) -> bool {
    unit_named(header).is_some() || names(header, vocabulary::DATE)
}

#[derive(Clone, Copy, PartialEq)]
pub enum TimeCell {
    Stamp(Stamp),
    Count(u32),
    Blank,
    Unreadable,
}

pub struct Times {
    pub column: usize,
    /// What whole numbers in it count, if that is known.
    pub counts_in: Option<TimeUnit>,
    pub cells: Vec<TimeCell>,
    /// Each cell as a number, or NaN.
    pub numbers: Vec<f64>,
}

impl Times {
    /// `is_time` if the job or the header says so.
    pub fn new(sheet: &Sheet<'_>, rows: &[Row], column: usize, is_time: bool) -> Self {
        let number = |row: &Row| sheet.numbers.read(row.cell(column)).unwrap_or(f64::NAN);
        let numbers: Vec<f64> = rows.iter().map(number).collect();
        let read = |(row, &x): (&Row, &f64)| match row.cell(column) {
            _ if x.fract() == 0.0 && (0.0..10_000.0).contains(&x) => TimeCell::Count(x as u32),
            _ if is_time && let Some(date) = spreadsheet_date(x) => {
                TimeCell::Stamp(Stamp::Date { month: date.month() as u32, day: date.day() as u32 })
            }
            _ if !is_time && x.fract().abs() > 0.0 => TimeCell::Unreadable,
            cell if is_missing(cell) => TimeCell::Blank,
            cell => match dates::read(cell) {
                Some(Stamp::PartOfYear(0 | 54..)) | None => TimeCell::Unreadable,
                Some(stamp) => TimeCell::Stamp(stamp),
            },
        };
        let cells = rows.iter().zip(&numbers).map(read).collect();
        Self { column, counts_in: unit_named(&sheet.header[column]), cells, numbers }
    }

    pub fn stamps(&self) -> impl Iterator<Item = Stamp> + Clone {
        let stamp = |cell: &TimeCell| if let TimeCell::Stamp(x) = cell { Some(*x) } else { None };
        self.cells.iter().filter_map(stamp)
    }

    pub fn counts(&self) -> impl Iterator<Item = u32> + Clone {
        let count = |cell: &TimeCell| if let TimeCell::Count(x) = cell { Some(*x) } else { None };
        self.cells.iter().filter_map(count)
    }

    /// How many different times of year it holds.
    pub fn variety(&self) -> usize {
        self.stamps().collect::<HashSet<_>>().len() + self.counts().collect::<HashSet<_>>().len()
    }

    /// The likely unit, if the cells or the header say outright that these are times.
    pub fn declared_unit(&self) -> Option<TimeUnit> {
        let is_most = |count: usize| 2 * count > self.cells.len();
        match self.stamps().next().filter(|_| is_most(self.stamps().count())) {
            Some(Stamp::Date { .. } | Stamp::Numbers { .. }) => Some(TimeUnit::Day),
            Some(Stamp::Week(_) | Stamp::PartOfYear(_)) => Some(TimeUnit::Week),
            Some(Stamp::Month(_) | Stamp::MonthAnd { .. }) => Some(TimeUnit::Month),
            None => self.counts_in.filter(|_| is_most(self.counts().count())),
        }
    }

    pub fn counts_up_to(&self, most: u32) -> bool {
        self.counts().filter(|count| (1..=most).contains(count)).count() == self.cells.len()
    }

    pub fn is_day_of_month(&self) -> bool {
        self.counts_in == Some(TimeUnit::Day) && self.counts().max().is_some_and(|most| most <= 31)
    }

    /// Whether these are the days, one by one, of the `months`.
    pub fn are_days_of(&self, months: &Self) -> bool {
        let steps = self.numbers.windows(2).zip(months.numbers.windows(2));
        let follows = |(day, month): &(&[f64], &[f64])| match month[1] - month[0] {
            0.0 => day[1] == day[0] + 1.0,
            _ => day[0] >= 28.0 && day[1] == 1.0,
        };
        self.counts_up_to(31)
            && months.counts_up_to(12)
            && months.variety() > 1
            && 4 * steps.filter(follows).count() > 3 * self.cells.len()
    }

    /// The unit whose year the cells count through: 1 to 12, say, or 1 to 52 with gaps.
    pub fn counted_unit(&self) -> Option<TimeUnit> {
        let counts: Vec<u32> = self.counts().collect();
        let mut repeats = BTreeMap::new();
        counts.iter().for_each(|&count| *repeats.entry(count).or_insert(0) += 1);
        let most = *repeats.keys().next_back()?;
        let unit = TimeUnit::ending_at(most).filter(|_| self.counts_up_to(most))?;
        let is_complete =
            repeats.len() == most as usize && repeats.values().all(|&n| n == repeats[&most]);
        let next = counts.windows(2).filter(|pair| pair[1] == pair[0] % most + 1).count();
        (is_complete || 4 * next >= 3 * counts.len().max(unit.bins() / 2)).then_some(unit)
    }

    /// If these are years with decimals, such as 2020.042, the usual step from row to row.
    pub fn decimal_step(&self) -> Option<f64> {
        let present = || self.numbers.iter().filter(|x| !x.is_nan());
        let steps = self.numbers.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
        steps.sort_by(f64::total_cmp);
        let middle = *steps.get(steps.len().saturating_sub(1) / 2)?;
        // Rounding makes the steps unequal, and their mean undoes that.
        steps.retain(|&step| step < 1.7 * middle);
        let is_decimal = middle < 0.6
            && present().all(|&x| YEARS.contains(&(x as u32)))
            && self.stamps().count() < present().count();
        is_decimal.then(|| steps.iter().sum::<f64>() / steps.len() as f64)
    }
}

/// A date that has lost its format shows as the days since 30 December 1899.
pub fn spreadsheet_date(days: f64) -> Option<Date> {
    let date = || Date::constant(1899, 12, 30).saturating_add(jiff::Span::new().days(days as i64));
    (10_000.0..100_000.0).contains(&days).then(date)
}
