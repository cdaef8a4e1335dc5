//! Feeds points through a kernel's lanes, refilling each lane the moment it finishes.

use crate::interrupt::{Interrupt, Interrupted};
use crate::numerics::lanes::{LANES, LaneSet};
use crate::point::Status;

/// The work budget: the most steps that one attempt at a point may take.
pub const MAX_STEPS: u64 = 10_000_000;

/// What a lane says when looked at: `None` while it has more to do.
pub type Verdict<A> = Option<Result<A, Status>>;

/// Lanes that each follow one point with a time and a step size of their own. No lane may affect
/// another, and idle lanes may be stepped along with the rest.
pub trait Kernel {
    type Answer;

    /// Starts `lane` on the point in `row` of the batch.
    fn load(&mut self, lane: usize, row: usize) -> Verdict<Self::Answer>;

    /// Advances the `busy` lanes by one step, and returns those that need [`Kernel::attend`].
    fn step(&mut self, busy: LaneSet) -> LaneSet;

    /// Deals with whatever stopped a lane, which has taken `steps` steps so far.
    fn attend(&mut self, lane: usize, steps: u64) -> Verdict<Self::Answer>;
}

/// Calls `done` with each of `rows` and its answer, in any order. Returns the steps taken.
pub fn run<K: Kernel>(
    kernel: &mut K,
    rows: impl Iterator<Item = usize>,
    interrupt: &Interrupt,
    mut done: impl FnMut(usize, Result<K::Answer, Status>),
) -> Result<u64, Interrupted> {
    let mut rows = rows.fuse();
    let (mut row_of, mut started) = ([0; LANES], [0; LANES]);
    let (mut busy, mut now, mut oldest, mut total) = (LaneSet::NONE, 0, 0, 0);
    loop {
        for lane in !busy {
            for row in rows.by_ref() {
                if let Some(answer) = kernel.load(lane, row) {
                    done(row, answer);
                } else {
                    (row_of[lane], started[lane]) = (row, now);
                    busy.set(lane, true);
                    break;
                }
            }
        }
        if busy == LaneSet::NONE {
            return Ok(total);
        }
        interrupt.check()?;
        let due = kernel.step(busy) & busy;
        now += 1;
        for lane in due {
            if let Some(answer) = kernel.attend(lane, now - started[lane]) {
                done(row_of[lane], answer);
                total += now - started[lane];
                busy.set(lane, false);
            }
        }
        if now - oldest >= MAX_STEPS {
            for lane in busy.filter(|&lane| now - started[lane] >= MAX_STEPS) {
                done(row_of[lane], Err(Status::WorkLimit));
                total += MAX_STEPS;
                busy.set(lane, false);
            }
            oldest = busy.map(|lane| started[lane]).min().unwrap_or(now);
        }
    }
}
