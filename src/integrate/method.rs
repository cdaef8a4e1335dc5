//! Which method steps a point. The choice follows from that point's own steps.

use crate::interrupt::Interrupted;
use crate::point::Status;

/// What a lane says when its method does not suit its point. It never reaches a result.
pub const UNSUITED: Status = Status::SeriesDiverged;

/// In the order in which a point tries them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Taylor series, unless the point shows itself to be stiff.
    Explicit,
    /// Collocation, unless the point has a singularity.
    Implicit,
    /// Taylor series, come what may.
    Patient,
}

/// Where an attempt sends each row's answer.
pub type Report<'a, A> = &'a mut dyn FnMut(usize, Result<A, Status>);

/// Runs `attempt` with each method in turn, on the rows that no earlier one has suited, so that no
/// vector mixes two. Each row is passed to `report` once. Returns the steps taken.
pub fn in_turn<A>(
    rows: &[usize],
    mut attempt: impl FnMut(&[usize], Method, Report<'_, A>) -> Result<u64, Interrupted>,
    report: Report<'_, A>,
) -> Result<u64, Interrupted> {
    let (mut steps, mut left) = (0, rows.to_vec());
    for method in [Method::Explicit, Method::Implicit, Method::Patient] {
        let mut rows = std::mem::take(&mut left);
        rows.sort_unstable();
        if !rows.is_empty() {
            steps += attempt(&rows, method, &mut |row, answer| match answer {
                Err(UNSUITED) => left.push(row),
                answer => report(row, answer),
            })?;
        }
    }
    Ok(steps)
}
