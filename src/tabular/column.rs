//! A column of values, held in memory.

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    Float,
    Integer,
    Text,
}
