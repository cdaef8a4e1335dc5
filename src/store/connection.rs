//! An open store, and the transactions through which all of it is read and written.

use std::path::{Path, PathBuf};

use rusqlite::{Connection, Transaction, TransactionBehavior};

use super::failure;
use crate::error::{Error, Result, StoreFault};

pub struct Store {
    pub(super) connection: Connection,
    pub(super) path: PathBuf,
}

impl Store {
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn fault(&self, fault: StoreFault) -> Error {
        Error::store(&self.path, fault)
    }

    pub fn damaged(&self, what: impl Into<String>) -> Error {
        self.fault(StoreFault::Damaged { what: what.into() })
    }

    pub(super) fn read<T>(
        &self,
        query: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T> {
        query(&self.connection).map_err(|error| failure::explain(&self.path, "read", error))
    }

    /// Commits all of `change` or none of it.
    pub(super) fn write<T>(
        &self,
        change: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let commit = || {
            let transaction =
                Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
            let value = change(&transaction)?;
            transaction.commit().map(|()| value)
        };
        commit().map_err(|error| failure::explain(&self.path, "write", error))
    }
}
