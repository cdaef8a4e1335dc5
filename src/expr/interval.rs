//! Bounds on an expression, from bounds on its parts.
//!
//! Rounding keeps order, so the same operations applied to the bounds enclose the computed values.

use super::operation::{Algebra, Binary, Unary};

/// NaN at both ends if nothing is known, or if a value may be NaN.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const UNKNOWN: Self = Self { low: f64::NAN, high: f64::NAN };

    pub fn around(values: &[f64]) -> Self {
        let (mut low, mut high, mut all_finite) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for &value in values {
            (low, high) = (low.min(value), high.max(value));
            all_finite &= value.is_finite();
        }
        if all_finite { Self { low, high } } else { Self::UNKNOWN }
    }

    pub fn is_known(self) -> bool {
        !self.low.is_nan()
    }

    fn has_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }
}

/// Interval arithmetic.
pub struct Intervals;

impl Algebra for Intervals {
    type Value = Interval;

    fn number(&mut self, value: f64) -> Interval {
        Interval::around(&[value])
    }

    fn unary(&mut self, op: Unary, x: &Interval) -> Interval {
        match op {
            // These are monotone.
            Unary::Neg | Unary::Exp | Unary::Log | Unary::Sqrt => {
                Interval::around(&[op.apply(x.low), op.apply(x.high)])
            }
        }
    }

    fn binary(&mut self, op: Binary, x: &Interval, y: &Interval) -> Interval {
        if !x.is_known() || !y.is_known() {
            return Interval::UNKNOWN;
        }
        let corners = [(x.low, y.low), (x.low, y.high), (x.high, y.low), (x.high, y.high)];
        let corners = Interval::around(&corners.map(|(x, y)| op.apply(x, y)));
        match op {
            Binary::Div if y.has_zero() => Interval::UNKNOWN,
            Binary::Pow if x.low < 0.0 && y.low != y.high => Interval::UNKNOWN,
            Binary::Pow if x.low < 0.0 && x.has_zero() => {
                Interval::around(&[corners.low, corners.high, op.apply(0.0, y.low)])
            }
            Binary::Add | Binary::Sub | Binary::Mul | Binary::Div | Binary::Pow => corners,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn bounds_enclose_every_value(
            xs in prop::collection::vec(-6..6, 1..4), ys in prop::collection::vec(-6..6, 1..4),
        ) {
            let [xs, ys] = [xs, ys].map(|v| v.iter().map(|&k| f64::from(k) / 2.0).collect::<Vec<_>>());
            for op in [Binary::Add, Binary::Sub, Binary::Mul, Binary::Div, Binary::Pow] {
                let bounds = Intervals.binary(op, &Interval::around(&xs), &Interval::around(&ys));
                for value in xs.iter().flat_map(|&x| ys.iter().map(move |&y| op.apply(x, y))) {
                    prop_assert!(!bounds.is_known() || (bounds.low..=bounds.high).contains(&value));
                }
            }
        }
    }
}
