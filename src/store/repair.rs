//! Rebuilding a store whose SQLite structure is damaged, from the rows that can still be read.

use std::fs;
use std::path::Path;

use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use super::connection::Store;
use super::disk::side_file;
use super::holder::Holder;
use super::link::Mode;
use super::lock::Lock;
use super::open::Journal;
use crate::error::{Error, Result};

/// A table is given up after this many unreadable row numbers in succession.
const LONGEST_DAMAGE: u32 = 100_000;

impl Store {
    /// Fails unless SQLite finds its own trees and indexes in order. The check takes long, so it
    /// is left out where it would hold up a writer, or be overtaken by one.
    pub fn check_structure(&self) -> Result<()> {
        let verdict: String = self.read(|connection| {
            if self.link.borrow().mode != Mode::Shared && Holder::writer(&self.path).is_some() {
                return Ok("ok".into());
            }
            connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))
        })?;
        match verdict.lines().last() {
            Some("ok") => Ok(()),
            problem => Err(self.damaged(problem.unwrap_or_default())),
        }
    }

    /// Replaces the locked store with a sound one. Rows are copied unchecked: their checksums go
    /// with them.
    pub fn rebuild(lock: &Lock, journal: Journal) -> Result<()> {
        let path = side_file(lock.store(), "");
        let draft = side_file(&path, ".rebuilt");
        remove(&side_file(&draft, "-journal"))?;
        remove(&draft)?;
        let old = Self::create(&path, journal, lock)?;
        let new = Self::create(&draft, Journal::Rollback, lock)?;
        new.write(|new| {
            let old = &old.link.borrow().connection;
            let tables = ["sweeps", "attachments", "chunks", "runs"];
            tables.iter().try_for_each(|table| copy_readable_rows(old, new, table))
        })?;
        drop((old, new));
        // A reader keeps the old log alive, and it must never be applied to the new file.
        remove(&side_file(&path, "-wal"))?;
        remove(&side_file(&path, "-shm"))?;
        fs::rename(&draft, &path).map_err(|error| Error::io("replace", &path, error))
    }
}

fn copy_readable_rows(old: &Connection, new: &Connection, table: &str) -> rusqlite::Result<()> {
    let mut next =
        old.prepare(&format!("SELECT rowid, * FROM {table} WHERE rowid > ? ORDER BY rowid"))?;
    let columns = next.column_count();
    let places = vec!["?"; columns - 1].join(", ");
    let mut insert = new.prepare(&format!("INSERT OR IGNORE INTO {table} VALUES ({places})"))?;
    let (mut last, mut unreadable) = (0i64, 0);
    while unreadable < LONGEST_DAMAGE && last < i64::MAX {
        let row = next.query_row([last], |row| {
            let values = (1..columns).map(|column| Ok(Value::try_from(row.get_ref(column)?).ok()));
            Ok((row.get::<_, i64>(0)?, values.collect::<rusqlite::Result<Vec<_>>>()?))
        });
        match row.optional() {
            Ok(None) => break,
            Ok(Some((rowid, values))) if rowid > last => {
                insert.execute(params_from_iter(values))?;
                (last, unreadable) = (rowid, 0);
            }
            _ => (last, unreadable) = (last + 1, unreadable + 1),
        }
    }
    Ok(())
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if path.exists() => Err(Error::io("remove", path, error)),
        _ => Ok(()),
    }
}
