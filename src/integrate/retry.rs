//! Repeats a point with ever tighter steps until its answer can be trusted.

pub use super::method::Report;
use super::method::{Choices, Method};
use super::pool::{self, Kernel};
use crate::interrupt::{Interrupt, Interrupted};
use crate::point::Status;
use crate::sorting::Arrange;

/// Each attempt allows a step this many times less error than the one before. The further apart two
/// runs are, the less often they agree by chance.
const TIGHTENING: f64 = 1000.0;
/// Rounding outweighs any step error below the first of these, and rivals one below the second.
const FINEST: f64 = 1e-18;
const FINE: f64 = 1e-15;
/// Steps looser than this are too long for their last terms to measure their error.
const LOOSEST: f64 = 1e-7;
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
    pub method: Method,
}

impl Precision {
    pub const fn new(step: f64, tail: f64) -> Self {
        Self { step, tail, method: Method::Explicit }
    }
}

/// One integration of some rows, which reports each of them once and returns the steps taken.
pub trait Attempt<A>:
    FnMut(&[usize], Precision, Report<'_, A>) -> Result<u64, Interrupted>
{
}

impl<A, F: FnMut(&[usize], Precision, Report<'_, A>) -> Result<u64, Interrupted>> Attempt<A> for F {}

/// Errors here are in the units of the tolerance.
pub trait Checked: Copy {
    /// The answer's own estimate of its error; infinite if it has none.
    fn error(&self) -> f64;

    /// How far it is from an answer by looser steps.
    fn gap(&self, looser: &Self) -> f64;

    /// Whether its steps were too loose to see what decides it, so that tighter ones may well differ.
    fn is_unsure(&self) -> bool {
        false
    }

    /// What is left to say of an answer that no attempt has confirmed.
    fn unconfirmed(self, _looser: &Self) -> Result<Self, Status> {
        Err(Status::ToleranceNotMet)
    }
}

/// A number and its error.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    /// The estimated effect of the steps' errors; infinite if there is no estimate.
    pub error: f64,
}

impl Checked for Estimate {
    fn error(&self) -> f64 {
        self.error / self.value.abs().max(1.0)
    }

    fn gap(&self, looser: &Self) -> f64 {
        Self { error: (self.value - looser.value).abs(), ..*self }.error()
    }
}

/// The attempt that feeds the rows through a new `kernel`.
pub fn attempt<K: Kernel>(
    kernel: impl Fn(Precision) -> K,
    interrupt: &Interrupt,
) -> impl Attempt<K::Answer> {
    move |rows: &[usize], precision, report: Report<'_, K::Answer>| {
        pool::run(&mut kernel(precision), rows.iter().copied(), interrupt, report)
    }
}

/// Runs `attempt` on `rows`, each by the method that suits it. Nothing confirms the answers.
pub fn once<A>(
    rows: &[usize],
    precision: Precision,
    attempt: impl Attempt<A>,
    report: Report<'_, A>,
) -> Result<u64, Interrupted> {
    by_methods(&mut Choices::default(), (rows, precision), attempt, report)
}

fn by_methods<A>(
    choices: &mut Choices,
    (rows, precision): (&[usize], Precision),
    mut attempt: impl Attempt<A>,
    report: Report<'_, A>,
) -> Result<u64, Interrupted> {
    let by_method = |rows: &[usize], method, report: Report<'_, A>| {
        attempt(rows, Precision { method, ..precision }, report)
    };
    choices.attempt(rows, by_method, report)
}

/// Runs `attempt` on `rows`, then more tightly on those still in doubt, and so on. Each row is
/// passed to `settle` once. Returns the steps taken.
pub fn until_trusted<A: Checked>(
    mut rows: Vec<usize>,
    tolerance: f64,
    first_step_error: f64,
    mut attempt: impl Attempt<A>,
    mut settle: impl FnMut(usize, Result<A, Status>),
) -> Result<u64, Interrupted> {
    let mut precision = Precision::new(first_step_error.min(LOOSEST), TAIL_SHARE * tolerance);
    let mut choices = Choices::default();
    let allowed = STEP_SHARE * tolerance;
    // Each row's last answer, and its gap from the one before.
    let mut earlier: Vec<(A, f64)> = Vec::new();
    let mut steps = 0;
    while !rows.is_empty() {
        let mut doubtful: Vec<(usize, (A, f64))> = Vec::new();
        steps += by_methods(&mut choices, (&rows, precision), &mut attempt, &mut |row, answer| {
            let Some(found) = answer.ok().filter(|found| !(..=allowed).contains(&found.error()))
            else {
                return settle(row, answer);
            };
            let looser = rows.binary_search(&row).ok().and_then(|place| earlier.get(place));
            let Some((looser, last_gap)) = looser else {
                return doubtful.push((row, (found, 0.0)));
            };
            let (gap, is_last) = (found.gap(looser), precision.step <= FINEST);
            let is_lost = precision.step < FINE && gap > allowed * TIGHTENING * 10.0;
            // A gap that has shrunk far more than the steps' errors have is luck.
            if gap <= allowed && (is_last || *last_gap <= allowed * TIGHTENING * TIGHTENING) {
                settle(row, answer);
            } else if is_last || (is_lost && !looser.is_unsure()) {
                settle(row, found.unconfirmed(looser));
            } else {
                doubtful.push((row, (found, gap)));
            }
        })?;
        doubtful.arrange_by_key(|&(row, _)| row);
        (rows, earlier) = doubtful.into_iter().unzip();
        precision.step = (precision.step / TIGHTENING).max(FINEST);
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
