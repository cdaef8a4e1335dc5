//! Committing the workers' results at least once a second.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::dispatcher::Dispatcher;
use crate::error::Result;
use crate::store::{Chunk, Record, RunId, Store, Tally};
use crate::sweep::control::{Control, Stage};

/// How often the writer looks for a signal and for overdue batches.
const TICK: Duration = Duration::from_millis(25);

/// Results are committed once the oldest of them was begun this long ago, or they are this large.
const COMMIT_AGE: Duration = Duration::from_millis(400);
const COMMIT_BYTES: usize = 4 << 20;

/// Workers go on for this many batches while a commit is slow.
pub const QUEUE_LEN: usize = 24;

pub struct Finished {
    pub chunks: Vec<Chunk>,
    pub reused: u64,
    pub started: Instant,
}

/// The store's side of a computation, and how much has been committed to it.
pub struct Writer<'a> {
    pub(super) store: &'a Store,
    pub(super) record: &'a Record,
    pub(super) control: &'a Control<'a>,
    /// The points of the share, missing or not.
    share_points: u64,
    pub committed_points: u64,
    /// Those of them that came from other sweeps.
    pub reused_points: u64,
    pub committed_failures: Tally,
}

/// Results that are finished and not yet committed.
#[derive(Default)]
struct Pending {
    chunks: Vec<Chunk>,
    points: u64,
    reused: u64,
    bytes: usize,
    oldest: Option<Instant>,
}

impl Pending {
    fn add(&mut self, Finished { chunks, reused, started }: Finished) {
        self.reused += reused;
        self.oldest = Some(self.oldest.map_or(started, |oldest| oldest.min(started)));
        for chunk in chunks {
            self.points += chunk.points.end - chunk.points.start;
            self.bytes += chunk.results.len();
            self.chunks.push(chunk);
        }
    }

    fn is_due(&self) -> bool {
        self.bytes >= COMMIT_BYTES
            || self.oldest.is_some_and(|oldest| oldest.elapsed() >= COMMIT_AGE)
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        store: &'a Store,
        record: &'a Record,
        control: &'a Control<'a>,
        share_points: u64,
    ) -> Self {
        let committed_failures = Tally::default();
        Self {
            store,
            record,
            control,
            share_points,
            committed_points: 0,
            reused_points: 0,
            committed_failures,
        }
    }

    /// Commits what the workers send, until the last of them has left.
    pub(super) fn collect(
        &mut self,
        receiver: Receiver<Finished>,
        dispatcher: &Dispatcher<'_>,
        run: RunId,
        missing_points: u64,
    ) -> Result<()> {
        let (started, done_before) = (Instant::now(), self.share_points - missing_points);
        let mut pending = Pending::default();
        loop {
            let done = done_before + self.committed_points + pending.points;
            self.control.progress(Stage::Computing, done, self.share_points);
            match receiver.recv_timeout(TICK) {
                Ok(finished) => pending.add(finished),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return self.commit(pending, run, started),
            }
            if self.control.interrupt.is_raised() {
                dispatcher.stop();
            }
            dispatcher.interrupt_overdue();
            if pending.is_due() {
                // What queued up during a slow commit goes into the next one together.
                receiver.try_iter().take(QUEUE_LEN).for_each(|finished| pending.add(finished));
                self.commit(std::mem::take(&mut pending), run, started)?;
            }
        }
    }

    fn commit(&mut self, pending: Pending, run: RunId, started: Instant) -> Result<()> {
        let Pending { chunks, points, reused, .. } = pending;
        if points > 0 {
            let commit = || self.store.commit(self.record, run, &chunks, reused, started.elapsed());
            self.control.patiently(commit)?;
        }
        self.committed_points += points;
        self.reused_points += reused;
        chunks.iter().for_each(|chunk| self.committed_failures += chunk.failures);
        Ok(())
    }
}
