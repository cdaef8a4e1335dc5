//! A table's columns, as every format takes them.

use crate::job::Column;
use crate::point::Status;
use crate::tabular::ColumnKind;

/// A column's name and type.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub kind: ColumnKind,
}

impl Field {
    pub fn new(name: impl Into<String>, kind: ColumnKind) -> Self {
        Self { name: name.into(), kind }
    }
}

/// One column's share of a batch.
#[derive(Clone, Copy, Debug)]
pub enum Cells<'a> {
    /// NaN is written as null.
    Float(&'a [f64]),
    Integer(&'a [Option<i64>]),
    Text(&'a [Option<String>]),
    /// Written as text.
    Status(&'a [Status]),
}

impl Cells<'_> {
    fn len(self) -> usize {
        match self {
            Self::Float(cells) => cells.len(),
            Self::Integer(cells) => cells.len(),
            Self::Text(cells) => cells.len(),
            Self::Status(cells) => cells.len(),
        }
    }
}

impl<'a> From<&'a Column> for Cells<'a> {
    fn from(column: &'a Column) -> Self {
        match column {
            Column::Float(cells) => Self::Float(cells),
            Column::Integer(cells) => Self::Integer(cells),
            Column::Text(cells) => Self::Text(cells),
        }
    }
}

pub fn rows_in(batch: &[Cells<'_>]) -> usize {
    batch.first().map_or(0, |cells| cells.len())
}
