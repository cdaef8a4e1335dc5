//! The outputs of a batch of points, held column by column.

use super::status::Status;

#[derive(Clone, Debug)]
pub struct Results {
    /// One column for each output. NaN stands for null.
    pub columns: Vec<Vec<f64>>,
    pub statuses: Vec<Status>,
}

impl Results {
    /// `len` rows of nulls, none of them failed yet.
    pub fn new(outputs: usize, len: usize) -> Self {
        Self { columns: vec![vec![f64::NAN; len]; outputs], statuses: vec![Status::Ok; len] }
    }

    /// Records a value, or the reason that there is none.
    #[inline]
    pub fn record(&mut self, column: usize, row: usize, value: Result<f64, Status>) {
        match value {
            Ok(value) if value.is_finite() => self.columns[column][row] = value,
            Ok(_) => self.fail(row, Status::NotFinite),
            Err(status) => self.fail(row, status),
        }
    }

    /// Marks a row as failed. Its first reason for a null stays.
    pub fn fail(&mut self, row: usize, status: Status) {
        if !self.statuses[row].is_failure() {
            self.statuses[row] = status;
        }
    }
}
