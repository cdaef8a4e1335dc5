//! What Kermack and McKendrick's theory says of the final size, given R0.

use crate::model::parameters::R0;
use crate::model::{Model, Slot};
use crate::point::Points;

pub struct Kermack {
    immune: Slot,
    /// The seeds that are hosts.
    seeds: Vec<Slot>,
}

impl Kermack {
    /// Or the reason that the theory does not apply.
    pub fn new(model: &Model) -> Result<Self, &'static str> {
        if model.builtin.is_none() {
            return Err(
                "it holds for the built-in models only, being false with several host groups",
            );
        }
        Ok(Self {
            immune: model.parameters.slot("r").ok_or("its hosts gain no immunity")?,
            seeds: ["e", "i"].iter().filter_map(|name| model.parameters.slot(name)).collect(),
        })
    }

    pub fn lower_bound(&self, points: &Points, row: usize) -> f64 {
        let r0 = points.column(R0).at(row);
        if r0 <= 1.0 { 0.0 } else { (1.0 - points.column(self.immune).at(row)) * (1.0 - 1.0 / r0) }
    }

    /// The final size without seasons.
    pub fn final_size(&self, points: &Points, row: usize) -> f64 {
        let at = |slot| points.column(slot).at(row);
        let not_immune = 1.0 - at(self.immune);
        let seed: f64 = self.seeds.iter().map(|&slot| at(slot)).sum();
        not_immune * share_infected(at(R0), seed / not_immune)
    }
}

/// The largest x for which 1 − x = (1 − seed)·exp(−r0·x).
fn share_infected(r0: f64, seed: f64) -> f64 {
    if r0.is_nan() {
        return f64::NAN;
    }
    if seed == 0.0 && r0 <= 1.0 {
        return 0.0;
    }
    // The difference of the two sides is convex, so Newton's iteration falls steadily to the root.
    let mut share = 1.0;
    for _ in 0..200 {
        let drop = (1.0 - seed) * libm::expm1(-r0 * share);
        let step = (share - seed + drop) / (1.0 - r0 * (1.0 - seed + drop));
        if !step.is_finite() || step <= 1e-15 * share {
            break;
        }
        share = (share - step).max(seed);
    }
    share
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_classic_values_come_out_even_at_the_threshold() {
        assert!((share_infected(2.0, 0.0) - 0.796_812_130_020_020).abs() < 1e-14);
        assert!((share_infected(1.0, 5e-19) - 1e-9).abs() < 1e-15);
        assert!((share_infected(0.5, 1e-12) - 2e-12).abs() < 1e-22);
    }
}
