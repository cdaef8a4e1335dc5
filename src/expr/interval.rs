//! Bounds on an expression, from bounds on its parts.
//!
//! Rounding keeps order, so the same operations applied to the bounds enclose the computed values.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::operation::{Algebra, Binary, Unary};

/// An end may be infinite. Both are NaN if nothing is known, or if a value may be NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const UNKNOWN: Self = Self { low: f64::NAN, high: f64::NAN };
    pub const NOT_NEGATIVE: Self = Self { low: 0.0, high: f64::INFINITY };

    pub fn around(values: &[f64]) -> Self {
        let (mut low, mut high, mut is_known) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for &value in values {
            (low, high) = (low.min(value), high.max(value));
            is_known &= !value.is_nan();
        }
        if is_known { Self { low, high } } else { Self::UNKNOWN }
    }

    pub fn is_known(self) -> bool {
        !self.low.is_nan()
    }

    /// The one value that it holds, if so.
    pub fn only(self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn hull(self, other: Self) -> Self {
        Self::around(&[self.low, self.high, other.low, other.high])
    }

    pub fn has_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    /// `ends`, widened to −1 and 1 where a wave with its crest at `crest` reaches them.
    fn of_wave(self, crest: f64, ends: Self) -> Self {
        let holds = |angle: f64| {
            let turns = |x: f64| (x - angle) / TAU;
            let slack = 4.0 * f64::EPSILON * turns(self.low).abs().max(turns(self.high).abs());
            slack.is_infinite() || (turns(self.low) - slack).ceil() <= turns(self.high) + slack
        };
        Self {
            low: if holds(crest + PI) { -1.0 } else { ends.low },
            high: if holds(crest) { 1.0 } else { ends.high },
        }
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
        use Unary::*;
        let ends = Interval::around(&[op.apply(x.low), op.apply(x.high)]);
        match op {
            Neg | Exp | Log | Sqrt | Tanh | Floor | Expm1 | Log1p => ends,
            Abs if x.has_zero() => Interval { low: 0.0, ..ends },
            Abs => ends,
            Sin => x.of_wave(FRAC_PI_2, ends),
            Cos => x.of_wave(0.0, ends),
        }
    }

    fn binary(&mut self, op: Binary, x: &Interval, y: &Interval) -> Interval {
        use Binary::*;
        if op == Mul && x.low > 0.0 && y.low > 0.0 {
            return Interval { low: x.low * y.low, high: x.high * y.high };
        }
        if !x.is_known() || !y.is_known() {
            return Interval::UNKNOWN;
        }
        // An infinite end is a limit, so zero times it is zero.
        let apply =
            |a: f64, b: f64| if op == Mul && (a == 0.0 || b == 0.0) { 0.0 } else { op.apply(a, b) };
        let corners = [(x.low, y.low), (x.low, y.high), (x.high, y.low), (x.high, y.high)];
        let corners = Interval::around(&corners.map(|(x, y)| apply(x, y)));
        match op {
            Add => Interval::around(&[x.low + y.low, x.high + y.high]),
            Sub => Interval::around(&[x.low - y.high, x.high - y.low]),
            Div | Mod if y.has_zero() => Interval::UNKNOWN,
            Pow if x.low < 0.0 && y.low != y.high => Interval::UNKNOWN,
            Pow if x.low < 0.0 && x.has_zero() && y.low < 0.0 => Interval::UNKNOWN,
            Pow if x.low < 0.0 && x.has_zero() => {
                Interval::around(&[corners.low, corners.high, op.apply(0.0, y.low)])
            }
            Mod if y.low == y.high
                && x.high - x.low < y.low.abs()
                && op.apply(x.low, y.low) < op.apply(x.high, y.low) =>
            {
                corners
            }
            Mod if x.low == x.high && y.low == y.high => corners,
            Mod => Interval::around(&[0.0, y.low, y.high]),
            Mul | Div | Pow | Min | Max | Less => corners,
        }
    }

    fn select(&mut self, condition: &Interval, [a, b]: [&Interval; 2]) -> Interval {
        match condition.only() {
            _ if !condition.is_known() => Interval::UNKNOWN,
            Some(0.0) => *b,
            _ if condition.has_zero() => a.hull(*b),
            _ => *a,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_enclose_every_value() {
        use {Binary::*, Unary::*};
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let [xs, ys] = [(); 2].map(|()| {
                Vec::from_iter((0..random.u8(1..4)).map(|_| f64::from(random.i8(-6..6)) / 2.0))
            });
            let encloses = |bounds: &Interval, value| {
                !bounds.is_known() || (bounds.low..=bounds.high).contains(&value)
            };
            for op in [Neg, Exp, Log, Sqrt, Sin, Cos, Tanh, Abs, Floor, Expm1, Log1p] {
                let bounds = Intervals.unary(op, &Interval::around(&xs));
                assert!(xs.iter().all(|&x| encloses(&bounds, op.apply(x))), "{op:?} {xs:?}");
            }
            for op in [Add, Sub, Mul, Div, Pow, Min, Max, Mod, Less] {
                let bounds = Intervals.binary(op, &Interval::around(&xs), &Interval::around(&ys));
                for value in xs.iter().flat_map(|&x| ys.iter().map(move |&y| op.apply(x, y))) {
                    assert!(encloses(&bounds, value), "{op:?} {xs:?} {ys:?}");
                }
            }
        }
    }
}
