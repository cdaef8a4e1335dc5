//! From one cell's time of year to its bin, or to its date in a given year.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::times::TimeCell;
use crate::tabular::dates::{DateOrder, Stamp, TimeUnit};

/// A time of year with its doubts settled.
enum Settled {
    Count(TimeUnit, u32),
    Date(u32, u32),
}

fn settle(cell: TimeCell, unit: TimeUnit, order: DateOrder) -> Option<Settled> {
    let stamp = match cell {
        TimeCell::Count(count) => return Some(Settled::Count(unit, count)),
        TimeCell::Stamp(stamp) => stamp,
        TimeCell::Blank | TimeCell::Unreadable => return None,
    };
    Some(match stamp {
        Stamp::PartOfYear(_) if unit == TimeUnit::Day => return None,
        Stamp::PartOfYear(count) => Settled::Count(unit, count),
        Stamp::Week(week) => Settled::Count(TimeUnit::Week, week),
        Stamp::Month(month) => Settled::Count(TimeUnit::Month, month),
        Stamp::MonthAnd { month, .. } if unit == TimeUnit::Month => Settled::Count(unit, month),
        Stamp::Date { month, day } | Stamp::MonthAnd { month, number: day } => {
            Settled::Date(month, day)
        }
        Stamp::Numbers { first, second, .. } if order == DateOrder::Dmy => {
            Settled::Date(second, first)
        }
        Stamp::Numbers { first, second, .. } => Settled::Date(first, second),
    })
}

/// In a year of 365 days, where 29 February joins the 28th.
pub fn bin(cell: TimeCell, unit: TimeUnit, order: DateOrder) -> Option<usize> {
    let count = match settle(cell, unit, order)? {
        Settled::Count(counted, count) => (counted == unit).then_some(count as usize)?,
        Settled::Date(month, day) => {
            let day = if (month, day) == (2, 29) { 28 } else { day };
            let date = Date::new(2001, month.try_into().ok()?, day.try_into().ok()?).ok()?;
            match unit {
                TimeUnit::Day => date.day_of_year() as usize,
                TimeUnit::Week => (date.day_of_year() as usize).div_ceil(7),
                TimeUnit::Month => month as usize,
            }
        }
    };
    // Week 53 joins week 52, and day 366 joins day 365.
    let last = unit.bins() + usize::from(unit != TimeUnit::Month);
    (1..=last).contains(&count).then(|| count.min(unit.bins()) - 1)
}

/// Weeks are those of ISO 8601. Where another calendar has a 53rd, it follows the 52nd.
pub fn date(new_year: Date, cell: TimeCell, unit: TimeUnit, order: DateOrder) -> Option<Date> {
    let on = |month: u32, day: u32| {
        Date::new(new_year.year(), month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    match settle(cell, unit, order)? {
        Settled::Date(month, day) => on(month, day),
        Settled::Count(TimeUnit::Month, month) => on(month, 1),
        Settled::Count(TimeUnit::Day, day) => {
            new_year.with().day_of_year(day.try_into().ok()?).build().ok()
        }
        Settled::Count(TimeUnit::Week, week) => {
            let first = ISOWeekDate::new(new_year.year(), 1, Weekday::Monday).ok()?.date();
            let weeks = (1..=53).contains(&week).then(|| jiff::Span::new().weeks(week - 1))?;
            first.checked_add(weeks).ok()
        }
    }
}
