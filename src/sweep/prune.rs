//! Dropping the sweeps that a store holds besides this one.

use std::fs;

use super::handle::{Sweep, open_existing};
use super::paths::Paths;
use crate::error::{Error, Result, StoreFault};
use crate::store::{Lock, Store};

/// What pruning removed, summed over the stores.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PruneReport {
    /// The sweeps dropped.
    pub sweeps: usize,
    /// By how much the files shrank.
    pub bytes: u64,
}

impl Sweep {
    /// Drops every other sweep from this sweep's store and its shards' stores.
    ///
    /// A store that lacks this sweep is left alone, so that a mistyped job cannot empty it. If all
    /// lack it, that is an error.
    pub fn prune(&self) -> Result<PruneReport> {
        let mut report = None;
        let mut absence = None;
        for paths in self.paths.stores_present() {
            match open_existing(&paths.store).and_then(|store| self.find_in(&store)) {
                Ok(_) => self.prune_store(&paths, report.get_or_insert_default())?,
                Err(error) if error.is_absence() => absence = absence.or(Some(error)),
                Err(error) => return Err(error),
            }
        }
        let missing = || Error::store(self.store_path(), StoreFault::Missing);
        report.ok_or_else(|| absence.unwrap_or_else(missing))
    }

    fn prune_store(&self, paths: &Paths, report: &mut PruneReport) -> Result<()> {
        let bytes = || fs::metadata(&paths.store).map_or(0, |file| file.len());
        let lock = Lock::acquire(&paths.store)?;
        let before = bytes();
        let store = Store::open_to_write(&lock, paths.journal())?;
        report.sweeps += store.sweeps()?.len().saturating_sub(1);
        store.keep_only(&self.find_in(&store)?)?;
        drop(store);
        report.bytes += before.saturating_sub(bytes());
        Ok(())
    }
}
