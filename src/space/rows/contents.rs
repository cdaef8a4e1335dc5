//! What a points file holds, and where in the file each row stands.

use super::cells::FileCells;
use crate::wording::{self, counted};

#[derive(Debug, Default)]
pub struct Rows {
    pub columns: Vec<FileColumn>,
    pub(super) file: String,
    /// How the file was understood.
    pub(super) format: String,
    /// The first row and line of each run of rows on consecutive lines.
    pub(super) lines: Vec<(usize, usize)>,
}

#[derive(Debug)]
pub struct FileColumn {
    pub name: String,
    pub cells: FileCells,
    /// If so, the cells are all numbers.
    pub is_parameter: bool,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    fn named(&self, is_parameter: bool) -> impl Iterator<Item = (usize, &str)> {
        let columns = self.columns.iter().enumerate();
        columns
            .filter(move |(_, column)| column.is_parameter == is_parameter)
            .map(|(k, column)| (k, &column.name[..]))
    }

    pub fn parameters(&self) -> impl Iterator<Item = (usize, &str)> {
        self.named(true)
    }

    pub fn carried(&self) -> impl Iterator<Item = (usize, &str)> {
        self.named(false)
    }

    /// The column with this name, or else with these letters in another case.
    pub fn column_named(&self, name: &str) -> Option<usize> {
        let lowercase = name.to_lowercase();
        let loosely = || self.columns.iter().position(|x| x.name.to_lowercase() == lowercase);
        self.columns.iter().position(|column| column.name == name).or_else(loosely)
    }

    /// A cell as text.
    pub fn label(&self, column: usize, row: usize) -> String {
        match &self.columns[column].cells {
            FileCells::Float(values) => wording::number(values[row]),
            FileCells::Integer(values) => values[row].map(|x| x.to_string()).unwrap_or_default(),
            FileCells::Text(texts) => texts.get(row).to_owned(),
        }
    }

    /// The values of a column that is a parameter.
    pub fn numbers(&self, column: usize) -> &[f64] {
        match &self.columns[column].cells {
            FileCells::Float(values) => values,
            FileCells::Integer(_) | FileCells::Text(_) => &[],
        }
    }

    /// Such as `7 rows of R0 from points.csv (UTF-8, commas, header on line 1)`.
    pub fn describe(&self) -> String {
        let [parameters, carried] =
            [true, false].map(|which| wording::names(self.named(which).map(|(_, name)| name)));
        let carried = if carried.is_empty() {
            carried
        } else {
            format!("; carried into the result: {carried}")
        };
        let file = if self.file.is_empty() { "the store" } else { &self.format };
        format!("{} of {parameters} from {file}{carried}", counted(self.len() as u64, "row"))
    }

    pub(super) fn line(&self, row: usize) -> Option<usize> {
        let (first, line) = self.lines.iter().rfind(|&&(first, _)| first <= row)?;
        Some(line + row - first)
    }

    /// Such as `line 7 of points.csv`.
    pub fn whereabouts(&self, row: u64) -> String {
        match self.line(row as usize) {
            Some(line) => format!("line {line} of {}", self.file),
            None => format!("row {} of the points", row + 1),
        }
    }
}
