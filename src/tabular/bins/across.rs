//! Tables laid out across: a column for each month, or a lone row of numbers.

use super::means;
use crate::job_error::JobError;
use crate::tabular::dates::{self, Stamp, TimeUnit};
use crate::tabular::row::Row;
use crate::tabular::sheet::Sheet;

/// The column that fills each bin.
pub struct Across {
    pub unit: Option<TimeUnit>,
    columns: Vec<usize>,
}

impl Across {
    pub fn of(sheet: &Sheet, rows: &[Row]) -> Option<Self> {
        let width = sheet.header.len();
        // Two cells could be one number with a decimal comma.
        if rows.len() == 1 && width > 2 && sheet.header.iter().all(String::is_empty) {
            return Some(Self { unit: None, columns: (0..width).collect() });
        }
        let only_column = |month| {
            let is_month =
                |&column: &usize| dates::read(&sheet.header[column]) == Some(Stamp::Month(month));
            let mut found = (0..width).filter(is_month);
            found.next().filter(|_| found.next().is_none())
        };
        let columns = (1..=12).map(only_column).collect::<Option<_>>()?;
        Some(Self { unit: Some(TimeUnit::Month), columns })
    }

    /// The mean of each bin over the rows.
    pub fn means(&self, sheet: &Sheet, rows: &[Row]) -> Result<Vec<Option<f64>>, JobError> {
        let mut values = Vec::new();
        for row in rows {
            for (bin, &column) in self.columns.iter().enumerate() {
                values.extend(sheet.number(row, column)?.map(|value| (bin, value)));
            }
        }
        if values.is_empty() {
            return Err(JobError::new(
                format!("{} has no numbers", sheet.name),
                "fill in its rows",
            ));
        }
        Ok(means::by_bin(self.columns.len(), values))
    }
}
