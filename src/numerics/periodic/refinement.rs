//! Halving a mesh until the answer stops changing.
//!
//! The difference between two levels estimates the error of the coarser, and the finer is
//! returned, whose error is a fraction of that. Two coarse levels can agree by chance, so a third
//! must agree as well, unless the two are far closer than they need be.

use crate::numerics::Halt;

#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The difference to refine towards.
    pub goal: f64,
    /// The difference that will do if rounding puts the goal out of reach.
    pub acceptable: f64,
    /// Whether two levels may have the very same error, so that a third is always needed.
    pub is_erratic: bool,
}

impl Accuracy {
    pub fn new(tolerance: f64) -> Self {
        Self { goal: tolerance, acceptable: tolerance, is_erratic: false }
    }
}

pub fn absolute(coarse: &f64, fine: &f64) -> f64 {
    if coarse == fine { 0.0 } else { (coarse - fine).abs() }
}

pub fn relative(coarse: &f64, fine: &f64) -> f64 {
    if coarse == fine { 0.0 } else { ((coarse - fine) / fine).abs() }
}

pub fn relative_above_one(coarse: &f64, fine: &f64) -> f64 {
    absolute(coarse, fine).min(relative(coarse, fine))
}

/// Computes at levels 0, 1, 2... A level that is [`Halt::Unresolved`] is merely too coarse.
pub fn refine<T>(
    accuracy: Accuracy,
    difference: impl Fn(&T, &T) -> f64,
    mut at_level: impl FnMut(u32) -> Result<T, Halt>,
) -> Result<T, Halt> {
    const LEVELS: u32 = 20;
    const BEYOND_CHANCE: f64 = 1e-4;
    let mut coarse: Option<T> = None;
    let (mut last_change, mut stalls) = (f64::INFINITY, 0);
    for level in 0..LEVELS {
        let fine = match at_level(level) {
            Err(Halt::Unresolved) => None,
            other => Some(other?),
        };
        let change = match (&coarse, &fine) {
            (Some(coarse), Some(fine)) => difference(coarse, fine),
            _ => f64::INFINITY,
        };
        let has_stalled = change > 0.5 * last_change;
        let is_close = change <= accuracy.goal || has_stalled && change <= accuracy.acceptable;
        let is_beyond_chance =
            change <= BEYOND_CHANCE * accuracy.acceptable && !accuracy.is_erratic;
        if is_close && (is_beyond_chance || last_change <= accuracy.acceptable) {
            return fine.ok_or(Halt::Unresolved);
        }
        // A small difference that will not fall is rounding, and the smaller the more surely.
        if has_stalled {
            stalls += u32::from(change < 1e-3) + u32::from(change < 1e-8);
        }
        if stalls >= 6 {
            break;
        }
        (coarse, last_change) = (fine, change);
    }
    Err(Halt::Unresolved)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_not_refined_for_ever() {
        let noisy = |level: u32| {
            assert!(level < 10);
            Ok(1e-6 * f64::from(level % 2))
        };
        assert_eq!(refine(Accuracy::new(1e-8), absolute, noisy), Err(Halt::Unresolved));
    }

    #[test]
    fn one_agreement_does_not_settle_an_erratic_sequence() {
        let values = |level: u32| Ok([3.0, 2.0, 2.0, 1.0, 1.0, 1.0][level as usize]);
        let erratic = Accuracy { is_erratic: true, ..Accuracy::new(1e-8) };
        assert_eq!(refine(erratic, absolute, values), Ok(1.0));
    }
}
