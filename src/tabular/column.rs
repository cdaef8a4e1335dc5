//! A column of values, held in memory.

use serde_json::{Value, json};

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

impl Column {
    /// NaN becomes null.
    pub(crate) fn cell(&self, row: usize) -> Value {
        match self {
            Self::Float(values) => json!(values[row]),
            Self::Integer(values) => json!(values[row]),
            Self::Text(values) => json!(values[row]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    Float,
    Integer,
    Text,
}
