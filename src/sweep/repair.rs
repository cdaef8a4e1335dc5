//! Taking a store for writing, and clearing it of whatever turns out to be damaged.

use super::control::{Control, Stage};
use super::handle::Sweep;
use super::paths::Paths;
use crate::error::{Error, Result, StoreFault};
use crate::store::{Lock, Record, Store};

/// Damage that outlasts this many repairs comes from a disk that cannot be trusted.
const MOST_REPAIRS: usize = 2;

impl Sweep {
    /// Does `work` on this sweep in the store at `paths`, as its only writer. If `work` meets
    /// damage, the damaged parts are dropped and it is done again.
    pub(super) fn with_store<T>(
        &self,
        paths: &Paths,
        control: &Control<'_>,
        mut work: impl FnMut(&Store, &Record) -> Result<T>,
    ) -> Result<T> {
        let lock = Lock::acquire(&paths.store, &control.interrupt)?;
        let mut attempt = || {
            let store = control.patiently(|| Store::open_to_write(&lock, paths.journal()))?;
            let value = work(&store, &self.register(&store, control)?)?;
            store.check_in_place().map(|()| value)
        };
        for _ in 0..MOST_REPAIRS {
            match attempt() {
                Err(Error::Store { path, fault: StoreFault::Damaged { what } })
                    if path == paths.store =>
                {
                    control.warn(format!("{} is damaged ({what}): repairing it", path.display()));
                    control.patiently(|| self.repair(&lock, paths, control))?;
                }
                result => return result,
            }
        }
        attempt()
    }

    fn repair(&self, lock: &Lock, paths: &Paths, control: &Control<'_>) -> Result<()> {
        let open = || Store::open_to_write(lock, paths.journal());
        if is_damaged(open().and_then(|store| store.check_structure()))? {
            Store::rebuild(lock, paths.journal())?;
        }
        let store = open()?;
        let mut record = store.register(&self.job)?;
        if is_damaged(store.check_job(&record))? {
            record = store.rewrite_job(&record, &self.job)?;
        }
        let scan = self.scan(&store, &record, control, Stage::Checking, |_| Ok(()))?;
        store.delete_chunks(&scan.damaged)
    }
}

fn is_damaged(check: Result<()>) -> Result<bool> {
    match check {
        Err(Error::Store { fault: StoreFault::Damaged { .. }, .. }) => Ok(true),
        other => other.map(|()| false),
    }
}
