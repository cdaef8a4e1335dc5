//! A job's results, held in memory.

use indexmap::IndexMap;

/// One row for each point, in grid order.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub(super) columns: IndexMap<String, Column>,
    pub(super) rows: usize,
}

/// The values of one column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Parameters and most outputs. NaN stands for null.
    Float(Vec<f64>),
    /// Counts, and whole numbers carried from a points file.
    Integer(Vec<Option<i64>>),
    /// `status`, and text carried from a points file.
    Text(Vec<Option<String>>),
}

impl Table {
    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Every column with its name, in order.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &Column)> {
        self.columns.iter().map(|(name, column)| (name.as_str(), column))
    }

    /// The column with this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.get(name)
    }

    /// The column with this name, if it is a [`Column::Float`].
    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        match self.column(name)? {
            Column::Float(values) => Some(values),
            _ => None,
        }
    }
}
