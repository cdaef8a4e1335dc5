//! Signs that the rows of a table are not all of one kind.

use jiff::civil::Date;

use super::clock::Clock;
use super::layout::Role;
use super::table::{Entry, Table, is_subject};
use crate::job_error::JobError;
use crate::tabular::dates;
use crate::tabular::vocabulary::{self, mentions};
use crate::wording::number;

/// Two lines that should not be read together, and why not.
struct Pair {
    lines: [usize; 2],
    fault: String,
    /// Whether it is a fault even if no column tells the two apart.
    is_certain: bool,
}

/// A warning that rows are of several sites, variables or lengths of time.
pub fn mixed_rows(
    table: &Table<'_>,
    clock: Option<&Clock<'_>>,
) -> Result<Option<String>, JobError> {
    let subjects = (table.mixed).map(|lines| Pair {
        lines,
        fault: "are read as one series".into(),
        is_certain: false,
    });
    let pairs = [clock.and_then(|clock| unequal_spans(table, clock)), twins(table), subjects];
    for Pair { lines: [first, second], fault, is_certain } in pairs.into_iter().flatten() {
        let (sheet, roles) = (&table.sheet, &table.layout.roles);
        let [one, other] = sheet.rows_on([first, second])?;
        let differing = || (0..roles.len()).filter(|&k| one.cell(k) != other.cell(k));
        let subject = differing().find(|&k| {
            is_subject(&sheet.header[k])
                && ![Role::Value, Role::RowNumber, Role::Key].contains(&roles[k])
        });
        let label = differing().find(|&k| table.layout.labels.contains(&k));
        let remedy = match subject.or(label) {
            Some(column) => {
                let header = &sheet.header[column];
                let name =
                    if header.is_empty() { (column + 1).to_string() } else { header.clone() };
                let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
                let key = if is_bare { name.clone() } else { format!("{name:?}") };
                let by = match table.layout.by {
                    Some(_) => String::new(),
                    None => format!(", or give each its own series with by = {name:?}"),
                };
                format!(
                    ", and {} tells them apart (`{}`, `{}`): choose rows with where = {{ {key} = {} }}{by}",
                    sheet.describe(column),
                    one.cell(column),
                    other.cell(column),
                    sheet.literal(other.cell(column)),
                )
            }
            // A list under `where` asks for such rows to be read together.
            None if !is_certain || differing().any(|k| roles[k] == Role::Key) => continue,
            None => ": keep one kind of row, or choose it with `where`".into(),
        };
        return Ok(Some(format!("lines {first} and {second} {fault}{remedy}")));
    }
    Ok(None)
}

/// Rows of a group that have the same time. With no year, they may simply be of different years.
fn twins(table: &Table<'_>) -> Option<Pair> {
    let timed = table.layout.columns(Role::tells_time);
    if timed.is_empty() && table.layout.values.len() == 1 {
        return None;
    }
    let is_certain = timed.iter().any(|&column| {
        table.layout.roles[column] == Role::Year
            || dates::year(table.moments[0].cell(column)).is_some()
    });
    let mut seen = vec![(usize::MAX, 0); table.moments.len()];
    let lines = table.groups.values().enumerate().find_map(|(group, entries)| {
        entries.iter().filter(|entry| !entry.value.is_nan()).find_map(|entry| {
            let (owner, line) =
                std::mem::replace(&mut seen[entry.moment as usize], (group, entry.line));
            (owner == group && line != entry.line).then_some([line as usize, entry.line as usize])
        })
    })?;
    Some(Pair { lines, fault: "give two values for the same time".into(), is_certain })
}

/// By a column of end dates, or else by dates that change from one regular step to another.
fn unequal_spans(table: &Table<'_>, clock: &Clock<'_>) -> Option<Pair> {
    const RUN: usize = 4;
    let days = |column| Clock::at(table, column).days_since(Date::ZERO).ok();
    let starts = clock.days_since(Date::ZERO).ok()?;
    let mut others = table.layout.columns(|role| matches!(role, Role::Time(_)));
    others.retain(|column| !clock.columns().contains(column));
    let is_end = |&column: &usize| mentions(&table.sheet.header[column], vocabulary::END);
    let ends = others.into_iter().find(|k| is_end(k) || is_end(&clock.times.column)).and_then(days);
    let line = |moment: usize| table.moments[moment].line;
    let spans: Vec<(usize, f64)> = match ends {
        Some(ends) => {
            let span = |k: usize| Some((line(k), (ends[k]? - starts[k]?).abs() + 1.0));
            (0..starts.len()).filter_map(span).collect()
        }
        None => {
            let step = |k: usize| Some((line(k - 1), (starts[k]? - starts[k - 1]?).abs()));
            let steps: Vec<(usize, f64)> = (1..starts.len()).filter_map(step).collect();
            // Months differ by a tenth. A run of years needs no more than one step.
            let runs = steps.chunk_by(|a, b| (a.1 - b.1).abs() <= 0.12 * a.1);
            let is_regular = |run: &&[(usize, f64)]| {
                run[0].1 > 0.0 && run.len() >= RUN
                    || run.len() > 1 && (365.0..=366.0).contains(&run[0].1)
            };
            runs.filter(is_regular).map(|run| run[0]).collect()
        }
    };
    let &(first, length) = spans.first()?;
    let &(second, other) =
        spans.iter().find(|span| span.1.max(length) > 2.5 * span.1.min(length))?;
    let fault =
        format!("span different lengths of time, {} and {} days", number(length), number(other));
    Some(Pair { lines: [first, second], fault, is_certain: true })
}

/// A warning that another column of dates would put the rows in other bins.
pub fn rival_dates(table: &Table<'_>, clock: &Clock<'_>) -> Option<String> {
    let (sheet, chosen) = (&table.sheet, clock.times.column);
    let is_rival = |&column: &usize| {
        let times = Clock::at(table, column).times;
        column != chosen
            && !mentions(&sheet.header[column], vocabulary::END)
            && times.stamps().next().is_some()
            && times.declared_unit() == clock.times.declared_unit()
            && times.variety() > 1
            && times.cells != clock.times.cells
    };
    let columns = table.layout.columns(|role| matches!(role, Role::Time(_)));
    let rival = columns.into_iter().filter(|_| table.layout.time.is_none()).find(is_rival)?;
    let [chosen, rival] = [chosen, rival].map(|column| sheet.describe(column));
    Some(format!("the times are taken from {chosen}, but {rival} has others: name one with `time`"))
}

/// A warning that the last of the values, each of which is a bin, is the sum of the others.
pub fn bare_total(entries: &[Entry]) -> Option<String> {
    let (last, others) = entries.split_last()?;
    let sum: f64 = others.iter().map(|entry| entry.value).sum();
    let is_sum = others.iter().filter(|x| x.value != 0.0).count() > 3
        && (last.value / sum - 1.0).abs() < 0.002;
    is_sum.then(|| {
        let (value, line) = (number(last.value), last.line);
        format!("{value} on line {line} is the sum of the values before it, but is read as one more: remove it if it is a total")
    })
}

/// Warnings about a table whose rows have no times, so that each row is a bin.
pub fn rows_in_order(table: &Table<'_>) -> Vec<String> {
    let mut warnings = Vec::new();
    let entries = &table.groups[0];
    let others = table
        .layout
        .columns(|role| ![Role::Value, Role::Key, Role::RowNumber, Role::Blank].contains(&role));
    if !others.is_empty() {
        let warning = "no column was recognised as times, so each row is one equal bin; name one \
                       with `time` if that is wrong";
        warnings.push(warning.into());
    }
    let (first, count) = (entries[0].value, entries.len());
    let is_headless = table.sheet.header.concat().is_empty();
    if is_headless && first == table.layout.values[0] as f64 && [13, 53, 366].contains(&count) {
        warnings.push(format!(
            "the {count} values start with {first}, which pandas writes as the header of a column \
             that has no name: if it is one, put a name in its place; if not, put a name above it"
        ));
    }
    warnings.extend(bare_total(entries));
    let step = |k: usize| entries[k].line - entries[k - 1].line;
    let least = (1..entries.len()).map(step).min();
    if let Some(k) =
        (1..entries.len()).find(|&k| Some(step(k)) != least && table.sheet.header.len() == 1)
    {
        warnings.push(format!(
            "line {} has no value and is left out, which moves the bins after it: write NA to \
             keep its place",
            entries[k].line - 1
        ));
    }
    warnings
}
