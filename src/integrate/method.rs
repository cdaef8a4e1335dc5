//! Which method steps a point. The choice follows from that point's own steps.

use std::collections::BTreeMap;

use crate::interrupt::Interrupted;
use crate::point::Status;

/// What a lane says when its method does not suit its point. It never reaches a result.
pub const UNSUITED: Status = Status::SeriesDiverged;

/// In the order in which a point tries them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Taylor series, unless the point shows itself to be stiff.
    #[default]
    Explicit,
    /// Collocation, unless the point has a singularity.
    Implicit,
    /// Taylor series, come what may.
    Patient,
}

/// Where an attempt sends each row's answer.
pub type Report<'a, A> = &'a mut dyn FnMut(usize, Result<A, Status>);

/// The rows that have moved on from the first method.
#[derive(Default)]
pub struct Choices(BTreeMap<usize, Method>);

impl Choices {
    /// Runs `attempt` on the rows of each method in turn, so that no vector mixes two. Each row is
    /// passed to `report` once. Returns the steps taken.
    pub fn attempt<A>(
        &mut self,
        rows: &[usize],
        mut attempt: impl FnMut(&[usize], Method, Report<'_, A>) -> Result<u64, Interrupted>,
        report: Report<'_, A>,
    ) -> Result<u64, Interrupted> {
        use Method::*;
        let mut steps = 0;
        for (method, next) in [(Explicit, Implicit), (Implicit, Patient), (Patient, Patient)] {
            if method != Explicit && self.0.is_empty() {
                break;
            }
            let mut own = rows.to_vec();
            own.retain(|row| self.0.get(row).copied().unwrap_or_default() == method);
            if !own.is_empty() {
                steps += attempt(&own, method, &mut |row, answer| match answer {
                    Err(UNSUITED) => self.0.extend([(row, next)]),
                    answer => report(row, answer),
                })?;
            }
        }
        Ok(steps)
    }
}
