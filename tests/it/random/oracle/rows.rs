//! Rows of a plain CSV file.

use std::fs;
use std::path::Path;

/// Each column's name and cell.
#[derive(Clone, Default)]
pub struct Row(pub Vec<(String, String)>);

impl Row {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|cell| cell.0 == name).map(|cell| cell.1.as_str())
    }

    /// `None` for a null, and for a column that is not there.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.text(name)?.parse().ok()
    }
}

pub fn read_rows(path: &Path) -> Vec<Row> {
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header: Vec<String> = lines.next().unwrap().collect();
    lines.map(|cells| Row(header.iter().cloned().zip(cells).collect())).collect()
}
