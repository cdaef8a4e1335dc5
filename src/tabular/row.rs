//! One row of a file, as text.

use csv::StringRecord;

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub line: usize,
    pub(super) cells: StringRecord,
}

impl Row {
    /// Trimmed, and empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", trimmed)
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The cells that are not blank, with their columns.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(trimmed).enumerate().filter(|(_, cell)| !cell.is_empty())
    }
}

pub fn trimmed(cell: &str) -> &str {
    if let [first, .., last] = cell.as_bytes()
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
    {
        return cell;
    }
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    })
}
