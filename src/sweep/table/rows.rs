//! Rows of the result in memory, column by column.

use std::ops::Range;

use crate::point::Status;

/// No chunk holds more. A claim to more is damage, and no reason to allocate.
pub const MOST_ROWS: u64 = 1 << 20;

/// Consecutive rows of the result, without the columns that follow from the job.
#[derive(Clone, Debug, Default)]
pub struct ResultRows {
    /// The number of the first row, in grid order.
    pub first: u64,
    /// NaN stands for null.
    pub(super) columns: Vec<Vec<f64>>,
    pub statuses: Vec<Status>,
}

impl ResultRows {
    /// No rows yet.
    pub(super) fn new(first: u64, width: usize) -> Self {
        Self { first, columns: vec![Vec::new(); width], statuses: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.statuses.len()
    }

    pub(in crate::sweep) fn numbers(&self) -> Range<u64> {
        self.first..self.first + self.len() as u64
    }

    pub(super) fn push(&mut self, row: &Row) {
        self.columns.iter_mut().zip(&row.values).for_each(|(column, &value)| column.push(value));
        self.statuses.push(row.status);
    }

    /// The column that is at `index` among the sweep's value names.
    pub fn values(&self, index: usize) -> &[f64] {
        &self.columns[index]
    }

    pub(super) fn append(&mut self, other: &Self, rows: Range<usize>) {
        for (column, more) in self.columns.iter_mut().zip(&other.columns) {
            column.extend_from_slice(&more[rows.clone()]);
        }
        self.statuses.extend_from_slice(&other.statuses[rows]);
    }
}

/// One row of [`ResultRows`].
#[derive(Clone, Debug)]
pub struct Row {
    pub values: Vec<f64>,
    pub status: Status,
}

impl Default for Row {
    fn default() -> Self {
        Self { values: Vec::new(), status: Status::Ok }
    }
}

/// Rows in order, which need not be consecutive.
pub struct RowBatch {
    pub(super) numbers: Vec<Range<u64>>,
    pub(super) rows: ResultRows,
}

impl RowBatch {
    pub fn with_capacity(width: usize, rows: usize) -> Self {
        let columns = (0..width).map(|_| Vec::with_capacity(rows)).collect();
        let rows = ResultRows { first: 0, columns, statuses: Vec::with_capacity(rows) };
        Self { numbers: Vec::new(), rows }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn append(&mut self, rows: &ResultRows, part: Range<usize>) {
        let numbers = rows.first + part.start as u64..rows.first + part.end as u64;
        match self.numbers.last_mut() {
            Some(last) if last.end == numbers.start => last.end = numbers.end,
            _ => self.numbers.push(numbers),
        }
        self.rows.append(rows, part);
    }
}

/// Where a reduced row keeps what it knows of each output. The minima, means and maxima come
/// first, then the members at which the extremes lie, then the number of failed points.
#[derive(Clone, Copy, Debug)]
pub struct ReducedColumns {
    pub outputs: usize,
}

impl ReducedColumns {
    pub fn min(self, output: usize) -> usize {
        3 * output
    }

    pub fn mean(self, output: usize) -> usize {
        3 * output + 1
    }

    pub fn max(self, output: usize) -> usize {
        3 * output + 2
    }

    pub fn min_at(self, output: usize) -> usize {
        3 * self.outputs + 2 * output
    }

    pub fn max_at(self, output: usize) -> usize {
        self.min_at(output) + 1
    }

    pub fn of_output(self, output: usize) -> [usize; 5] {
        [Self::min, Self::mean, Self::max, Self::min_at, Self::max_at].map(|at| at(self, output))
    }

    pub fn failed(self) -> usize {
        5 * self.outputs
    }
}
