//! Solving the missing points on rayon's workers, while the calling thread commits their results.

mod dispatcher;
mod pace;
mod writer;

use std::ops::Range;
use std::sync::mpsc::{self, SyncSender};

use super::coverage::count;
use super::handle::Sweep;
use super::reuse::{Answers, Reuse};
use super::table::{MOST_ROWS, pack};
use crate::error::{Error, Result};
use crate::message::{Term, message};
use crate::store::{Chunk, Identity, Tally};
use dispatcher::{Dispatcher, nothing_known};
use pace::Pace;
pub use writer::Writer;
use writer::{Finished, QUEUE_LEN};

/// Enough to fill the widest kernel's 32 lanes, and refill them a few times.
const BUNDLES_FOR_THE_LANES: u64 = 128;

/// Stops all the work when any one thread leaves it, be that by an error or a panic.
struct StopOnDrop<'a>(&'a Dispatcher<'a>);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl Sweep {
    /// Computes and stores `missing`, or as much of it as comes before an interrupt.
    pub(super) fn fill(&self, missing: Vec<Range<u64>>, writer: &mut Writer<'_>) -> Result<()> {
        let (store, record, control) = (writer.store, writer.record, writer.control);
        let missing_points = count(&missing);
        let threads = (control.thread_count() as u64).min(missing_points) as usize;
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
                let cause = format!("cannot start {threads} threads ({error})");
                Error::argument(cause, message!("ask for fewer with ", Term::Threads))
            })?;
        let reuse = &Reuse::find(self, record, control)?;
        let reach = |points, room| match reuse.is_empty() {
            true => nothing_known(points, room),
            false => reuse.reach(points, room),
        };
        let run = control.patiently(|| store.start_run(record, threads))?;
        let grouping = &self.layout.grouping;
        let lanes = self.job.lanes() as u64;
        let pace = Pace::new(self.largest_batch(threads), grouping.bundle_size(), lanes);
        let dispatcher = &Dispatcher::new(missing, grouping.group_size(), pace, threads, &reach);
        let (sender, receiver) = mpsc::sync_channel(QUEUE_LEN);

        pool.in_place_scope(|scope| {
            for (worker, sender) in std::iter::repeat_n(sender, threads).enumerate() {
                let identity = &record.identity;
                scope.spawn(move |_| self.work(worker, dispatcher, reuse, identity, &sender));
            }
            let _stop = StopOnDrop(dispatcher);
            writer.collect(receiver, dispatcher, run, missing_points)
        })?;
        reuse.warn_of_dismissals(control);
        if writer.committed_points < missing_points { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// The solver gains little beyond this, and memory must hold a batch for every thread.
    fn largest_batch(&self, threads: usize) -> u64 {
        let by_width = (1 << 17) / self.layout.width().max(1);
        let for_lanes = (BUNDLES_FOR_THE_LANES * self.layout.grouping.bundle_size()).min(MOST_ROWS);
        for_lanes.max(by_width.min((1 << 19) / threads).clamp(4096, 32_768) as u64)
    }

    fn work(
        &self,
        worker: usize,
        dispatcher: &Dispatcher<'_>,
        reuse: &Reuse<'_>,
        identity: &Identity,
        sender: &SyncSender<Finished>,
    ) {
        let _stop = StopOnDrop(dispatcher);
        while let Some(batch) = dispatcher.take(worker) {
            let Ok(answers) = reuse.answer(&batch.ranges, batch.to_solve, &batch.interrupt) else {
                dispatcher.give_back(worker, batch);
                continue;
            };
            let chunks = self.chunks(&batch.ranges, &answers, identity);
            let reused = answers.reused_points;
            dispatcher.finish(worker, &batch);
            if sender.send(Finished { chunks, reused, started: batch.started }).is_err() {
                return;
            }
        }
    }

    /// A chunk for each of `ranges`.
    pub(super) fn chunks(
        &self,
        ranges: &[Range<u64>],
        Answers { results, rows, .. }: &Answers,
        identity: &Identity,
    ) -> Vec<Chunk> {
        let mut end = 0;
        let chunk = |points: &Range<u64>| {
            let start = end;
            end += (points.end - points.start) as usize;
            let failures = Tally::of(&results.statuses[start..end]);
            let bytes = pack(&self.layout, points, results, start, rows);
            Chunk::new(identity, points.clone(), failures, bytes)
        };
        ranges.iter().map(chunk).collect()
    }
}
