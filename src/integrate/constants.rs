//! A tape's constants on every lane.

use std::ops::Range;

use crate::numerics::lanes::Row;

/// One number is far less to load than a row, and a contact matrix has hundreds. So those that have
/// been the same in all lanes are kept as numbers too.
#[derive(Default)]
pub struct Constants {
    pub rows: Vec<Row>,
    /// NaN once they have differed.
    numbers: Vec<f64>,
    /// For each, the first from it on that has differed. Empty while that is out of date.
    next_differing: Vec<usize>,
}

impl Constants {
    #[inline]
    pub fn shared(&self, constants: Range<usize>) -> Option<&[f64]> {
        (*self.next_differing.get(constants.start)? >= constants.end)
            .then(|| &self.numbers[constants])
    }

    pub fn load(&mut self, lane: usize, values: &[f64]) {
        if self.rows.is_empty() {
            (self.rows, self.numbers) = (vec![Row::ZERO; values.len()], values.to_vec());
        }
        values.iter().enumerate().for_each(|(constant, &value)| self.set(constant, lane, value));
    }

    #[inline]
    pub fn set(&mut self, constant: usize, lane: usize, value: f64) {
        self.rows[constant][lane] = value;
        let number = &mut self.numbers[constant];
        if value.to_bits() != number.to_bits() && !number.is_nan() {
            *number = f64::NAN;
            self.next_differing.clear();
        }
    }

    pub fn find_shared(&mut self) {
        if self.next_differing.is_empty() {
            let mut next = self.numbers.len();
            for (constant, number) in self.numbers.iter().enumerate().rev() {
                next = if number.is_nan() { constant } else { next };
                self.next_differing.push(next);
            }
            self.next_differing.reverse();
        }
    }
}
