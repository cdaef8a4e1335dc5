//! A cell as a value: a number, a blank, or a code such as -999 that stands for one.

use super::formats::{self, UNSAVED};
use super::numbers::NotANumber;
use super::row::Row;
use super::sheet::Sheet;
use crate::job_error::JobError;
use crate::wording;

impl Sheet<'_> {
    /// The cell's number, or `None` if it is blank or marked as missing.
    pub fn number(&self, row: &Row, column: usize) -> Result<Option<f64>, JobError> {
        let cell = row.cell(column);
        let error = match self.numbers.read(cell) {
            _ if self.is_declared_missing(cell) => return Ok(None),
            Ok(value) => return Ok(Some(value)),
            Err(NotANumber::Missing) => return Ok(None),
            Err(NotANumber::Ambiguous) => {
                let key = self.options.written(r#"decimal = ",""#);
                let cause = format!(
                    "`{cell}` is ambiguous: its mark may be a decimal one, or group thousands"
                );
                JobError::new(cause, format!(r#"name the decimal mark with {key}, or with ".""#))
            }
            Err(NotANumber::Text) if cell == UNSAVED => {
                let cell = formats::address(row.line, column);
                let cause = format!("the formula in cell {cell} has no saved value");
                JobError::new(cause, "open the workbook in a spreadsheet, and save it")
            }
            Err(NotANumber::Text) => {
                let cause = format!("`{cell}` in {} is not a finite number", self.describe(column));
                let key = self.missing_key(cell);
                JobError::new(cause, format!("correct the cell, or add {key} if it has no value"))
            }
        };
        Err(self.blame(row, column, error))
    }

    /// Warns of a value that looks like a code for a blank. `place` gives its line and column.
    pub fn doubt_codes(
        &mut self,
        values: impl Iterator<Item = f64> + Clone,
        place: impl Fn(usize) -> (usize, usize),
    ) -> Result<(), JobError> {
        let has_none = self.options.keys.missing.is_some_and(|codes| codes.listed().is_empty());
        let Some((line, column)) = suspect(values).filter(|_| !has_none).map(place) else {
            return Ok(());
        };
        let [row] = self.rows_on([line])?;
        let warning = format!(
            "`{}` in {} on line {line} looks like a code for a missing value, but is used as a \
             number: add {}, or missing = [] if it is real",
            row.cell(column),
            self.describe(column),
            self.missing_key(row.cell(column)),
        );
        self.account.doubt("code", || warning);
        Ok(())
    }

    /// The key that makes a blank of `cell`.
    pub fn missing_key(&self, cell: &str) -> String {
        self.options.written(&format!("missing = [{}]", self.literal(cell)))
    }

    /// `cell` as it is written in a job.
    pub fn literal(&self, cell: &str) -> String {
        self.numbers.read(cell).map_or_else(|_| format!("{cell:?}"), wording::number)
    }

    /// Whether `missing` lists the cell.
    pub fn is_declared_missing(&self, cell: &str) -> bool {
        self.options.keys.missing.is_some_and(|codes| codes.matches(cell, self.numbers))
    }
}

/// The index of the first of `values` that looks like a code and stands apart from those that do not.
fn suspect(mut values: impl Iterator<Item = f64> + Clone) -> Option<usize> {
    let (mut low, mut high, mut are_whole) = (f64::INFINITY, f64::NEG_INFINITY, true);
    for value in values.clone().filter(|&value| !value.is_nan() && !is_code(value)) {
        (low, high) = (low.min(value), high.max(value));
        are_whole &= value.fract() == 0.0;
    }
    let margin = (high - low).max(high.abs()) / 2.0;
    let is_apart = |value: f64| match value {
        // Counts, that is, and not temperatures.
        -3.0..0.0 => low >= 0.0 && are_whole && high > 50.0,
        -10.0..0.0 => low >= 0.0 || value < low - 2.0 * margin,
        999.0 | 99.99 | 999.9 | 999.99 | 9999.0 | 9999.9 | 99_999.0 if value > high => true,
        _ => value < (low - margin).min(0.0) || value < 0.0 && low >= 0.0 || value > high + margin,
    };
    values.position(|value| is_apart(value) && is_code(value)).filter(|_| low <= high)
}

/// Runs of one high digit, the ends of integer types, the fill values of netCDF, and the
/// small negative numbers that mark suppressed counts.
fn is_code(value: f64) -> bool {
    let size = value.abs();
    if size < 77.0 {
        return [-1.0, -2.0, -3.0, -9.0, -9.9, -9.99, -9.999].contains(&value);
    }
    let leading = size / libm::pow(10.0, libm::log10(size).floor());
    leading > 9.899
        || value < 0.0 && [77.0, 88.0].contains(&size)
        || (5..9).any(|digit| (0.9 * leading - f64::from(digit)).abs() < 0.009)
        || [255.0, 32_766.0, 32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0, 2_147_483_648.0]
            .contains(&size)
        || size >= 1e19
}
