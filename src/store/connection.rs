//! An open store, and the transactions through which all of it is read and written.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::Instant;

use rusqlite::{Connection, Transaction, TransactionBehavior};

use super::failure;
use super::link::{Link, READER_PATIENCE};
use super::lock::{Lock, Tenure};
use crate::error::{Error, Result, StoreFault};
use crate::system;

pub struct Store {
    pub(super) link: RefCell<Link>,
    pub(super) path: PathBuf,
    /// Of a writer: its lock, and the file that it opened.
    claim: Option<(Tenure, Option<u64>)>,
}

impl Store {
    pub(super) fn new(path: &Path, link: Link, lock: Option<&Lock>) -> Self {
        let claim = lock.map(|lock| (lock.tenure(), system::file_id_at(path).ok()));
        Self { link: RefCell::new(link), path: path.to_owned(), claim }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn fault(&self, fault: StoreFault) -> Error {
        Error::store(&self.path, fault)
    }

    pub fn damaged(&self, what: impl Into<String>) -> Error {
        self.fault(StoreFault::Damaged { what: what.into() })
    }

    /// Repeats `query` until no commit has come in the middle of it.
    pub(super) fn read<T>(&self, query: impl Fn(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        let started = Instant::now();
        loop {
            let answer = query(&self.link.borrow().connection);
            if self.link.borrow().is_steady(&self.path) {
                return answer.map_err(|error| failure::explain(&self.path, "read", error));
            }
            if started.elapsed() > READER_PATIENCE {
                return Err(self.fault(StoreFault::Busy));
            }
            self.link.replace(Link::to_read(&self.path)?);
        }
    }

    /// Commits all of `change` or none of it.
    pub(super) fn write<T>(
        &self,
        change: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let connection = &self.link.borrow().connection;
        let commit = || {
            let transaction =
                Transaction::new_unchecked(connection, TransactionBehavior::Immediate)?;
            let value = change(&transaction)?;
            transaction.commit().map(|()| value)
        };
        self.check_in_place()?;
        commit().or_else(|error| {
            self.check_in_place()?;
            Err(failure::explain(&self.path, "write", error))
        })
    }

    /// Fails if a writer's store is no longer under its name, or no longer its alone.
    pub fn check_in_place(&self) -> Result<()> {
        let Some((tenure, opened)) = &self.claim else { return Ok(()) };
        if system::file_id_at(&self.path).ok() != *opened {
            // The log stayed behind, and SQLite does not fold it into a file that has moved.
            self.fold_log().ok();
            return Err(self.fault(StoreFault::Moved));
        }
        tenure.check()
    }

    /// Empties the write-ahead log into the store, as far as readers allow.
    pub(super) fn fold_log(&self) -> Result<()> {
        let folded = self.link.borrow().connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
        folded.map_err(|error| failure::explain(&self.path, "write", error))
    }
}
