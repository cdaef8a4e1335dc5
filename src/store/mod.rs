//! The SQLite file that holds sweeps: their jobs, their finished chunks and their runs.
//!
//! The schema is in `migrations/`, and the format is described in `docs/store.md`.

mod chunks;
mod columns;
mod failure;
mod lock;
mod open;
mod repair;
mod runs;
mod sweeps;
mod tally;

use std::path::{Path, PathBuf};

use rusqlite::{Connection, Transaction, TransactionBehavior};

pub use chunks::Chunk;
pub use columns::{Decoder, Encoder};
pub use lock::Lock;
pub use open::{Journal, free_bytes, is_store};
pub use runs::RunId;
pub use sweeps::{Identity, Record};
pub use tally::Tally;

use crate::error::{Error, Result, StoreFault};

pub struct Store {
    connection: Connection,
    path: PathBuf,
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

    fn read<T>(&self, query: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        query(&self.connection).map_err(|error| failure::explain(&self.path, "read", error))
    }

    /// Commits all of `change` or none of it.
    fn write<T>(&self, change: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        let commit = || {
            let transaction =
                Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
            let value = change(&transaction)?;
            transaction.commit().map(|()| value)
        };
        commit().map_err(|error| failure::explain(&self.path, "write", error))
    }
}

/// The CRC-32 of a sweep's identity, some numbers and some bytes, so that none of them can change
/// or move unnoticed.
fn checksum(identity: &Identity, numbers: &[u64], parts: &[&[u8]]) -> i64 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(identity.as_str().as_bytes());
    numbers.iter().for_each(|number| hasher.update(&number.to_le_bytes()));
    parts.iter().for_each(|part| hasher.update(part));
    hasher.finalize().into()
}

/// `path` with `suffix` added, as SQLite names its journals.
fn side_file(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.canonicalize().unwrap_or_else(|_| path.to_owned()).into_os_string();
    name.push(suffix);
    name.into()
}
