//! R0 as a power series in the amplitude of a cosine (Bacaër 2007, section 3.3).

use num_complex::Complex64;

use super::cycle::{Cycle, HIGHEST_ORDER};
use crate::numerics::linear::eigenvalues::modulus;
use crate::numerics::linear::largest;
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};

/// How many terms are looked at to tell whether the series diverges, whatever the order.
const LOOK_AHEAD: usize = 64;

/// Without an order, terms are added until the rest is within the accuracy.
pub fn series(
    cycle: &Cycle<'_>,
    order: Option<usize>,
    accuracy: Accuracy,
    work: &Work<'_>,
) -> Result<f64, Halt> {
    let coefficients = cycle.spectrum(1, accuracy, work)?.coefficients;
    let mean = coefficients[0].re;
    if mean == 0.0 {
        return Ok(0.0);
    }
    let last = order.map_or(HIGHEST_ORDER, |order| order.max(LOOK_AHEAD));
    let mut expansion = Expansion {
        half_amplitude: modulus(coefficients[1]) / mean,
        transforms: cycle.profile.transforms(last + 1),
        eigenfunction: vec![vec![Complex64::ONE]],
        terms: vec![1.0],
        roundings: vec![0.0],
    };
    let mut converged = None;
    while expansion.terms.len() <= last && converged.is_none() {
        expansion.extend(work)?;
        let power = expansion.terms.len() - 1;
        let is_enough =
            order.is_none_or(|order| order <= power) && expansion.rest() <= 0.1 * accuracy.goal;
        converged = is_enough.then_some(power);
    }
    if converged.is_none() && expansion.diverges() {
        return Err(Halt::Diverged);
    }
    let order = order.or(converged).ok_or(Halt::Unresolved)?;
    let is_sound = largest(&expansion.roundings[..=order]) <= 0.1 * accuracy.acceptable;
    is_sound
        .then(|| mean * expansion.terms[..=order].iter().rev().sum::<f64>())
        .ok_or(Halt::Unresolved)
}

/// Everything here includes its power of the amplitude, and is relative to the averaged R0.
struct Expansion {
    half_amplitude: f64,
    transforms: Vec<Complex64>,
    /// For each power, the eigenfunction's coefficient at each frequency from 0 up.
    eigenfunction: Vec<Vec<Complex64>>,
    terms: Vec<f64>,
    /// How much of each term may be rounding. With fast rates it soon swamps the term.
    roundings: Vec<f64>,
}

impl Expansion {
    fn extend(&mut self, work: &Work<'_>) -> Result<(), Halt> {
        let power = self.terms.len();
        work.spend(4 * power * power + 100)?;
        let at = |power: usize, frequency: usize| {
            self.eigenfunction[power].get(frequency).copied().unwrap_or_default()
        };
        let driven = |frequency: usize| {
            self.half_amplitude * self.transforms[frequency] * at(power - 1, frequency)
        };
        let coefficient = |frequency: usize| {
            if frequency == 0 {
                return Complex64::ZERO;
            }
            let earlier: Complex64 =
                (1..power).map(|k| self.terms[k] * at(power - k, frequency)).sum();
            (driven(frequency - 1) + driven(frequency + 1) - earlier)
                / (1.0 - self.transforms[frequency])
        };
        let (coefficients, first) = ((0..=power).map(coefficient).collect(), 2.0 * driven(1));
        self.eigenfunction.push(coefficients);
        self.terms.push(first.re);
        self.roundings.push(4.0 * f64::EPSILON * power as f64 * first.l1_norm());
        Ok(())
    }

    /// The largest term in the last quarter of the first `count`, and in the quarter before.
    fn last_quarters(&self, count: usize) -> Option<(f64, f64)> {
        let quarter = (count / 4).max(4);
        let start = count.checked_sub(2 * quarter + 1)? + 1;
        Some((
            largest(&self.terms[start + quarter..count]),
            largest(&self.terms[start..start + quarter]),
        ))
    }

    /// An estimate of the sum of the terms not yet computed, if they fall as they have been.
    fn rest(&self) -> f64 {
        let count = self.terms.len();
        let rounding = largest(&self.roundings);
        match self.last_quarters(count) {
            Some((late, _)) if late <= rounding => rounding,
            Some((late, early)) if late < early => count as f64 * late * late / (early - late),
            _ => f64::INFINITY,
        }
    }

    /// Whether the terms grow, as far as they stand clear of rounding.
    fn diverges(&self) -> bool {
        let is_clear = |k: &usize| {
            self.terms[*k].is_finite() && self.terms[*k].abs() > 1e3 * self.roundings[*k]
        };
        let count = (0..self.terms.len()).rfind(is_clear).map_or(0, |last| last + 1);
        self.last_quarters(count).is_some_and(|(late, early)| late > early)
    }
}
