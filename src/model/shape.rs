//! The shapes of seasons and series: harmonics, or straight pieces.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::pieces::{Interpolation, Pieces};

/// A function w. That of a season has period 1 and mean 0.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// Entry k − 1 belongs to frequency k.
    Harmonics(Vec<Harmonic>),
    Pieces(Pieces),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Harmonic {
    pub cos: f64,
    pub sin: f64,
}

impl Shape {
    pub fn cosine() -> Self {
        Self::Harmonics(vec![Harmonic { cos: 1.0, sin: 0.0 }])
    }

    pub fn sine() -> Self {
        Self::Harmonics(vec![Harmonic { cos: 0.0, sin: 1.0 }])
    }

    /// The shorter list is padded with zeros.
    pub fn fourier(cos: &[f64], sin: &[f64]) -> Self {
        let term = |list: &[f64], k: usize| list.get(k).copied().unwrap_or(0.0);
        let harmonic = |k| Harmonic { cos: term(cos, k), sin: term(sin, k) };
        Self::Harmonics((0..cos.len().max(sin.len())).map(harmonic).collect())
    }

    /// v/mean(v) − 1 for values v in equal bins. They need a positive mean.
    pub fn table(values: Arc<[f64]>, interpolation: Interpolation) -> Self {
        Self::Pieces(Pieces::bins(values, interpolation).normalised())
    }

    /// 0 in each span of days and 1 elsewhere. A span that ends before it starts crosses the
    /// new year. The days lie in [0, 365], and some must stay open.
    pub fn terms(closed: &[[f64; 2]]) -> Self {
        let mut edges: Vec<f64> = closed.iter().flatten().copied().chain([0.0]).collect();
        edges.retain(|&day| day < 365.0);
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let is_closed = |day: f64| {
            closed.iter().any(|&[from, to]| {
                if from <= to { from <= day && day < to } else { from <= day || day < to }
            })
        };
        let values = edges.iter().map(|&day| f64::from(!is_closed(day))).collect();
        let edges = edges.iter().map(|day| day / 365.0).collect();
        Self::Pieces(Pieces::steps(edges, values).normalised())
    }

    /// The times of its first and last knots, unless it repeats.
    pub fn ends(&self) -> Option<[f64; 2]> {
        if let Self::Pieces(pieces) = self { pieces.ends() } else { None }
    }

    /// Its value in a repeating shape.
    pub fn value(&self, x: f64) -> f64 {
        self.at(x - x.floor())
    }

    pub fn at(&self, x: f64) -> f64 {
        match self {
            Self::Harmonics(harmonics) => {
                let term = |(harmonic, k): (&Harmonic, u32)| {
                    let (sin, cos) = libm::sincos(TAU * f64::from(k) * x);
                    harmonic.cos * cos + harmonic.sin * sin
                };
                harmonics.iter().zip(1..).map(term).sum()
            }
            Self::Pieces(pieces) => pieces.get(pieces.find(x)).at(x),
        }
    }

    /// The lowest and the highest value of w.
    pub fn range(&self) -> (f64, f64) {
        let span = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        match self {
            Self::Pieces(pieces) => pieces
                .iter()
                .flat_map(|piece| [piece.value, piece.at(piece.end)])
                .fold((f64::INFINITY, f64::NEG_INFINITY), span),
            Self::Harmonics(harmonics) => {
                if let [only] = harmonics[..] {
                    let height = libm::hypot(only.cos, only.sin);
                    return (-height, height);
                }
                // Cells this narrow hold one turning point at most, bar ripples too small to count.
                let cells = 32 * harmonics.len();
                let cell = 1.0 / cells as f64;
                let turning = (0..cells).filter_map(|k| {
                    let x = k as f64 * cell;
                    let [before, here, after] = [x - cell, x, x + cell].map(|x| self.value(x));
                    let sign = if here >= before { 1.0 } else { -1.0 };
                    (sign * (here - after) >= 0.0).then(|| self.extreme(x - cell, x + cell, sign))
                });
                turning.fold((0.0, 0.0), span)
            }
        }
    }

    /// The value at the one maximum of sign·w between `from` and `to`, by ternary search.
    fn extreme(&self, mut from: f64, mut to: f64, sign: f64) -> f64 {
        for _ in 0..48 {
            let third = (to - from) / 3.0;
            if sign * self.value(from + third) < sign * self.value(to - third) {
                from += third;
            } else {
                to -= third;
            }
        }
        self.value(from.midpoint(to))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(actual: f64, expected: f64) {
        assert!((actual - expected).abs() < 1e-12, "{actual} is not {expected}");
    }

    #[test]
    fn tables_have_the_shape_of_their_data() {
        let values = [1.0, 3.0, 0.0, 4.0];
        assert_near(Shape::table(values.into(), Interpolation::Step).value(0.3), 0.5);
        let linear = Shape::table(values.into(), Interpolation::Linear);
        assert_near(linear.value(0.375), 0.5);
        assert_near(linear.value(0.25), 0.0);
        assert_near(linear.value(-1.0), 0.25);
        assert_near(linear.range().0, -1.0);
        assert_near(linear.range().1, 1.0);
    }

    #[test]
    fn a_holiday_may_cross_the_new_year() {
        let split = Shape::terms(&[[0.0, 7.0], [356.0, 365.0]]);
        assert_eq!(Shape::terms(&[[356.0, 7.0]]), split);
        assert_near(split.value(0.0), -1.0);
        assert_near(split.value(0.5), 365.0 / 349.0 - 1.0);
    }

    #[test]
    fn the_range_of_harmonics_is_found_between_samples() {
        // cos x + cos 2x has its minimum where cos x = -1/4.
        let (low, high) = Shape::fourier(&[1.0, 1.0], &[]).range();
        assert_near(low, -1.125);
        assert_near(high, 2.0);
    }
}
