//! The places that a job's data are split by.

use super::axis::Axis;
use super::selection::Selection;
use crate::tabular::{Column, ColumnKind};

/// The values of one `by` column. A point knows its place by its index among them.
#[derive(Debug)]
pub struct Places {
    pub column: String,
    pub labels: Vec<String>,
    /// The place of each row of the points file. If there are none, the places are an axis.
    pub of_rows: Vec<f64>,
    kind: ColumnKind,
}

impl Places {
    pub fn new(column: &str, labels: Vec<String>, of_rows: Vec<f64>) -> Self {
        let is_whole = |label: &String| label.parse::<i64>().is_ok_and(|n| n.to_string() == *label);
        let kind = if labels.iter().all(is_whole) { ColumnKind::Integer } else { ColumnKind::Text };
        Self { column: column.into(), labels, of_rows, kind }
    }

    /// The name of the coordinate and of the model's slot for a point's index in `column`.
    pub fn index_name(column: &str) -> String {
        format!("by.{column}")
    }

    pub fn is_axis(&self) -> bool {
        self.of_rows.is_empty()
    }

    pub fn kind(&self) -> ColumnKind {
        self.kind
    }

    /// The labels along their own `axis`.
    pub fn select(&self, selection: &Selection<'_>, axis: &Axis) -> Column {
        let label = |index: u64| &self.labels[index as usize];
        match self.kind {
            ColumnKind::Integer => {
                Column::Integer(selection.along(axis, |k| label(k).parse().ok()))
            }
            _ => Column::Text(selection.along(axis, |k| Some(label(k).clone()))),
        }
    }
}
