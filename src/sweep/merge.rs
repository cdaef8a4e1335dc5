//! Joining the shards' stores into the store of the whole sweep.

use std::mem::take;

use super::control::{Control, Stage};
use super::coverage::Coverage;
use super::handle::{Sweep, open_existing};
use super::numerics;
use super::scan::{Outcome, failed_checksums};
use super::shard::Shard;
use super::survey::{Holding, ShardSurvey, simd_paths};
use crate::error::{Error, Result};
use crate::sorting::Arrange;
use crate::store::{Chunk, Identity, Record, Store};

/// Chunks are copied in transactions of about this size.
const BYTES_PER_COMMIT: usize = 8 << 20;

/// What a merge did.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MergeReport {
    /// The points that this merge copied.
    pub copied_points: u64,
    /// The points now in the store of the whole sweep.
    pub done_points: u64,
    /// The shards that have points left to compute, and no store.
    pub missing: Vec<Shard>,
    /// The shards that have a store, and points left to compute.
    pub unfinished: Vec<Shard>,
    /// `None` unless the sweep is now whole, and so exported.
    pub outcome: Option<Outcome>,
}

impl Sweep {
    /// Copies what the shards have finished into the store of the whole sweep and, if that is then
    /// complete, writes the Parquet file. It can be repeated, and leaves the shards' stores alone.
    ///
    /// ```
    /// use episweep::job::Job;
    /// use episweep::sweep::{Control, Shard, Sweep};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let text = "model = 'sir'\nparameters = { gamma = 52, i = 1e-4, R0 = [1.2, 1.5, 2] }";
    /// let sweep = || Sweep::new(Job::parse(text, &[])?, folder.path().join("flu.sqlite"));
    /// let control = Control::new();
    ///
    /// sweep()?.shard(Shard::new(0, 2)?).run(&control)?;
    /// assert_eq!(sweep()?.merge(&control)?.missing, [Shard::new(1, 2)?]);
    ///
    /// sweep()?.shard(Shard::new(1, 2)?).run(&control)?;
    /// assert!(sweep()?.merge(&control)?.outcome.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn merge(&self, control: &Control<'_>) -> Result<MergeReport> {
        let (paths, identity) = (self.paths.whole(), Identity::of(&self.job));
        let shards = self.survey_shards(&identity, &Coverage::default())?;
        if let Some((shard, stranger)) =
            shards.iter().find_map(|s| Some((s.shard, s.stranger.clone()?)))
        {
            return Err(Error::store(
                &paths.of_shard(shard).store,
                self.absence_among(&[stranger]),
            ));
        }
        if shards.is_empty() && Holding::read(&paths.store, &identity)?.record.is_none() {
            return Ok(MergeReport::default());
        }

        let mut report = MergeReport::default();
        self.with_store(&paths, control, |store, record| {
            self.copy_shards(&shards, store, record, control, &mut report)?;
            let coverage = Coverage::read(store, record)?;
            report.done_points = coverage.points();
            let lacks = |shard: &Shard| !coverage.missing(&self.share(*shard)).is_empty();
            (report.unfinished, report.missing) = (shards.iter().map(|survey| survey.shard))
                .filter(lacks)
                .partition(|&shard| paths.of_shard(shard).store.exists());
            if report.done_points == self.job.total_points() {
                self.warn_before_replacing(&self.parquet_path(), store, record, control)?;
                let scan = self.publish(store, record, Shard::WHOLE, control)?;
                report.outcome = Some(self.outcome(&scan));
            }
            Ok(())
        })?;
        self.warn_of_stale_results(control);
        Ok(report)
    }

    fn copy_shards(
        &self,
        shards: &[ShardSurvey],
        store: &Store,
        record: &Record,
        control: &Control<'_>,
        report: &mut MergeReport,
    ) -> Result<()> {
        let coverage = Coverage::read(store, record)?;
        numerics::admit(store, record, &coverage, &simd_paths(shards), control)?;
        // Chunks cannot be cut, so only shards that are all finished replace an unsharded run's.
        let prevails = shards.iter().all(|shard| shard.missing_points == 0);
        let lacks = |shard: Shard| !coverage.missing(&self.share(shard)).is_empty();
        let mut copier = Copier { store, record, control, prevails, chunks: Vec::new(), bytes: 0 };
        let mut seen_points = 0;
        for survey in shards.iter().filter(|survey| survey.stored_points > 0) {
            // A chunk that prevails may displace points of any other shard.
            if lacks(survey.shard) || (prevails && coverage.points() < self.job.total_points()) {
                let source = open_existing(&self.paths.of_shard(survey.shard).store)?;
                report.copied_points +=
                    copier.copy(&source, &self.find_in(&source)?, seen_points)?;
            }
            seen_points += survey.stored_points;
        }
        report.copied_points += copier.commit()?;
        Ok(())
    }
}

struct Copier<'a> {
    store: &'a Store,
    record: &'a Record,
    control: &'a Control<'a>,
    prevails: bool,
    chunks: Vec<Chunk>,
    bytes: usize,
}

impl Copier<'_> {
    /// Takes in the chunks of one shard, and returns the number of points committed meanwhile.
    fn copy(&mut self, source: &Store, sweep: &Record, mut seen_points: u64) -> Result<u64> {
        let (mut copied, mut damaged) = (0, 0);
        source.for_each_entry(sweep, &mut |entry| {
            self.control.interrupt.check()?;
            self.control.progress(Stage::Merging, seen_points, self.record.total_points);
            seen_points += entry.points.end - entry.points.start;
            match source.chunk(sweep, &entry)? {
                Some(chunk) => {
                    self.bytes += size_of::<Chunk>() + chunk.results.len();
                    self.chunks.push(chunk);
                }
                None => damaged += 1,
            }
            if self.bytes >= BYTES_PER_COMMIT {
                copied += self.commit()?;
            }
            Ok(())
        })?;
        if damaged > 0 { Err(source.damaged(failed_checksums(damaged))) } else { Ok(copied) }
    }

    fn commit(&mut self) -> Result<u64> {
        let mut chunks = take(&mut self.chunks);
        chunks.arrange_by_key(|chunk| chunk.points.start);
        self.bytes = 0;
        self.control.patiently(|| self.store.import(self.record, &chunks, self.prevails))
    }
}
