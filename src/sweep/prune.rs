//! Dropping the sweeps that a store holds besides this one.

use std::collections::BTreeSet;
use std::fs;

use super::handle::{Sweep, open_existing};
use super::paths::Paths;
use crate::error::{Error, Result, StoreFault};
use crate::interrupt::Interrupt;
use crate::store::{Lock, Store};

/// What pruning removed, summed over the stores.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PruneReport {
    /// The sweeps dropped.
    pub sweeps: usize,
    /// By how much the files shrank.
    pub bytes: u64,
    /// The other job files of the same name that have or had sweeps there.
    pub other_jobs: BTreeSet<String>,
}

impl Sweep {
    /// Drops every other sweep from this sweep's store and its shards' stores, but for those that
    /// are known to be of another job file. It needs next to no room on the disk.
    ///
    /// A store that lacks this sweep is left alone, so that a mistyped job cannot empty it. If all
    /// lack it, that is an error.
    pub fn prune(&self) -> Result<PruneReport> {
        self.prune_stores(false)
    }

    /// Like [`prune`](Self::prune), with the sweeps of other job files too.
    pub fn prune_all(&self) -> Result<PruneReport> {
        self.prune_stores(true)
    }

    fn prune_stores(&self, all: bool) -> Result<PruneReport> {
        let mut report = None;
        let mut absence = None;
        for paths in self.paths.stores_present() {
            match open_existing(&paths.store).and_then(|store| self.find_in(&store)) {
                Ok(_) => self.prune_store(&paths, all, report.get_or_insert_default())?,
                Err(error) if error.is_absence() => absence = absence.or(Some(error)),
                Err(error) => return Err(error),
            }
        }
        let missing = || Error::store(self.store_path(), StoreFault::Missing);
        report.ok_or_else(|| absence.unwrap_or_else(missing))
    }

    fn prune_store(&self, paths: &Paths, all: bool, report: &mut PruneReport) -> Result<()> {
        let bytes = || fs::metadata(&paths.store).map_or(0, |file| file.len());
        let lock = Lock::acquire(&paths.store, &Interrupt::new())?;
        let before = bytes();
        let store = Store::open_to_write(&lock, paths.journal())?;
        let (own, mut dropped) = (self.find_in(&store)?, store.sweeps()?);
        dropped.retain(|sweep| {
            let other_job = self.other_job_file(sweep, Some(&own), &store);
            report.other_jobs.extend(other_job.map(ToString::to_string));
            sweep.id != own.id && (all || other_job.is_none())
        });
        store.delete_sweeps(&dropped)?;
        drop(store);
        report.sweeps += dropped.len();
        report.bytes += before.saturating_sub(bytes());
        Ok(())
    }
}
