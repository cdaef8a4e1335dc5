//! Handing the missing points out to workers, in batches.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::pace::Pace;
use crate::interrupt::Interrupt;
use crate::sweep::coverage::count;

pub struct Dispatcher {
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    backlog: VecDeque<Range<u64>>,
    group_size: u64,
    pace: Pace,
    /// For each worker that has a batch, how to stop it and when.
    working: Vec<Option<(Interrupt, Option<Instant>)>>,
    is_stopped: bool,
}

pub struct Batch {
    pub ranges: Vec<Range<u64>>,
    pub interrupt: Interrupt,
    pub started: Instant,
}

impl Dispatcher {
    pub fn new(missing: Vec<Range<u64>>, group_size: u64, pace: Pace, workers: usize) -> Self {
        let (backlog, working) = (missing.into(), vec![None; workers]);
        let state = State { backlog, group_size, pace, working, is_stopped: false };
        Self { state: Mutex::new(state), changed: Condvar::new() }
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
        let (ranges, interrupt, started) = (state.cut(), Interrupt::new(), Instant::now());
        let deadline = state.pace.deadline(count(&ranges)).map(|allowed| started + allowed);
        state.working[worker] = Some((interrupt.clone(), deadline));
        Some(Batch { ranges, interrupt, started })
    }

    pub fn finish(&self, worker: usize, batch: &Batch) {
        let mut state = self.state();
        state.pace.finished(count(&batch.ranges), batch.started.elapsed());
        state.working[worker] = None;
        self.changed.notify_all();
    }

    pub fn give_back(&self, worker: usize, batch: Batch) {
        let mut state = self.state();
        state.pace.overran(count(&batch.ranges));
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
    /// Takes a batch from the front of the backlog, ending it with a whole group where it can.
    fn cut(&mut self) -> Vec<Range<u64>> {
        let mut ranges = Vec::new();
        let mut room = self.pace.size();
        while room > 0
            && let Some(range) = self.backlog.pop_front()
        {
            let limit = range.start + room;
            if range.end <= limit {
                room = limit - range.end;
                ranges.push(range);
                continue;
            }
            let group_start = limit - limit % self.group_size;
            let end = if group_start > range.start + room / 2 { group_start } else { limit };
            ranges.push(range.start..end);
            self.backlog.push_front(end..range.end);
            break;
        }
        ranges
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_that_is_given_back_comes_again_in_smaller_pieces() {
        let missing = vec![0..700, 800..5000];
        let dispatcher = Dispatcher::new(missing.clone(), 30, Pace::new(1000), 1);
        let (mut points, mut given_back) = (Vec::new(), Vec::new());
        while let Some(batch) = dispatcher.take(0) {
            let holds_slow_point = batch.ranges.iter().any(|range| range.contains(&3000));
            if holds_slow_point && count(&batch.ranges) > 1 {
                given_back.push(count(&batch.ranges));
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
