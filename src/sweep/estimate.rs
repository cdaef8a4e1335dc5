//! The time and disk that a sweep will take, from a small sample of its points.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::control::Control;
use super::coverage::count;
use super::handle::Sweep;
use super::reuse::Reuse;
use super::shard::spread;
use super::table::MOST_ROWS;
use super::units::bytes;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::job::Origin;
use crate::message::{Term, message};
use crate::store::free_bytes;

/// The sample is stretches of neighbours, which share work as they do in a run. It grows through
/// these numbers and lengths of stretches for as long as each round is quick.
const ROUNDS: [(u64, u64); 7] = [(1, 1), (8, 1), (32, 2), (64, 8), (128, 16), (256, 32), (512, 64)];
const QUICK: Duration = Duration::from_millis(60);
const TIME_ALLOWED: Duration = Duration::from_secs(2);

/// What the whole sweep is likely to take.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The points that were solved for it. If 0, not one was finished in the time allowed, and
    /// `seconds` is a lower bound.
    pub sampled_points: u64,
    /// The time on `threads` threads.
    pub seconds: f64,
    /// The threads that a run would use.
    pub threads: usize,
    /// The size of the store.
    pub store_bytes: u64,
    /// The size of the Parquet file.
    pub parquet_bytes: u64,
    /// The room left on the store's disk, where it can be found out.
    pub free_bytes: Option<u64>,
}

struct Trial {
    points: u64,
    took: Duration,
    bytes_per_row: f64,
}

impl Sweep {
    /// Solves a few points, for two seconds at most, and writes nothing.
    pub fn estimate(&self, control: &Control<'_>) -> Result<Estimate> {
        let sample = self.sample(&control.interrupt);
        control.interrupt.check()?;
        let total = self.job.total_points();
        let threads = (control.thread_count() as u64).min(total) as usize;
        let seconds_per_point = sample.took.as_secs_f64() / sample.points.max(1) as f64;
        let (store_bytes, parquet_bytes) = self.bytes_for(total, sample.bytes_per_row);
        Ok(Estimate {
            sampled_points: sample.points,
            seconds: seconds_per_point * total as f64 / threads as f64,
            threads,
            store_bytes,
            parquet_bytes,
            free_bytes: free_bytes(self.store_path()),
        })
    }

    pub(super) fn warn_if_short_of_space(&self, points: u64, exports: bool, control: &Control<'_>) {
        let Some(free) = free_bytes(self.store_path()) else { return };
        let shards = self.paths.shard.map_or(1, |shard| shard.count());
        let needed = |bytes_per_row: f64| {
            let (store, _) = self.bytes_for(points, bytes_per_row);
            let (_, parquet) = self.bytes_for(self.job.total_points() / shards, bytes_per_row);
            store.saturating_add(if exports { parquet } else { 0 })
        };
        // Most sweeps fit even uncompressed, and need no sample.
        if needed(self.plain_bytes_per_row()) <= free {
            return;
        }
        let needed = needed(self.sample(&control.interrupt).bytes_per_row);
        if needed > free {
            let (needed, free) = (bytes(needed), bytes(free));
            control.warn(message!(
                format!("this run needs about {needed} of disk space, and only {free} is free: "),
                "make room, choose another disk with ",
                Term::Folder,
                ", or store less with `reduce`",
            ));
        }
    }

    fn plain_bytes_per_row(&self) -> f64 {
        8.0 * self.layout.width() as f64
    }

    /// The sizes of a store and a Parquet file that hold `points`. Axes take next to no room.
    fn bytes_for(&self, points: u64, bytes_per_row: f64) -> (u64, u64) {
        const EMPTY_STORE: f64 = 160e3;
        const EMPTY_PARQUET: f64 = 2e3;
        let rows = (points / self.layout.grouping.group_size()) as f64;
        let inputs = self.job.inputs().iter();
        let irregular =
            inputs.filter(|input| matches!(input.origin, Origin::Sampled { .. })).count();
        let attached: usize = self.job.row_blocks().map(|block| block.len()).sum();
        let results = rows * bytes_per_row + attached as f64;
        let parquet = EMPTY_PARQUET + results + rows * 8.0 * irregular as f64;
        ((EMPTY_STORE + results) as u64, parquet as u64)
    }

    fn sample(&self, interrupt: &Interrupt) -> Trial {
        let stop = Interrupt::new();
        let (finished, has_finished) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let sampler = scope.spawn(|| {
                let _finished = finished;
                self.sample_until(&stop)
            });
            let started = Instant::now();
            while has_finished.recv_timeout(QUICK) == Err(RecvTimeoutError::Timeout) {
                if interrupt.is_raised() || started.elapsed() > TIME_ALLOWED {
                    stop.raise();
                }
            }
            sampler.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn sample_until(&self, stop: &Interrupt) -> Trial {
        let bytes_per_row = self.plain_bytes_per_row();
        let mut sample = Trial { points: 0, took: TIME_ALLOWED, bytes_per_row };
        for (stretches, len) in ROUNDS {
            let bundle = self.layout.grouping.bundle_size();
            let bundles = spread(self.job.total_points().div_ceil(bundle), stretches, len);
            let point = |bundles: u64| (bundles * bundle).min(self.job.total_points());
            let ranges = Vec::from_iter(bundles.iter().map(|run| point(run.start)..point(run.end)));
            if count(&ranges) > MOST_ROWS {
                break;
            }
            let started = Instant::now();
            let Ok(answers) = Reuse::none(self).answer(&ranges, u64::MAX, stop) else { break };
            let chunks = self.chunks(&ranges, &answers, &self.identity);
            (sample.points, sample.took) = (count(&ranges), started.elapsed());
            if self.layout.reduced.is_none() {
                let stored: usize = chunks.iter().map(|chunk| chunk.results.len()).sum();
                sample.bytes_per_row = bytes_per_row.min(stored as f64 / sample.points as f64);
            }
            if sample.took > QUICK || sample.points == self.job.total_points() {
                break;
            }
        }
        sample
    }
}
