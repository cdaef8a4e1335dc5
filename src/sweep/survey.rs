//! Looking into the stores of a sweep and of its shards, to see what each holds.

use std::path::Path;

use super::coverage::{Coverage, count};
use super::handle::{Sweep, open_existing};
use super::part::{Part, written_shards};
use super::shard::Shard;
use crate::error::Result;
use crate::store::{Holder, Identity, Record, SimdPaths, Store, Tally};

/// What one store holds of one sweep. A store that does not exist holds nothing.
#[derive(Default)]
pub struct Holding {
    pub record: Option<Record>,
    /// The store's other sweeps, the latest first.
    pub others: Vec<Record>,
    pub coverage: Coverage,
    /// The process that is writing this sweep now.
    pub writer: Option<String>,
    /// Points a second in the latest run.
    pub speed: Option<f64>,
}

impl Holding {
    pub fn read(path: &Path, identity: &Identity) -> Result<Self> {
        let Some(store) = Store::open(path)? else { return Ok(Self::default()) };
        let mut others = store.sweeps()?;
        let Some(rank) = others.iter().position(|sweep| sweep.identity == *identity) else {
            return Ok(Self { others, ..Self::default() });
        };
        let record = others.remove(rank);
        Ok(Self {
            coverage: Coverage::read(&store, &record)?,
            writer: Holder::writer(path).filter(|_| rank == 0),
            speed: store.speed(&record)?,
            record: Some(record),
            others,
        })
    }
}

/// How far one shard has come.
pub struct ShardSurvey {
    pub shard: Shard,
    pub share_points: u64,
    /// The points of its share that are in its own store.
    pub stored_points: u64,
    /// Those that are neither there nor in the store of the whole sweep.
    pub missing_points: u64,
    pub failures: Tally,
    /// The latest sweep in its store, if that lacks the one surveyed.
    pub stranger: Option<Record>,
    pub is_running: bool,
    pub speed: Option<f64>,
    simd_paths: SimdPaths,
}

/// Those that computed what is in the shards' stores.
pub fn simd_paths(shards: &[ShardSurvey]) -> SimdPaths {
    let begun = shards.iter().filter(|shard| shard.stored_points > 0);
    begun.fold(SimdPaths::default(), |all, shard| all.with(&shard.simd_paths))
}

impl Sweep {
    /// The indices of those of `count` shards that have points left to compute, or parts to write.
    pub(crate) fn unfinished_shards(&self, count: u64) -> Result<Vec<u64>> {
        let identity = Identity::of(&self.job);
        let whole = Holding::read(&self.paths.whole().store, &identity)?;
        let shards = self.survey(self.dealt(Shard::new(0, count)?), &identity, &whole.coverage)?;
        let written = written_shards(&Part::list(&self.paths.parts()), &identity, count);
        let is_unfinished = |survey: &&ShardSurvey| match self.part_rows {
            None => survey.missing_points > 0,
            Some(_) => written.binary_search(&survey.shard.index()).is_err(),
        };
        Ok(shards.iter().filter(is_unfinished).map(|survey| survey.shard.index()).collect())
    }

    /// Into how many shards the sweep has been divided, if its folder has any shards' stores.
    pub(crate) fn shard_count(&self) -> Result<Option<u64>> {
        let shards = self.survey_shards(&Identity::of(&self.job), &Coverage::default())?;
        Ok(shards.first().map(|survey| survey.shard.count()))
    }

    /// This sweep in any of its stores, or else the same job as other numerics computed it.
    pub(super) fn find_anywhere(&self) -> Result<Option<Record>> {
        let mut outdated = None;
        for paths in self.paths.whole().stores_present() {
            match open_existing(&paths.store).and_then(|store| self.find_in(&store)) {
                Ok(record) if record.identity == self.identity => return Ok(Some(record)),
                Ok(record) => outdated = outdated.or(Some(record)),
                Err(error) if error.is_absence() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(outdated)
    }

    /// Every shard of the division that has come furthest, or none if the folder has no shards.
    pub(super) fn survey_shards(
        &self,
        identity: &Identity,
        whole: &Coverage,
    ) -> Result<Vec<ShardSurvey>> {
        let mut divisions = self.paths.shards_present();
        divisions.dedup_by_key(|shard| shard.division());
        let surveys = divisions.into_iter().map(|shard| self.survey(shard, identity, whole));
        let merit = |shards: &Vec<ShardSurvey>| {
            let stored: u64 = shards.iter().map(|shard| shard.stored_points).sum();
            (stored, shards.iter().all(|shard| shard.stranger.is_none()))
        };
        Ok(surveys.collect::<Result<Vec<_>>>()?.into_iter().max_by_key(merit).unwrap_or_default())
    }

    fn survey(
        &self,
        any: Shard,
        identity: &Identity,
        whole: &Coverage,
    ) -> Result<Vec<ShardSurvey>> {
        let survey = |shard: Shard| {
            let holding = Holding::read(&self.paths.of_shard(shard).store, identity)?;
            let share = self.share(shard);
            let missing = holding.coverage.missing(&share);
            Ok(ShardSurvey {
                shard,
                share_points: count(&share),
                stored_points: count(&share) - count(&missing),
                missing_points: count(&whole.missing(&missing)),
                failures: holding.coverage.failures,
                stranger: holding.others.into_iter().next().filter(|_| holding.record.is_none()),
                is_running: holding.writer.is_some(),
                speed: holding.speed,
                simd_paths: holding.record.map(|record| record.simd_paths).unwrap_or_default(),
            })
        };
        any.siblings().map(survey).collect()
    }
}
