//! How far a sweep has come.

use std::collections::BTreeMap;

use super::coverage::Coverage;
use super::handle::{Sweep, changes, open_existing};
use super::numerics::{mixture, outdated};
use super::shard::Shard;
use super::survey::{Holding, ShardSurvey, simd_paths};
use crate::analysis::solver::NUMERICS_VERSION;
use crate::error::Result;
use crate::message::Message;
use crate::store::{Record, Tally};

/// The progress of a sweep, summed over its shards if it has any.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// The sweep's number in its store, once it is there.
    pub number: Option<i64>,
    /// The points of the job.
    pub total_points: u64,
    /// Those that are in the sweep's store or a shard's.
    pub done_points: u64,
    /// Those that are in the sweep's own store, from where they can be exported.
    pub merged_points: u64,
    /// The number of done points with each status other than `ok` and `chaotic`.
    pub failures: BTreeMap<&'static str, u64>,
    /// The done points with the status `chaotic`, which are no failures.
    pub chaotic_points: u64,
    /// The process that is writing to the sweep's own store, if any.
    pub writer: Option<String>,
    /// Of the runs in progress together, or else of the last ones.
    pub points_per_second: Option<f64>,
    /// Empty unless the sweep's folder has shards' stores.
    pub shards: Vec<ShardStatus>,
    /// The latest first.
    pub other_sweeps: Vec<OtherSweep>,
    pub(crate) has_all_parts: bool,
    pub(crate) simd_paths: Vec<String>,
    pub(crate) caveats: Vec<Message>,
}

/// The progress of one shard.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShardStatus {
    /// Which shard.
    pub shard: Shard,
    /// The points that are its to compute.
    pub share_points: u64,
    /// Those of them that are done.
    pub done_points: u64,
    /// Whether a process is computing it.
    pub is_running: bool,
}

/// Another sweep in the same store.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OtherSweep {
    /// The number by which [`Sweep::open`] finds it.
    pub number: i64,
    /// When it was first run, in UTC.
    pub created_at: String,
    /// The points of its job.
    pub total_points: u64,
    /// Those that are in the store.
    pub done_points: u64,
    /// How it differs, as "gamma: 52 -> 50", where 50 is its value.
    pub differences: Vec<String>,
    /// Its job file, if that is another than this sweep's.
    pub other_job: Option<String>,
}

impl Status {
    /// The done points that have nulls, and a status that says why.
    pub fn failed_points(&self) -> u64 {
        self.failures.values().sum()
    }

    /// Whether any process is computing the sweep or a shard of it.
    pub fn is_running(&self) -> bool {
        self.writer.is_some() || self.shards.iter().any(|shard| shard.is_running)
    }

    /// What the user should know before relying on the results or the Parquet file.
    pub fn warnings(&self) -> Vec<String> {
        self.caveats.iter().map(Message::to_string).collect()
    }

    /// How long the remaining points would take at [`points_per_second`](Self::points_per_second).
    pub fn seconds_left(&self) -> Option<f64> {
        self.points_per_second.map(|speed| (self.total_points - self.done_points) as f64 / speed)
    }
}

impl Sweep {
    /// Reads the stores' indexes and none of their results, so it is quick. It works during a run.
    pub fn status(&self) -> Result<Status> {
        let found = self.find_anywhere()?;
        let identity = found.as_ref().map_or(&self.identity, |record| &record.identity);
        let whole = Holding::read(&self.paths.whole().store, identity)?;
        let mut shards = self.survey_shards(identity, &whole.coverage)?;
        if shards.iter().all(|shard| shard.stored_points == 0 && !shard.is_running) {
            shards.clear();
        }
        let shard_statuses: Vec<ShardStatus> = shards.iter().map(ShardStatus::from).collect();
        let in_all: u64 = shard_statuses.iter().map(|shard| shard.done_points).sum();
        let merged_points = whole.coverage.points().min(self.job.total_points());
        let tally = failures(&whole, &shards);
        let own_paths = whole.record.as_ref().map(|record| record.simd_paths.clone());
        let simd_paths = simd_paths(&shards).with(&own_paths.unwrap_or_default());
        let version = found.as_ref().map_or(NUMERICS_VERSION, |record| record.numerics_version);
        let caveats = found.iter().filter_map(outdated).chain(mixture(&simd_paths));
        Ok(Status {
            number: whole.record.as_ref().map(|record| record.id),
            total_points: self.job.total_points(),
            done_points: merged_points.max(in_all),
            merged_points,
            failures: tally.failures(),
            chaotic_points: tally.chaotic_points(),
            points_per_second: speed(&whole, &shards),
            shards: shard_statuses,
            other_sweeps: self.other_sweeps(&whole)?,
            writer: whole.writer,
            has_all_parts: self.has_all_parts(identity),
            simd_paths: simd_paths.names(),
            caveats: caveats.chain(self.staleness(identity, version)).collect(),
        })
    }

    fn other_sweeps(&self, whole: &Holding) -> Result<Vec<OtherSweep>> {
        if whole.others.is_empty() {
            return Ok(Vec::new());
        }
        let store = open_existing(&self.paths.whole().store)?;
        let version = whole.record.as_ref().map_or(NUMERICS_VERSION, |own| own.numerics_version);
        let own = (self.job.resolved(), version);
        let describe = |other: &Record| {
            Ok(OtherSweep {
                number: other.id,
                created_at: other.created_at.clone(),
                total_points: other.total_points,
                done_points: Coverage::read(&store, other)?.points(),
                differences: changes(own, (&other.resolved_job, other.numerics_version)),
                other_job: self
                    .other_job_file(other, whole.record.as_ref(), &store)
                    .map(|file| file.to_string()),
            })
        };
        whole.others.iter().map(describe).collect()
    }
}

impl From<&ShardSurvey> for ShardStatus {
    fn from(survey: &ShardSurvey) -> Self {
        let ShardSurvey { shard, share_points, missing_points, is_running, .. } = *survey;
        Self { shard, share_points, done_points: share_points - missing_points, is_running }
    }
}

/// A merged point is in two stores, so failures are counted on the side that holds more.
fn failures(whole: &Holding, shards: &[ShardSurvey]) -> Tally {
    if shards.iter().map(|shard| shard.stored_points).sum::<u64>() <= whole.coverage.points() {
        return whole.coverage.failures;
    }
    let mut failures = Tally::default();
    shards.iter().for_each(|shard| failures += shard.failures);
    failures
}

fn speed(whole: &Holding, shards: &[ShardSurvey]) -> Option<f64> {
    let any_is_running = shards.iter().any(|shard| shard.is_running);
    let counted = shards.iter().filter(|shard| shard.is_running || !any_is_running);
    let of_shards = counted.filter_map(|shard| shard.speed).reduce(|sum, speed| sum + speed);
    if any_is_running { of_shards } else { whole.speed.or(of_shards) }
}
