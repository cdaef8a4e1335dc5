//! A job's results, held in memory.

use indexmap::IndexMap;

use crate::tabular::Column;

/// One row for each point, in grid order.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub(super) columns: IndexMap<String, Column>,
    pub(super) rows: usize,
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
