//! Finding the header among the titles and notes above a file's data.

use std::collections::HashSet;

use super::account::Account;
use super::formats::Format;
use super::keys::FileKeys;
use super::numbers::{is_nearly_number, looks_numeric};
use super::row::Row;
use super::vocabulary::{UNIT, mentions};

/// The last rows are the likeliest to be data, and enough of them outvote a footer.
pub fn is_numeric_column(rows: &[Row], column: usize, keys: FileKeys<'_>) -> bool {
    let later = &rows[(rows.len() / 2).max(rows.len().saturating_sub(50))..];
    let cells = later.iter().map(|row| row.cell(column)).filter(|cell| !keys.is_blank(cell));
    let (numeric, other): (Vec<&str>, Vec<&str>) = cells.partition(|cell| looks_numeric(cell));
    numeric.len() > other.len()
}

/// Takes the header, and all else above the data, off the first `rows` of a file.
pub fn take(
    rows: &mut Vec<Row>,
    format: &Format,
    keys: FileKeys<'_>,
    is_heading: &dyn Fn(&str) -> bool,
    account: &mut Account,
) -> Option<Row> {
    let width = rows.iter().map(Row::width).max().unwrap_or(0);
    let numeric: Vec<bool> =
        (0..width).map(|column| is_numeric_column(rows, column, keys)).collect();
    let headings = |row: &Row| row.filled().filter(|(_, cell)| is_heading(name(cell))).count();
    let fits = |(k, cell): (usize, &str)| !numeric[k] || keys.is_blank(cell) || looks_numeric(cell);
    let is_data = |row: &Row| {
        row.filled().any(|(k, _)| numeric[k]) && row.filled().all(fits) && headings(row) == 0
    };
    // A line above the header, such as "Exported, 2024", can look like data, but hardly two can.
    let run = if width == 1 { 1 } else { 2 };
    let starts_data = |&first: &usize| rows[first..].iter().take(run).all(is_data);
    let first_data = (0..rows.len()).find(starts_data).unwrap_or(rows.len());

    let data = rows[first_data..].iter().take(3);
    let typical = data.clone().map(|row| row.filled().count()).max().unwrap_or(1);
    let first_column = data.filter_map(|row| Some(row.filled().next()?.0)).min().unwrap_or(0);
    // A title sits in the first column. A header reaches further, or has only that one to name.
    let is_wide = |row: &Row| typical == 1 || row.filled().any(|(column, _)| column > first_column);
    let rank = |&index: &usize| {
        let row = &rows[index];
        let names = written_names(row, format, typical);
        let filled = names.iter().filter(|name| !name.is_empty()).count();
        // A bad row of data must be reported, and never taken for the header.
        let is_damaged = names.iter().any(|name| {
            !is_heading(name) && (looks_numeric(name) || typical == 1 && is_nearly_number(name))
        });
        // Spaces split a sentence into any number of cells.
        let excess = if format.is_spaced() { filled.saturating_sub(typical) } else { 0 };
        let is_full = filled + 1 >= typical && (excess < 2 || typical == 1);
        let is_plain = !row.cell(0).starts_with('#');
        let order = if typical == 1 && headings(row) == 0 { index } else { rows.len() - index };
        let fit = filled.saturating_sub(2 * excess);
        (is_wide(row), is_full, !is_damaged, headings(row), is_plain, fit, order)
    };
    let is_candidate = |&index: &usize| {
        let row = &rows[index];
        is_wide(row) || written_names(row, format, typical).iter().any(|name| is_heading(name))
    };
    let above = (0..first_data).filter(is_candidate).max_by_key(rank);
    let is_numbered = first_data + 1 < rows.len() && is_numbered(&rows[first_data]);
    let header = match above {
        Some(index) if !is_numbered || rank(&index).1 && !rows[index].cell(0).starts_with('#') => {
            above
        }
        _ => is_numbered.then_some(first_data),
    };

    let has_units = |header: usize| width > 1 && rows.get(header + 1).is_some_and(is_units);
    let first_row = header.map_or(first_data, |k| k + 1 + usize::from(has_units(k)));
    for (index, row) in rows[..first_row].iter().enumerate() {
        let line = row.line;
        let is_spoilt = |(_, cell): (usize, &str)| {
            !cell.starts_with(char::is_alphabetic) && (is_nearly_number(cell) || cell.len() < 3)
        };
        let mut over_numbers = row.filled().filter(|&(k, _)| numeric[k]);
        // In one column, a mark in place of the first value looks like a header under a title.
        let is_under_name = width == 1 && index > 0 && !rows[index - 1].cell(0).contains(' ');
        if Some(index) != header {
            account.leave_out(line, "above the data");
            let is_bare =
                row.filled().all(|(_, cell)| looks_numeric(cell)) && row.filled().count() > 1;
            if !row.cell(0).starts_with('#')
                && (is_bare || is_data(row) && row.filled().count() >= typical)
            {
                account.doubt("above", || {
                    format!("line {line} looks like data, but is above the header and left out: keep one table in a file")
                });
            }
        } else if headings(row) == 0
            && !row.cell(0).starts_with('#')
            && !row.filled().all(fits)
            && (over_numbers.all(is_spoilt) || is_under_name)
        {
            account.doubt("header", || {
                format!("line {line} is taken for the header: if it is data, correct it or list it under `missing`; if not, name its columns with words")
            });
        }
    }
    let header = header.map(|index| rows[index].clone());
    rows.drain(..first_row);
    header
}

/// A header of numbers: months or weeks from 1, or what pandas gives columns that have no names.
fn is_numbered(row: &Row) -> bool {
    let cells = (0..row.width()).map(|k| row.cell(k).trim_end_matches(".0").parse::<u32>().ok());
    let counts: Vec<u32> = cells.skip_while(Option::is_none).map_while(|count| count).collect();
    let counts_from = |first| counts.iter().zip(first..).all(|(&count, k)| count == k);
    let labels = row.width() - counts.len();
    counts_from(1) && counts.len() >= 12
        || counts_from(0)
            && (labels == 0 && counts.len() > 2
                || labels == 1 && row.cell(0).is_empty() && row.width() > 1)
}

/// A row such as `-, (per year), [days]` or `degC mm`.
fn is_units(row: &Row) -> bool {
    let is_marked =
        |cell: &str| cell.starts_with(['(', '[']) || cell.starts_with("per ") || cell == "-";
    let is_known = |cell: &str| mentions(cell, UNIT) || cell.starts_with(['%', '°']);
    row.filled().all(|(_, cell)| is_marked(cell))
        || row.filled().any(|(_, cell)| is_known(cell))
            && row.filled().all(|(_, cell)| {
                !cell.contains(char::is_numeric) && super::dates::read(cell).is_none()
            })
}

/// NumPy writes its header as a comment, and quotes after a space are not taken off by the reader.
fn name(cell: &str) -> &str {
    cell.trim_start_matches(['#', ' ']).trim_matches(['"', ' '])
}

/// A header in a comment need not be divided as the `width` columns below it are.
fn written_names<'a>(row: &'a Row, format: &Format, width: usize) -> Vec<&'a str> {
    let names = (0..row.width()).map(|column| name(row.cell(column)));
    let parts = names.clone().flat_map(|name| name.split([' ', ',', '\t']));
    let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    let is_divided_otherwise = row.width() != width && parts.len() == width;
    if row.cell(0).starts_with('#') && (is_divided_otherwise || format.is_spaced()) {
        return parts;
    }
    names.collect()
}

/// One for each column, blank where it has none.
pub fn names(
    header: Option<&Row>,
    data: &[Row],
    format: &Format,
    account: &mut Account,
) -> Vec<String> {
    let Some(header) = header else {
        return vec![String::new(); data.iter().map(Row::width).max().unwrap_or(0)];
    };
    let rows: Vec<&Row> = data.iter().filter(|row| !row.cell(0).starts_with('#')).collect();
    let mut names = written_names(header, format, rows.first().map_or(0, |row| row.width()));
    if let Some(is_evident) = row_names(names.len(), &rows, format) {
        names.insert(0, "");
        if !is_evident {
            account.doubt("row names", || {
                "the header is one name short, so column 1 is taken for the rows' names, as R \
                 writes them: give every column a name"
                    .into()
            });
        }
    }
    names.into_iter().map(str::to_owned).collect()
}

/// R writes a name before each row, and no header over them. Decimal commas and a delimiter at the
/// end of each row also make rows one cell too long. Says whether it is evident, if it is likely.
fn row_names(width: usize, rows: &[&Row], format: &Format) -> Option<bool> {
    let &Format::Text { delimiter, quotes_labels } = format else { return None };
    let (firsts, lasts) = (rows.iter().map(|x| x.cell(0)), rows.iter().map(|x| x.cell(width)));
    let has_points = rows.iter().any(|row| row.filled().any(|(_, cell)| cell.contains('.')));
    let is_likely = match lasts.clone().all(str::is_empty) {
        true => quotes_labels && firsts.clone().all(|first| first.parse::<u64>().is_ok()),
        false if quotes_labels => true,
        false => {
            (delimiter != b',' || has_points)
                && !firsts.clone().any(|first| looks_numeric(first) && first.contains(['.', ',']))
                && lasts.clone().any(looks_numeric)
        }
    };
    let counts_up = firsts.clone().zip(1..).all(|(first, k)| first.parse() == Ok(k));
    let is_whole = rows.iter().all(|row| row.width() == width + 1)
        && firsts.collect::<HashSet<_>>().len() == rows.len();
    (is_likely && is_whole).then_some(quotes_labels || counts_up && delimiter != b',')
}

pub fn is_same(name: &str, header: &str) -> bool {
    name.trim().to_lowercase() == header.to_lowercase()
}
