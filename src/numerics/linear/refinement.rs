//! Halving a mesh until the answer stops changing.
//!
//! The difference between two levels estimates the error of the coarser, and the finer is
//! returned. At the orders used here, its error is hundreds of times smaller still.

use super::Halt;

#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The difference to refine towards.
    pub goal: f64,
    /// The difference that will do if rounding puts the goal out of reach.
    pub acceptable: f64,
}

impl Accuracy {
    pub fn new(tolerance: f64) -> Self {
        Self { goal: tolerance, acceptable: tolerance }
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
    const ROUNDING: f64 = 1e-8;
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
        if change <= accuracy.goal || has_stalled && change <= accuracy.acceptable {
            return fine.ok_or(Halt::Unresolved);
        }
        stalls += u32::from(has_stalled && change < ROUNDING);
        if stalls == 3 {
            break;
        }
        (coarse, last_change) = (fine, change);
    }
    Err(Halt::Unresolved)
}
