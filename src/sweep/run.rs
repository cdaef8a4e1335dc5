//! A run: compute what the store lacks, check the rest, and export.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::compute::Writer;
use super::control::{Control, Event};
use super::coverage::{Coverage, count};
use super::handle::Sweep;
use super::numerics;
use super::scan::Outcome;
use super::shard::Shard;
use crate::error::{Error, Result};
use crate::message::{Term, message};
use crate::store::{Identity, Record, SimdPaths, Store};
use crate::wording;

/// What a run did.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RunReport {
    /// The points that are this store's to hold: the job's, or one shard's share of them.
    pub share_points: u64,
    /// Those of them that are done, by this run or an earlier one.
    pub done_points: u64,
    /// Those that this run computed.
    pub computed_points: u64,
    /// Those that it took from earlier sweeps instead.
    pub reused_points: u64,
    /// Those that are done and have nulls, with a status that says why.
    pub failed_points: u64,
    /// `None` if the run was interrupted.
    pub outcome: Option<Outcome>,
    /// The Parquet file or the folder of parts, if the run ended with an up-to-date one.
    pub parquet: Option<PathBuf>,
}

impl Sweep {
    /// Computes the points that are missing or damaged, then writes the Parquet file. A shard
    /// writes none, unless it is [in parts](Self::in_parts). Points that an earlier sweep in the
    /// same stores has are taken from there.
    ///
    /// An interrupt is no error here: the report then has no [`outcome`](RunReport::outcome).
    pub fn run(&self, control: &Control<'_>) -> Result<RunReport> {
        let exports = self.paths.shard.is_none() || self.part_rows.is_some();
        self.run_to(exports.then(|| self.parquet_path()), control)
    }

    /// Like [`run`](Self::run), without the Parquet file.
    pub fn compute(&self, control: &Control<'_>) -> Result<RunReport> {
        self.run_to(None, control)
    }

    fn run_to(&self, parquet: Option<PathBuf>, control: &Control<'_>) -> Result<RunReport> {
        let shard = self.paths.shard.unwrap_or(Shard::WHOLE);
        let share = self.share(shard);
        let mut report = RunReport { share_points: count(&share), ..RunReport::default() };
        let outcome = self.with_store(&self.paths, control, |store, record| {
            if let Some(path) = &parquet {
                self.prepare_export(path, store, record, shard, control)?;
            }
            let coverage = Coverage::read(store, record)?;
            let missing = coverage.missing(&share);
            report.done_points = report.share_points - count(&missing);
            report.failed_points = coverage.failures.failed_points();
            if !missing.is_empty() {
                self.warn_of_unmerged_shards(&coverage, control);
                self.warn_if_short_of_space(count(&missing), parquet.is_some(), control);
                numerics::admit(store, record, &coverage, &SimdPaths::here(), control)?;
                self.compute_missing(missing, store, record, control, &mut report)?;
            }
            // What earlier runs left is checked last, so that resuming starts at once.
            // A damaged index can hide all of it, and then hides some of this run's work too.
            if coverage.points() > 0 || !Coverage::read(store, record)?.missing(&share).is_empty() {
                store.check_structure().and_then(|()| store.check_job(record))?;
            }
            store.check_in_place()?;
            let scan = match parquet {
                Some(_) => self.publish(store, record, shard, control)?,
                None => self.check_results(store, record, control)?,
            };
            Ok(self.outcome(&scan))
        });
        let is_store_unusable = matches!(outcome, Err(Error::Store { .. }));
        if self.paths.shard.is_none() && !is_store_unusable {
            self.warn_of_stale_results(control);
        }
        match outcome {
            Ok(outcome) => Ok(RunReport { outcome: Some(outcome), parquet, ..report }),
            Err(Error::Interrupted) => Ok(report),
            Err(error) => Err(error),
        }
    }

    /// Whatever is in the way of the export is best heard of before the night's work.
    fn prepare_export(
        &self,
        path: &Path,
        store: &Store,
        record: &Record,
        shard: Shard,
        control: &Control<'_>,
    ) -> Result<()> {
        if self.part_rows.is_some() {
            self.parts_of(record, shard)?;
        } else if let Some((cause, remedy)) = self.excess_of_rows() {
            control.warn(message!(cause, ": ", remedy));
        }
        self.warn_before_replacing(path, store, record, control)
    }

    fn compute_missing(
        &self,
        missing: Vec<Range<u64>>,
        store: &Store,
        record: &Record,
        control: &Control<'_>,
        report: &mut RunReport,
    ) -> Result<()> {
        let RunReport { share_points, done_points, .. } = *report;
        if done_points > 0 {
            let (done, share) = (wording::count(done_points), wording::count(share_points));
            control.tell(Event::Note(format!("Resuming: {done} of {share} points are done.")));
        }
        let mut writer = Writer::new(store, record, control, share_points);
        let filled = self.fill(missing, &mut writer);
        report.done_points += writer.committed_points;
        report.computed_points += writer.committed_points - writer.reused_points;
        report.reused_points += writer.reused_points;
        report.failed_points += writer.committed_failures.failed_points();
        filled
    }

    /// A shard's store that cannot be read is no concern of this run.
    fn warn_of_unmerged_shards(&self, coverage: &Coverage, control: &Control<'_>) {
        if self.paths.shard.is_some() {
            return;
        }
        let shards = self.survey_shards(&Identity::of(&self.job), coverage).unwrap_or_default();
        let done: u64 = shards.iter().map(|shard| shard.share_points - shard.missing_points).sum();
        if done > coverage.points() {
            let points = wording::count(done - coverage.points());
            let cause = format!("shards have already computed {points} of these points");
            control.warn(message!(
                cause,
                ": stop this run and use ",
                Term::Merge,
                " to take them in"
            ));
        }
    }
}
