//! Bounds on an expression, from bounds on its parts.
//!
//! Rounding keeps order, so the same operations applied to the bounds enclose the computed values.

use crate::model::{Binary, Unary};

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

    /// Every unary operation is monotone.
    pub fn unary(op: Unary, x: Self) -> Self {
        Self::around(&[op.apply(x.low), op.apply(x.high)])
    }

    pub fn binary(op: Binary, x: Self, y: Self) -> Self {
        if !x.is_known() || !y.is_known() {
            return Self::UNKNOWN;
        }
        let corners = [(x.low, y.low), (x.low, y.high), (x.high, y.low), (x.high, y.high)];
        let corners = Self::around(&corners.map(|(x, y)| op.apply(x, y)));
        match op {
            Binary::Div if y.has_zero() => Self::UNKNOWN,
            Binary::Pow if x.low < 0.0 && y.low != y.high => Self::UNKNOWN,
            Binary::Pow if x.low < 0.0 && x.has_zero() => {
                Self::around(&[corners.low, corners.high, op.apply(0.0, y.low)])
            }
            _ => corners,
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
                let bounds = Interval::binary(op, Interval::around(&xs), Interval::around(&ys));
                for value in xs.iter().flat_map(|&x| ys.iter().map(move |&y| op.apply(x, y))) {
                    prop_assert!(!bounds.is_known() || (bounds.low..=bounds.high).contains(&value));
                }
            }
        }
    }
}
