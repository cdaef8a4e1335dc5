//! Handing the missing points out to workers, in batches.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::pace::Pace;
use crate::interrupt::Interrupt;

/// Where the front of some points ends if it has at most so many to solve, and how many it has.
/// The rest are known already, and cost next to nothing.
pub type Reach<'a> = &'a (dyn Fn(Range<u64>, u64) -> (u64, u64) + Sync);

pub fn nothing_known(points: Range<u64>, room: u64) -> (u64, u64) {
    let len = (points.end - points.start).min(room);
    (points.start + len, len)
}

pub struct Dispatcher<'a> {
    reach: Reach<'a>,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    backlog: VecDeque<Range<u64>>,
    group_size: u64,
    pace: Pace,
    /// For each worker that has a batch, how to stop it and when.
    working: Vec<Option<(Interrupt, Option<Instant>)>>,
    /// Points before this may have to be solved though they seem to be known.
    doubted_until: u64,
    is_stopped: bool,
}

pub struct Batch {
    pub ranges: Vec<Range<u64>>,
    pub to_solve: u64,
    pub interrupt: Interrupt,
    pub started: Instant,
}

impl<'a> Dispatcher<'a> {
    pub fn new(
        missing: Vec<Range<u64>>,
        group_size: u64,
        pace: Pace,
        workers: usize,
        reach: Reach<'a>,
    ) -> Self {
        let (backlog, working) = (missing.into(), vec![None; workers]);
        let state =
            State { backlog, group_size, pace, working, doubted_until: 0, is_stopped: false };
        Self { reach, state: Mutex::new(state), changed: Condvar::new() }
    }

    /// The next batch, or `None` at the end. While others work it waits, as they may give some back.
    pub fn take(&self, worker: usize) -> Option<Batch> {
        let must_wait = |state: &mut State| {
            state.backlog.is_empty()
                && !state.is_stopped
                && state.working.iter().any(Option::is_some)
        };
        let waited = self.changed.wait_while(self.state(), must_wait);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        if state.is_stopped || state.backlog.is_empty() {
            return None;
        }
        let (ranges, to_solve) = state.cut(self.reach);
        let (interrupt, started) = (Interrupt::new(), Instant::now());
        let deadline = state.pace.deadline(to_solve).map(|allowed| started + allowed);
        state.working[worker] = Some((interrupt.clone(), deadline));
        Some(Batch { ranges, to_solve, interrupt, started })
    }

    pub fn finish(&self, worker: usize, batch: &Batch) {
        let mut state = self.state();
        state.pace.finished(batch.to_solve, batch.started.elapsed());
        state.working[worker] = None;
        self.changed.notify_all();
    }

    /// For a batch that ran out of time, or turned out to have more to solve than it was cut for.
    pub fn give_back(&self, worker: usize, batch: Batch) {
        let mut state = self.state();
        if batch.interrupt.is_raised() {
            state.pace.overran(batch.to_solve);
        } else {
            let ends = batch.ranges.iter().map(|range| range.end);
            state.doubted_until = ends.fold(state.doubted_until, u64::max);
        }
        batch.ranges.into_iter().rev().for_each(|range| state.backlog.push_front(range));
        state.working[worker] = None;
        self.changed.notify_all();
    }

    pub fn interrupt_overdue(&self) {
        let now = Instant::now();
        for (interrupt, deadline) in self.state().working.iter().flatten() {
            if deadline.is_some_and(|deadline| deadline < now) {
                interrupt.raise();
            }
        }
    }

    pub fn stop(&self) {
        let mut state = self.state();
        state.is_stopped = true;
        state.working.iter().flatten().for_each(|(interrupt, _)| interrupt.raise());
        self.changed.notify_all();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Takes a batch from the front of the backlog, and gives the number of points to solve in it.
    fn cut(&mut self, reach: Reach<'_>) -> (Vec<Range<u64>>, u64) {
        let (mut ranges, mut to_solve) = (Vec::new(), 0);
        let (room, mut span) = (self.pace.size(), self.pace.largest());
        while to_solve < room
            && span > 0
            && let Some(range) = self.backlog.pop_front()
        {
            let reach = if range.start < self.doubted_until { &nothing_known } else { reach };
            let within_span = range.start..range.end.min(range.start + span);
            let (limit, unknown) = reach(within_span, room - to_solve);
            let end = if limit < range.end { self.neat_end(range.start..limit) } else { limit };
            ranges.push(range.start..end);
            to_solve += if end < limit { reach(range.start..end, room).1 } else { unknown };
            span -= end - range.start;
            if end < range.end {
                self.backlog.push_front(end..range.end);
                break;
            }
        }
        (ranges, to_solve)
    }

    /// Ends with a whole group if that costs under half of `points`, or else with a whole bundle.
    fn neat_end(&self, points: Range<u64>) -> u64 {
        let bundle_size = self.pace.bundle_size();
        let down_to = |unit: u64| points.end - points.end % unit;
        let group_start = down_to(self.group_size.max(bundle_size));
        match down_to(bundle_size) {
            _ if group_start > points.start.midpoint(points.end) => group_start,
            bundle_start if bundle_start > points.start => bundle_start,
            _ => points.end,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sweep::coverage::count;

    #[test]
    fn batches_are_whole_bundles_up_to_the_largest() {
        let missing = vec![0..4000, 8000..40_000];
        let dispatcher = Dispatcher::new(missing, 1, Pace::new(4096, 40, 32), 1, &nothing_known);
        while let Some(batch) = dispatcher.take(0) {
            assert!(batch.ranges.iter().all(|range| range.end % 40 == 0), "{:?}", batch.ranges);
            assert!(count(&batch.ranges) <= 4096);
            dispatcher.finish(0, &batch);
        }
    }

    #[test]
    fn a_batch_that_is_given_back_comes_again_in_smaller_pieces() {
        let missing = vec![0..700, 800..5000];
        let dispatcher =
            Dispatcher::new(missing.clone(), 30, Pace::new(1000, 1, 1), 1, &nothing_known);
        let (mut points, mut given_back) = (Vec::new(), Vec::new());
        while let Some(batch) = dispatcher.take(0) {
            let holds_slow_point = batch.ranges.iter().any(|range| range.contains(&3000));
            if holds_slow_point && count(&batch.ranges) > 1 {
                given_back.push(count(&batch.ranges));
                batch.interrupt.raise();
                dispatcher.give_back(0, batch);
            } else {
                dispatcher.finish(0, &batch);
                points.extend(batch.ranges.into_iter().flatten());
            }
        }
        assert!(points.into_iter().eq(missing.into_iter().flatten()));
        assert!((1..20).contains(&given_back.len()), "{given_back:?}");
    }
}
