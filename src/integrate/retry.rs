//! Repeats a point with ever tighter steps until its answer can be trusted.

use crate::interrupt::Interrupted;
use crate::point::Status;

/// Each attempt allows a step this many times less error than the one before.
const TIGHTENING: f64 = 100.0;
/// Rounding outweighs any step error below this.
const FINEST: f64 = 1e-18;
/// The share of the tolerance left to the infections that come after a run has stopped.
pub const TAIL_SHARE: f64 = 0.25;
/// The share of the tolerance left to the errors of the steps.
const STEP_SHARE: f64 = 0.5;

/// How closely one attempt follows a point.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    /// The error allowed in one step.
    pub step: f64,
    /// The error allowed from stopping.
    pub tail: f64,
}

pub trait Checked: Copy {
    /// Whether the answer's own error estimate meets the tolerance.
    fn is_within(&self, tolerance: f64) -> bool;

    /// Whether an answer from looser steps confirms this one.
    fn agrees_with(&self, looser: &Self, tolerance: f64) -> bool;
}

/// A number and its error.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    /// The estimated effect of the steps' errors; infinite if there is no estimate.
    pub error: f64,
}

impl Checked for Estimate {
    fn is_within(&self, tolerance: f64) -> bool {
        self.error <= STEP_SHARE * tolerance * self.value.abs().max(1.0)
    }

    fn agrees_with(&self, looser: &Self, tolerance: f64) -> bool {
        Self { value: self.value, error: (self.value - looser.value).abs() }.is_within(tolerance)
    }
}

/// Where an attempt sends each row's answer.
pub type Report<'a, A> = &'a mut dyn FnMut(usize, Result<A, Status>);

/// Runs `attempt` on `rows`, then more tightly on those still in doubt, and so on. Each row is
/// passed to `settle` once. Returns the steps taken.
pub fn until_trusted<A: Checked>(
    mut rows: Vec<usize>,
    tolerance: f64,
    first_step_error: f64,
    mut attempt: impl FnMut(&[usize], Precision, Report<'_, A>) -> Result<u64, Interrupted>,
    mut settle: impl FnMut(usize, Result<A, Status>),
) -> Result<u64, Interrupted> {
    let mut precision = Precision { step: first_step_error, tail: TAIL_SHARE * tolerance };
    let mut earlier: Vec<A> = Vec::new();
    let mut steps = 0;
    while !rows.is_empty() {
        let is_last = precision.step < FINEST * TIGHTENING && !earlier.is_empty();
        let mut doubtful: Vec<(usize, A)> = Vec::new();
        steps += attempt(&rows, precision, &mut |row, answer| {
            let Ok(found) = answer else { return settle(row, answer) };
            let confirmed = || {
                let looser = rows.binary_search(&row).ok().and_then(|place| earlier.get(place));
                looser.is_some_and(|looser| found.agrees_with(looser, tolerance))
            };
            if found.is_within(tolerance) || confirmed() {
                settle(row, answer);
            } else if is_last {
                settle(row, Err(Status::ToleranceNotMet));
            } else {
                doubtful.push((row, found));
            }
        })?;
        doubtful.sort_unstable_by_key(|&(row, _)| row);
        (rows, earlier) = doubtful.into_iter().unzip();
        precision.step /= TIGHTENING;
    }
    Ok(steps)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(value: impl Fn(Precision) -> f64) -> Result<f64, Status> {
        let mut outcome = None;
        let attempt = |_: &[usize], precision, report: Report<'_, Estimate>| {
            report(7, Ok(Estimate { value: value(precision), error: f64::INFINITY }));
            Ok(1)
        };
        until_trusted(vec![7], 1e-8, 1e-10, attempt, |_, answer| outcome = Some(answer)).unwrap();
        outcome.unwrap().map(|size| size.value)
    }

    #[test]
    fn a_sensitive_point_is_repeated_until_two_runs_agree() {
        assert!((settled(|precision| 0.5 + 1e5 * precision.step).unwrap() - 0.5).abs() < 1e-10);
    }

    #[test]
    fn a_point_that_never_settles_gets_no_number() {
        assert_eq!(settled(|precision| precision.step.ln() / -100.0), Err(Status::ToleranceNotMet));
    }
}
