//! The limit of a value that creeps, as a final size does near R0 = 1, long before it is reached.
//!
//! Its moves are summed as a geometric series. Those sums mostly settle far sooner than the
//! value, and are held to the same test.

use super::trail::Trail;
use crate::expr::Precise;

/// The share of a value that rounding may move it by.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Default)]
pub struct Limit {
    sums: Trail,
}

impl Limit {
    /// Takes the values at the ends of the last cycles, and any `inside` them. Gives the limit once
    /// that is within `tail`, if all that drives the value dies down by `ratio` a cycle.
    pub fn find(
        &mut self,
        (ends, inside): (&Trail, &[Precise]),
        ratio: Option<f64>,
        tail: f64,
    ) -> Option<f64> {
        let Some([sum, reach]) = ends.extrapolated() else {
            self.sums = Trail::default();
            return None;
        };
        self.sums.push(sum);
        let (ratio, noise) = (ratio?, ROUNDING * sum.abs() * reach * reach);
        let movement = self.sums.movement(ratio, noise)?;
        // A value that swings with the season has one limit for each time of year, and so none.
        let swing = match inside.last_chunk() {
            Some(inside) => Trail::of(inside.map(Precise::to_f64)).extrapolated()?[0] - sum,
            None => 0.0,
        };
        let doubt = movement.fall.max(movement.rise) + noise / (1.0 - ratio) + swing.abs();
        (doubt <= tail * sum.abs().max(1.0)).then_some(sum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first limit that is given for a value whose slowest part dies down by 0.999.
    fn found(value: impl Fn(f64) -> f64) -> Option<(f64, i32)> {
        let (mut limit, mut ends, mut inside) = (Limit::default(), Trail::default(), Vec::new());
        (0..30_000).find_map(|n| {
            inside.push(value(f64::from(n) - 0.6).into());
            ends.push(value(f64::from(n)));
            Some((limit.find((&ends, &inside), Some(0.999), 1e-9)?, n))
        })
    }

    #[test]
    fn a_geometric_creep_is_summed_at_once_and_a_slower_part_is_waited_for() {
        let (sum, cycles) = found(|n| 1e-3 * (1.0 - 0.99_f64.powf(n))).unwrap();
        assert!((sum - 1e-3).abs() < 1e-9 && cycles < 10);
        for small in [1e-8, 1e-7, 1e-5] {
            let (sum, _) = found(|n| -1e-3 * 0.99_f64.powf(n) - small * 0.999_f64.powf(n)).unwrap();
            assert!(sum.abs() < 1e-9, "{small}");
        }
    }

    #[test]
    fn a_swing_that_lasts_has_no_limit() {
        let swing = |n: f64| 1e-8 * (std::f64::consts::TAU * n).cos();
        assert_eq!(found(|n| 1e-3 * 0.99_f64.powf(n) + swing(n)), None);
    }
}
