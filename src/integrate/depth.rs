//! Lanes in which a compartment has sunk towards the end of a double's range.
//!
//! There every series is held as a multiple of a power of two of its own. The recurrences stay as
//! they are: only the values at the step's start and the factors of sums and slopes change.

use super::constants::Constants;
use super::series::Series;
use super::tape::{Operation, Sum, Tape};
use crate::expr::Precise;

/// A term is scaled up by at most 2 to this power. A compartment that is fed from further above
/// catches up in steps too short for time to pass. What a plain double feeds needs up to 768.
const LONGEST_SHIFT: i32 = 800;
/// One that is fed from still further above is lifted to this distance: what it holds is as nothing.
const LONGEST_CLIMB: i32 = 1200;

/// One lane of a tape whose variables' values and exponents are set.
pub struct DeepLane<'a> {
    pub lane: usize,
    /// The lane's true constants, and the scaled ones that the tape reads.
    pub plain: &'a [f64],
    pub constants: &'a mut Constants,
    pub series: &'a mut [Series],
    /// One for each series.
    pub exponents: &'a mut [i32],
}

impl DeepLane<'_> {
    /// Does for this lane what [`Tape::start`] does. Returns whether every term could be scaled.
    pub fn start(&mut self, tape: &Tape) -> bool {
        for (operation, own) in tape.operations.iter().zip(tape.first_result..) {
            (self.series[own][0][self.lane], self.exponents[own]) = self.value(operation);
        }
        for (operation, own) in tape.operations.iter().zip(tape.first_result..) {
            if let Operation::Function { x, slope: Some(slope), .. } = *operation {
                let shift = self.exponents[slope.series] + self.exponents[x] - self.exponents[own];
                self.shift(slope.factor, shift);
            }
        }
        let mut is_whole = true;
        for (variable, rate) in tape.rates.iter().enumerate() {
            let largest = self.largest(rate);
            self.exponents[variable] = self.exponents[variable].max(largest - LONGEST_CLIMB);
            is_whole &= largest - self.exponents[variable] <= LONGEST_SHIFT;
            self.sum(rate, self.exponents[variable]);
        }
        is_whole
    }

    fn at(&self, series: usize) -> (f64, i32) {
        (self.series[series][0][self.lane], self.exponents[series])
    }

    fn value(&mut self, operation: &Operation) -> (f64, i32) {
        match *operation {
            Operation::Sum(ref sum) => {
                let exponent = match self.largest(sum) {
                    NOTHING => {
                        sum.terms.iter().map(|term| self.exponents[term.1]).max().unwrap_or(0)
                    }
                    exponent => exponent,
                };
                (self.sum(sum, exponent), exponent)
            }
            Operation::Product { left, right } => {
                let (x, y) = (self.at(left), self.at(right));
                (x.0 * y.0, x.1 + y.1)
            }
            Operation::Quotient { numerator, denominator } => {
                let (x, y) = (self.at(numerator), self.at(denominator));
                (x.0 / y.0, x.1 - y.1)
            }
            Operation::Function { function, x, .. } => {
                let (value, exponent) = self.at(x);
                let power = function.exponent().map_or(0.0, |power| self.plain[power]);
                let y = function.precisely(Precise::new(value, 0.0, exponent), power);
                (y.value, y.exponent)
            }
            Operation::Select { condition, branches } => match self.at(condition).0 {
                undefined if undefined.is_nan() => (undefined, 0),
                condition => self.at(branches[usize::from(condition == 0.0)]),
            },
        }
    }

    /// The exponent of the sum's largest term.
    fn largest(&self, sum: &Sum) -> i32 {
        let mut largest = (NOTHING, NOTHING);
        let mut weigh = |value: f64, exponent: i32| {
            let log2 = ((value.to_bits() >> 52) & 0x7ff) as i32 + exponent;
            if value != 0.0 && log2 > largest.0 {
                largest = (log2, exponent);
            }
        };
        sum.constant.iter().for_each(|&constant| weigh(self.plain[constant], 0));
        for &(factor, series) in &sum.terms {
            let (value, exponent) = self.at(series);
            weigh(self.plain[factor] * value, exponent);
        }
        largest.1
    }

    /// Scales the sum's factors so that it comes out in units of 2^`exponent`, and returns its value.
    fn sum(&mut self, sum: &Sum, exponent: i32) -> f64 {
        let mut total = sum.constant.map_or(0.0, |constant| self.shift(constant, -exponent));
        for &(factor, series) in &sum.terms {
            let (value, own) = self.at(series);
            total += self.shift(factor, own - exponent) * value;
        }
        total
    }

    fn shift(&mut self, constant: usize, twos: i32) -> f64 {
        let power = f64::from_bits(((twos.clamp(-1023, LONGEST_SHIFT) + 1023) as u64) << 52);
        self.constants.set(constant, self.lane, self.plain[constant] * power);
        self.plain[constant] * power
    }
}

/// The exponent of a sum whose terms are all zero.
const NOTHING: i32 = i32::MIN / 2;
