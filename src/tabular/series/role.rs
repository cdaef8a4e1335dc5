//! What one column of a table is, taken by itself.

use super::times::{Times, names_time};
use crate::tabular::dates::{self, TimeUnit};
use crate::tabular::numbers::{is_missing, is_nearly_number, looks_numeric};
use crate::tabular::row::Row;
use crate::tabular::sheet::Sheet;
use crate::tabular::vocabulary::{self, mentions, names};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Value,
    /// Named by `by` or `where`.
    Key,
    /// With what its whole numbers count, if that is known.
    Time(Option<TimeUnit>),
    Year,
    Hour,
    RowNumber,
    Numbers,
    /// Such as `4 mm`, or nothing but `NA`.
    NearlyNumbers,
    Text,
    Blank,
}

impl Role {
    pub fn tells_time(self) -> bool {
        matches!(self, Self::Time(_) | Self::Year | Self::Hour)
    }
}

pub fn role(sheet: &Sheet<'_>, rows: &[Row], times: &Times) -> Role {
    let header = &sheet.header[times.column];
    let cells = rows.iter().map(|row| row.cell(times.column));
    let present = cells.filter(|cell| !is_missing(cell) && !sheet.is_declared_missing(cell));
    let is_mostly = |test: fn(&str) -> bool| {
        2 * present.clone().filter(|cell| test(cell)).count() > present.clone().count()
    };
    let (first, steps) = (times.numbers.first(), times.numbers.windows(2));
    let counts_rows = steps.clone().all(|pair| pair[1] == pair[0] + 1.0)
        && first
            .is_some_and(|&first| first == 0.0 || first == 1.0 || first > 99.0 && rows.len() > 9);
    let is_year = names(header, vocabulary::YEAR);
    match times.declared_unit() {
        _ if rows.iter().all(|row| row.cell(times.column).is_empty()) => Role::Blank,
        _ if present.clone().next().is_none() => Role::NearlyNumbers,
        _ if (is_year || names_time(header)) && times.decimal_step().is_some() => Role::Time(None),
        _ if present.clone().all(dates::is_season) => Role::Year,
        Some(_) => Role::Time(times.counts_in),
        None if is_year => Role::Year,
        None if names(header, vocabulary::HOUR) && times.counts().count() == rows.len() => {
            Role::Hour
        }
        None if names_time(header) && is_mostly(|cell| cell.contains(':')) => Role::Hour,
        None if counts_rows => Role::RowNumber,
        None if is_mostly(looks_numeric) => Role::Numbers,
        None if is_mostly(is_spoilt_number) => Role::NearlyNumbers,
        None => Role::Text,
    }
}

/// A quantity with something added, rather than a label such as `T1` or `Q3`.
fn is_spoilt_number(cell: &str) -> bool {
    let is_hedged =
        mentions(cell, "approx about ca circa over under") && cell.contains(char::is_numeric);
    is_nearly_number(cell) && !cell.starts_with(char::is_alphabetic) || is_hedged || cell == "*"
}
