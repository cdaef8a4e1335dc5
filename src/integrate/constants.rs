//! A tape's constants on every lane.

use crate::numerics::lanes::Row;

#[derive(Default)]
pub struct Constants {
    pub rows: Vec<Row>,
    /// The value of each while it has been the same in all lanes, and NaN since. One number is far
    /// less to load than a row, and a contact matrix has hundreds.
    shared: Vec<f64>,
}

impl Constants {
    #[inline]
    pub fn shared(&self, constant: usize) -> Option<f64> {
        Some(self.shared[constant]).filter(|value| !value.is_nan())
    }

    pub fn load(&mut self, lane: usize, values: &[f64]) {
        if self.rows.is_empty() {
            (self.rows, self.shared) = (vec![Row::ZERO; values.len()], values.to_vec());
        }
        values.iter().enumerate().for_each(|(constant, &value)| self.set(constant, lane, value));
    }

    #[inline]
    pub fn set(&mut self, constant: usize, lane: usize, value: f64) {
        self.rows[constant][lane] = value;
        if value.to_bits() != self.shared[constant].to_bits() {
            self.shared[constant] = f64::NAN;
        }
    }
}
