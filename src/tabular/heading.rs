//! Finding the header among the titles and notes above a file's data.

use super::numbers::{is_missing, is_nearly_number, looks_numeric};
use super::row::Row;

/// Indices into the rows that are not blank.
pub struct Heading {
    pub header: Option<usize>,
    pub first_row: usize,
}

/// The last rows are the likeliest to be data, and enough of them outvote a footer.
pub fn is_numeric_column(rows: &[Row], column: usize) -> bool {
    let later = &rows[(rows.len() / 2).max(rows.len().saturating_sub(50))..];
    let cells = later.iter().map(|row| row.cell(column)).filter(|cell| !is_missing(cell));
    let (numeric, other): (Vec<&str>, Vec<&str>) = cells.partition(|cell| looks_numeric(cell));
    numeric.len() > other.len()
}

pub fn find(rows: &[Row], is_heading: &dyn Fn(&str) -> bool) -> Heading {
    let headings = |row: &Row| row.filled().filter(|(_, cell)| is_heading(name(cell))).count();
    let first_data = start_of_data(rows, &headings);
    let data = rows[first_data..].iter().take(3);
    let typical = data.clone().map(|row| row.filled().count()).max().unwrap_or(1);
    let first_column =
        data.filter_map(|row| row.filled().next()).map(|(k, _)| k).min().unwrap_or(0);
    // A title sits in the first column. A header reaches further, or has only that one to name.
    let is_wide = |row: &Row| typical == 1 || row.filled().any(|(column, _)| column > first_column);
    let above = rows[..first_data].iter().enumerate();
    let candidates = above.filter(|(_, row)| is_wide(row) || headings(row) > 0);
    let header = candidates.max_by_key(|&(index, row)| {
        // A bad row of data must be reported, and never taken for the header.
        let is_damaged = row
            .filled()
            .filter(|(_, cell)| !is_heading(name(cell)))
            .any(|(_, cell)| looks_numeric(cell) || typical == 1 && is_nearly_number(cell));
        let is_full = row.filled().count() + 1 >= typical;
        let is_comment = row.cell(0).starts_with('#');
        let order = if typical == 1 { index } else { rows.len() - index };
        (
            is_wide(row),
            is_full,
            !is_damaged,
            headings(row),
            !is_comment,
            row.filled().count(),
            order,
        )
    });
    let Some((header, _)) = header else { return Heading { header: None, first_row: first_data } };
    let has_units = typical > 1 && rows.get(header + 1).is_some_and(is_units);
    Heading { header: Some(header), first_row: header + 1 + usize::from(has_units) }
}

fn start_of_data(rows: &[Row], headings: &dyn Fn(&Row) -> usize) -> usize {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let numeric: Vec<bool> = (0..width).map(|column| is_numeric_column(rows, column)).collect();
    let fits = |(k, cell): (usize, &str)| !numeric[k] || is_missing(cell) || looks_numeric(cell);
    let is_data = |row: &Row| {
        row.filled().any(|(k, _)| numeric[k]) && row.filled().all(fits) && headings(row) == 0
    };
    // A line above the header, such as "Exported, 2024", can look like data, but hardly two can.
    let run = if width == 1 { 1 } else { 2 };
    let starts_data = |&first: &usize| rows[first..].iter().take(run).all(is_data);
    (0..rows.len()).find(starts_data).unwrap_or(rows.len())
}

/// A row such as `-, (per year), [days]`.
fn is_units(row: &Row) -> bool {
    let is_unit =
        |cell: &str| cell.starts_with(['(', '[']) || cell.starts_with("per ") || cell == "-";
    row.filled().all(|(_, cell)| is_unit(cell))
}

/// NumPy writes its header as a comment, and quotes after a space are not taken off by the reader.
fn name(cell: &str) -> &str {
    cell.trim_start_matches(['#', ' ']).trim_matches(['"', ' '])
}

/// One for each column, blank where it has none.
pub fn names(header: Option<&Row>, data: &[Row]) -> Vec<String> {
    match header {
        Some(row) => (0..row.cells.len()).map(|column| name(row.cell(column)).to_owned()).collect(),
        None => vec![String::new(); data.iter().map(|row| row.cells.len()).max().unwrap_or(0)],
    }
}

pub fn is_same(name: &str, header: &str) -> bool {
    name.trim().to_lowercase() == header.to_lowercase()
}
