//! Solving the missing points on rayon's workers, while the calling thread commits their results.

mod dispatcher;
mod pace;
mod writer;

use std::ops::Range;
use std::sync::mpsc::{self, SyncSender};

use super::coverage::count;
use super::handle::Sweep;
use super::table::pack;
use crate::error::{Error, Result};
use crate::interrupt::{Interrupt, Interrupted};
use crate::message::{Term, message};
use crate::store::{Chunk, Identity, Tally};
use dispatcher::Dispatcher;
use pace::Pace;
pub use writer::Writer;
use writer::{Finished, QUEUE_LEN};

/// Stops all the work when any one thread leaves it, be that by an error or a panic.
struct StopOnDrop<'a>(&'a Dispatcher);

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
        let run = control.patiently(|| store.start_run(record, threads))?;
        let pace = Pace::new(self.largest_batch(threads));
        let dispatcher =
            &Dispatcher::new(missing, self.layout.grouping.group_size(), pace, threads);
        let (sender, receiver) = mpsc::sync_channel(QUEUE_LEN);

        pool.in_place_scope(|scope| {
            for (worker, sender) in std::iter::repeat_n(sender, threads).enumerate() {
                scope.spawn(move |_| self.work(worker, dispatcher, &record.identity, &sender));
            }
            let _stop = StopOnDrop(dispatcher);
            writer.collect(receiver, dispatcher, run, missing_points)
        })?;
        if writer.committed_points < missing_points { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// The solver gains little beyond this, and memory must hold a batch for every thread.
    fn largest_batch(&self, threads: usize) -> u64 {
        let by_width = (1 << 17) / self.layout.width().max(1);
        by_width.min((1 << 19) / threads).clamp(4096, 32_768) as u64
    }

    fn work(
        &self,
        worker: usize,
        dispatcher: &Dispatcher,
        identity: &Identity,
        sender: &SyncSender<Finished>,
    ) {
        let _stop = StopOnDrop(dispatcher);
        while let Some(batch) = dispatcher.take(worker) {
            let Ok(chunks) = self.solve(&batch.ranges, identity, &batch.interrupt) else {
                dispatcher.give_back(worker, batch);
                continue;
            };
            dispatcher.finish(worker, &batch);
            if sender.send(Finished { chunks, started: batch.started }).is_err() {
                return;
            }
        }
    }

    /// Solves `ranges` in one batch, and gives a chunk for each.
    pub(super) fn solve(
        &self,
        ranges: &[Range<u64>],
        identity: &Identity,
        interrupt: &Interrupt,
    ) -> Result<Vec<Chunk>, Interrupted> {
        let results = self.job.solve(self.layout.grouping.points(ranges).selection(), interrupt)?;
        let mut end = 0;
        let chunk = |points: &Range<u64>| {
            let start = end;
            end += (points.end - points.start) as usize;
            let failures = Tally::of(&results.statuses[start..end]);
            Chunk::new(
                identity,
                points.clone(),
                failures,
                pack(&self.layout, points, &results, start),
            )
        };
        Ok(ranges.iter().map(chunk).collect())
    }
}
