//! Signs that the rows of a table are not all of one kind.

use jiff::civil::Date;

use super::clock::Clock;
use super::role::Role;
use super::table::{Entry, Table, is_subject};
use crate::job_error::JobError;
use crate::tabular::dates::{self, TimeUnit, YEARS};
use crate::tabular::numbers::looks_numeric;
use crate::tabular::row::Row;
use crate::tabular::vocabulary::{self, mentions, words};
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
    // With one row for each time of year, only a column's header can show that they do not belong.
    let has_overlap = clock.is_none_or(|clock| clock.times.variety() < table.groups[0].len());
    let subjects = table.mixed.map(|lines| Pair {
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
        let label =
            differing().find(|k| table.layout.labels.contains(k) && (is_certain || has_overlap));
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

/// Rows of a group that have the same time. With no year, and nothing between them that starts
/// another table, they may simply be of different years.
fn twins(table: &Table<'_>) -> Option<Pair> {
    let timed = table.layout.columns(Role::tells_time);
    if timed.is_empty() && table.layout.values.len() == 1 {
        return None;
    }
    let mut seen = vec![(usize::MAX, 0); table.moments.len()];
    let (lines, moment) = table.groups.values().enumerate().find_map(|(group, entries)| {
        entries.iter().filter(|entry| !entry.value.is_nan()).find_map(|entry| {
            let (owner, line) =
                std::mem::replace(&mut seen[entry.moment as usize], (group, entry.line));
            let lines = [line as usize, entry.line as usize];
            (owner == group && line != entry.line).then_some((lines, entry.moment as usize))
        })
    })?;
    let has_year = |&column: &usize| match table.moments[moment].cell(column) {
        "" => false,
        cell => table.layout.roles[column] == Role::Year || dates::year(cell).is_some(),
    };
    let is_certain = timed.iter().any(has_year) || table.sheet.account.parts(lines);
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

/// A warning that the times look like the starts of intervals. `is_dated` if they are read as dates.
pub fn starts(table: &Table<'_>, clock: &Clock<'_>, is_dated: bool) -> Option<String> {
    let (sheet, times) = (&table.sheet, &clock.times);
    let says_so = mentions(&sheet.header[times.column], vocabulary::START);
    let names_spans = is_dated && times.declared_unit().is_some_and(|x| x != dates::TimeUnit::Day);
    (says_so || names_spans).then(|| {
        format!(
            "{}: {} seems to give the first day of each interval, but is read as its end: add \
             dated = \"start\", or dated = \"end\" if that is right",
            sheet.name,
            sheet.describe(times.column)
        )
    })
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

/// Warnings about a table with a column for each bin, whose rows are averaged.
pub fn across(table: &Table<'_>) -> Vec<String> {
    let Table { sheet, layout, moments, .. } = table;
    let is_year = |row: &Row, column| looks_numeric(row.cell(column));
    let stray = layout.columns(|role| role == Role::Year).into_iter().find_map(|column| {
        let row = moments.iter().find(|row| is_year(row, column) != is_year(&moments[0], column))?;
        let (line, years) = (row.line, sheet.describe(column));
        Some(format!("line {line} has no year in {years}, and is averaged with the others: remove it if it sums them up"))
    });
    let first = &sheet.header[layout.values[0]];
    let is_timed = layout.roles.iter().any(|&role| {
        matches!(role, Role::Time(unit) if unit != Some(TimeUnit::Day) || moments.len() > 31)
    });
    let has_stem = words(first).iter().any(|word| word.len() > 1 && word.parse::<u32>().is_err())
        && dates::read(first).is_none();
    let others = (is_timed || has_stem).then(|| {
        format!("the columns from `{first}` on are taken for the times of a year: if they are places or variables, choose one with `column`")
    });
    stray.into_iter().chain(others).collect()
}

/// Warnings about a table with no times, in which each value is a bin.
pub fn bins_in_order(table: &Table<'_>) -> Vec<String> {
    let (mut warnings, entries) = (Vec::new(), &table.groups[0]);
    let plain = [Role::Value, Role::Key, Role::RowNumber, Role::Blank];
    if !table.layout.roles.iter().all(|role| plain.contains(role)) {
        let warning = "no column was recognised as times, so each row is one equal bin; name one \
                       with `time` if that is wrong";
        warnings.push(warning.into());
    }
    let (first, count) = (entries[0].value, entries.len());
    let is_label = first == table.layout.values[0] as f64 || YEARS.contains(&(first as u32));
    let is_one_too_many = [12, 24, 26, 52, 365].contains(&(count - 1));
    if table.sheet.header.concat().is_empty() && is_label && is_one_too_many {
        warnings.push(format!(
            "the {count} values start with {first}, which may be a label, such as a year or the \
             header that pandas gives a column with no name: remove it, or put a name above it"
        ));
    }
    let sum: f64 = entries.iter().map(|entry| entry.value).sum();
    let is_total = |entry: &&Entry| (2.0 * entry.value / sum - 1.0).abs() < 0.001;
    if let Some(total) = [&entries[0], &entries[count - 1]].into_iter().find(is_total)
        && entries.iter().filter(|entry| entry.value != 0.0).count() > 4
    {
        let (value, line) = (number(total.value), total.line);
        warnings.push(format!("{value} on line {line} is the sum of the other values, but is read as one more: remove it if it is a total"));
    }
    let step = |k: usize| entries[k].line - entries[k - 1].line;
    let least = (1..count).map(step).min();
    if let Some(k) = (1..count).find(|&k| Some(step(k)) != least && table.sheet.header.len() == 1) {
        warnings.push(format!(
            "line {} has no value and is left out, which moves the bins after it: write NA to \
             keep its place",
            entries[k].line - 1
        ));
    }
    warnings
}
