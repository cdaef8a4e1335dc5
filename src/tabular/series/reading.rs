//! What a table's file gave, with an account of every row and column.

use super::clock::Clock;
use super::doubts;
use super::role::Role;
use super::table::{Entry, Table};
use crate::job_error::JobError;
use crate::wording::{counted, number};

pub struct Reading<T> {
    /// For each value of `by`, in the file's order. Without `by` there is one, with no name.
    pub groups: Vec<(String, T)>,
    /// How the file was understood.
    pub note: String,
    pub warnings: Vec<String>,
    /// A warning for where values below 0 are unusual.
    pub negative: Option<String>,
    /// A warning for where a row's time is taken as the end of an interval.
    pub starts: Option<String>,
}

/// A reading with no groups yet, which says what became of every row and column.
pub fn account<T>(table: &Table<'_>, clock: Option<&Clock<'_>>) -> Result<Reading<T>, JobError> {
    let Table { sheet, layout, groups, .. } = table;
    let timed = clock.map(Clock::columns).unwrap_or_default();
    let mut doubts: Vec<String> = doubts::mixed_rows(table, clock)?.into_iter().collect();
    let order = match clock {
        Some(clock) => {
            doubts.extend(doubts::rival_dates(table, clock));
            let columns: Vec<String> = timed.iter().map(|&k| sheet.describe(k)).collect();
            format!("stamped by {}", columns.join(" and "))
        }
        None if layout.values.len() > 1 && !sheet.header.concat().is_empty() => {
            doubts.extend(doubts::across(table));
            "read across".into()
        }
        None => {
            doubts.extend(doubts::bins_in_order(table));
            "in order".into()
        }
    };
    let rows = counted((table.entries().count() / layout.values.len()) as u64, "row");
    let mut note = format!("{} of {}; {rows} {order}", table.source(), sheet.summary());
    if let Some(column) = layout.by {
        note += &format!(
            ", for {} of {}",
            counted(groups.len() as u64, "value"),
            sheet.describe(column)
        );
    }
    let mut blanks = table.entries().filter(|entry| entry.value.is_nan());
    if let Some(Entry { line, .. }) = blanks.next() {
        note +=
            &format!("; {} skipped, from line {line}", counted(1 + blanks.count() as u64, "blank"));
    }
    let unused = layout.roles.iter().enumerate().filter(|(column, _)| !timed.contains(column));
    let unused = unused.filter_map(|(column, role)| {
        let reason = match role {
            Role::Value | Role::Key => return None,
            Role::Blank if sheet.header[column].is_empty() => return None,
            Role::Blank => "blank",
            Role::Time(_) | Role::Hour => "other times",
            Role::Year => "years",
            Role::RowNumber => "row numbers",
            Role::Numbers => "other numbers",
            Role::NearlyNumbers | Role::Text => "text",
        };
        Some(format!("{} ({reason})", sheet.describe(column)))
    });
    let unused = unused.collect::<Vec<_>>().join(", ");
    if !unused.is_empty() {
        note += &format!("; beside them {unused}");
    }
    let negative = table.entries().find(|entry| entry.value < 0.0);
    let negative = negative.filter(|_| !sheet.account.has_doubt("code")).map(|entry| {
        let (name, value, line) = (&sheet.name, number(entry.value), entry.line);
        format!(
            "{name}: some values are negative, such as {value} on line {line}; if they mark \
             missing data, add missing = [{value}]"
        )
    });
    let warnings = doubts.iter().map(|doubt| format!("{}: {doubt}", sheet.name)).collect();
    Ok(Reading { groups: Vec::with_capacity(groups.len()), note, warnings, negative, starts: None })
}

pub fn extent(values: impl Iterator<Item = f64> + Clone) -> String {
    let [low, high] = [f64::min, f64::max].map(|pick| {
        let value = values.clone().fold(f64::NAN, pick);
        number(format!("{value:.3e}").parse().unwrap_or(value))
    });
    format!("from {low} to {high}")
}
