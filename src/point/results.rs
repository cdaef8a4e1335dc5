//! The outputs of a batch of points, held column by column.

use super::{Output, Status};

#[derive(Clone, Debug)]
pub struct Results {
    pub outputs: Vec<Output>,
    /// One column for each of `outputs`. NaN stands for null.
    pub columns: Vec<Vec<f64>>,
    pub statuses: Vec<Status>,
}

impl Results {
    /// `len` rows of nulls, none of them failed yet.
    pub fn new(outputs: &[Output], len: usize) -> Self {
        Self {
            outputs: outputs.to_vec(),
            columns: outputs.iter().map(|_| vec![f64::NAN; len]).collect(),
            statuses: vec![Status::Ok; len],
        }
    }

    /// Records a value, or the reason that there is none. An output not asked for is dropped.
    #[inline]
    pub fn record(&mut self, output: Output, row: usize, value: Result<f64, Status>) {
        let Some(column) = self.outputs.iter().position(|&asked| asked == output) else { return };
        match value {
            Ok(value) if value.is_finite() => self.columns[column][row] = value,
            Ok(_) => self.fail(row, Status::NotFinite),
            Err(status) => self.fail(row, status),
        }
    }

    /// Marks a row as failed. Its first reason stays.
    pub fn fail(&mut self, row: usize, status: Status) {
        if self.statuses[row] == Status::Ok {
            self.statuses[row] = status;
        }
    }
}
