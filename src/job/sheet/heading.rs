//! Finding the header among the titles and notes above a file's data.

use super::Row;
use super::numbers::{is_missing, looks_numeric};

/// Indices into the rows that are not blank.
pub struct Found {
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

pub fn find(rows: &[Row], is_heading: &dyn Fn(&str) -> bool) -> Found {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let numeric: Vec<bool> = (0..width).map(|column| is_numeric_column(rows, column)).collect();
    let headings = |row: &Row| row.filled().filter(|(_, cell)| is_heading(name(cell))).count();
    let has_number = |row: &Row| row.filled().any(|(_, cell)| looks_numeric(cell));
    let is_data = |row: &Row| {
        let fits = |(column, cell): (usize, &str)| {
            !numeric[column] || is_missing(cell) || looks_numeric(cell)
        };
        row.filled().any(|(column, _)| numeric[column])
            && row.filled().all(fits)
            && headings(row) == 0
    };
    // A line above the header, such as "Exported, 2024", can look like data, but hardly two can.
    let run = if width == 1 { 1 } else { 2 };
    let starts_data = |&first: &usize| rows[first..].iter().take(run).all(is_data);
    let first_data = (0..rows.len()).find(starts_data).unwrap_or(rows.len());

    let typical =
        rows[first_data..].iter().take(3).map(|row| row.filled().count()).max().unwrap_or(1);
    let first_column =
        rows.get(first_data).and_then(|row| row.filled().next()).map_or(0, |(k, _)| k);
    // A title sits in the first column. A header reaches further, or has only that one to name.
    let is_wide = |row: &Row| typical == 1 || row.filled().any(|(column, _)| column > first_column);
    let candidates =
        rows[..first_data].iter().enumerate().filter(|(_, row)| is_wide(row) || headings(row) > 0);
    let header = candidates.max_by_key(|&(index, row)| {
        // Among equals the first wins, so that a bad row of data is reported and not taken for it.
        let order = if typical == 1 { index } else { rows.len() - index };
        let is_full = row.filled().count() + 1 >= typical;
        (
            is_wide(row),
            is_full,
            !has_number(row),
            headings(row),
            !row.cell(0).starts_with('#'),
            row.filled().count(),
            order,
        )
    });
    let header = header.map(|(index, _)| index);
    Found { header, first_row: header.map_or(first_data, |index| index + 1) }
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
