//! Taking a store for writing, and clearing it of whatever turns out to be damaged.

use super::control::{Control, Event, Stage};
use super::handle::Sweep;
use super::numerics;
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
        let lock = Lock::acquire(&paths.store)?;
        let mut attempt = || {
            let store = control.patiently(|| Store::open_to_write(&lock, paths.journal()))?;
            work(&store, &self.register(&store, control)?)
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

    /// Makes this the store's latest sweep, and says how it differs if it is new there.
    fn register(&self, store: &Store, control: &Control<'_>) -> Result<Record> {
        let earlier = store.sweeps()?;
        let record = control.patiently(|| store.register(&self.job))?;
        if earlier.iter().any(|sweep| sweep.id == record.id) {
            return Ok(record);
        }
        if let Some(same) = earlier.iter().find(|sweep| sweep.resolved_job == record.resolved_job) {
            control.warn(numerics::afresh(same, record.id));
        } else if let Some(latest) = earlier.first() {
            control.tell(Event::Note(format!(
                "This is a new sweep, number {}. Sweep {} is kept; what differs:\n  {}",
                record.id,
                latest.id,
                self.changes_since(latest).join("\n  ")
            )));
        }
        Ok(record)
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
