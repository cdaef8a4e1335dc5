//! Opening a store, and refusing any other file before anything is written to it.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use rusqlite_migration::{M, Migrations};

use super::connection::Store;
use super::disk::{file_bytes, has_journal, is_local};
use super::failure::explain;
use super::link::Link;
use super::lock::Lock;
use crate::error::{Error, Result, StoreFault};

const MIGRATIONS: &[M<'static>] = &[
    M::up(include_str!("../../migrations/01-store.sql")),
    M::up(include_str!("../../migrations/02-provenance.sql")),
];
const APPLICATION_ID: i32 = i32::from_be_bytes(*b"EPSW");
const SQLITE_MAGIC: &[u8; 16] = b"SQLite format 3\0";

/// Each page costs several system calls, which at 4 KiB would be most of the store's time.
const PAGE_BYTES: u32 = 16 << 10;

/// Writing over a small log is cheaper than growing a large one, and leaves little to do at the end.
const SMALL_LOG: &str = "PRAGMA wal_autocheckpoint = 128; PRAGMA journal_size_limit = 67108864;";

/// On macOS a plain `fsync` stops short of the disk.
const DURABLE: &str = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Journal {
    /// Readers never block the writer, but all must share one machine's memory.
    WriteAhead,
    /// Safe on a network file system. A commit waits for readers.
    Rollback,
}

impl Journal {
    /// The better journal for a store at `path`.
    pub fn suited_to(path: &Path) -> Self {
        if is_local(path) { Self::WriteAhead } else { Self::Rollback }
    }
}

impl Store {
    /// Opens a store for reading, or `None` if nothing has been stored there yet. A store of an
    /// earlier format is read as it is.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        // SQLite would delete the journal of an empty file, which may be one that is being created.
        if file_bytes(path) == 0 {
            return Ok(None);
        }
        screen(path)?;
        let store = Self::new(path, Link::to_read(path)?, None);
        Ok((store.accept()? > 0).then_some(store))
    }

    /// Opens the locked store for writing, creating or upgrading it as need be.
    pub fn open_to_write(lock: &Lock, journal: Journal) -> Result<Self> {
        screen(lock.store())?;
        Self::create(lock.store(), journal, lock)
    }

    pub(super) fn create(path: &Path, journal: Journal, lock: &Lock) -> Result<Self> {
        if !path.exists() {
            File::create(path).map_err(|error| Error::io("create", path, error))?;
        }
        let mut store = Self::new(path, Link::to_write(path)?, Some(lock));
        let mode = if journal == Journal::WriteAhead { "WAL" } else { "DELETE" };
        // Setting auto_vacuum writes to the file, and it only counts before the first table.
        let layout = format!("PRAGMA page_size = {PAGE_BYTES}; PRAGMA auto_vacuum = FULL;");
        let layout = if store.accept()? == 0 { layout.as_str() } else { "" };
        let settings = format!(
            "{layout} PRAGMA journal_mode = {mode}; {DURABLE} PRAGMA foreign_keys = OFF; {SMALL_LOG}"
        );
        let connection = &mut store.link.get_mut().connection;
        connection.execute_batch(&settings).map_err(|error| explain(path, "write", error))?;
        match Migrations::from_slice(MIGRATIONS).to_latest(connection) {
            Ok(()) => Ok(store),
            Err(rusqlite_migration::Error::RusqliteError { err, .. }) => {
                Err(explain(path, "write", err))
            }
            Err(error) => Err(store.fault(StoreFault::Sqlite { message: error.to_string() })),
        }
    }

    /// Gives the store's format. Until then, closing it leaves the file untouched.
    fn accept(&self) -> Result<u32> {
        let format = self.format()?;
        self.link.borrow().tidy_on_close().map_err(|error| explain(&self.path, "open", error))?;
        Ok(format)
    }

    /// The version of the store's format, or 0 if the database is still empty.
    fn format(&self) -> Result<u32> {
        const HEADER: &str = "SELECT application_id, user_version, page_size, \
            (SELECT count(*) FROM sqlite_schema) \
            FROM pragma_application_id, pragma_user_version, pragma_page_size";
        let header = self.read(|connection| connection.query_row(HEADER, [], |row| row.try_into()));
        let (application, format, page_bytes, tables): (i32, i32, u32, u32) =
            header.map_err(name_unreadable)?;
        let is_cut_mid_page = || !file_bytes(&self.path).is_multiple_of(page_bytes.into());
        match (application, format.cast_unsigned()) {
            (0, 0) if tables == 0 => Ok(0),
            (APPLICATION_ID, format) if format as usize > MIGRATIONS.len() => {
                Err(self.fault(StoreFault::Newer { format }))
            }
            (APPLICATION_ID, _) if is_cut_mid_page() && !has_journal(&self.path) => {
                Err(self.fault(StoreFault::Truncated))
            }
            (APPLICATION_ID, format @ 1..) => Ok(format),
            _ => Err(self.fault(StoreFault::Foreign)),
        }
    }
}

/// Refuses a file that is no usable store, by a look that creates no file and takes no lock.
/// With a journal beside it, the file alone tells nothing, and passes.
fn screen(path: &Path) -> Result<()> {
    if file_bytes(path) == 0 || has_journal(path) {
        return Ok(());
    }
    // SQLite would take a file of one byte for an empty database.
    if file_bytes(path) == 1 {
        return Err(name_unreadable(Error::store(path, StoreFault::Foreign)));
    }
    let store = Store::new(path, Link::to_bare_file(path)?, None);
    let modified = || fs::metadata(path).and_then(|file| file.modified()).ok();
    let before = modified();
    match store.format() {
        // A writer came while we looked.
        Err(_) if has_journal(path) || modified() != before => Ok(()),
        format => format.map(drop),
    }
}

/// SQLite has one word for a file that was cut short and for one whose first page is damaged.
fn name_unreadable(error: Error) -> Error {
    let Error::Store { path, fault: fault @ (StoreFault::Foreign | StoreFault::Damaged { .. }) } =
        &error
    else {
        return error;
    };
    let header = header(path);
    let number = |at: usize, len: usize| {
        let bytes = header.get(at..at + len)?;
        Some(bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    };
    let is_ours = header.iter().zip(SQLITE_MAGIC).all(|(a, b)| a == b)
        && number(68, 4).is_none_or(|application| application == APPLICATION_ID as u64);
    let stated_bytes = number(16, 2).zip(number(28, 4)).map(|(page, pages)| page * pages);
    let fault = match (is_ours, fault) {
        (false, _) => StoreFault::Foreign,
        _ if stated_bytes.is_none_or(|stated| file_bytes(path) < stated) => StoreFault::Truncated,
        (_, StoreFault::Damaged { what }) => StoreFault::Sqlite { message: what.clone() },
        _ => StoreFault::Sqlite { message: "its header is damaged".into() },
    };
    Error::store(path, fault)
}

/// Only for a file that SQLite does not have open, whose locks closing it would drop.
fn header(path: &Path) -> Vec<u8> {
    let mut header = Vec::new();
    File::open(path).and_then(|file| file.take(100).read_to_end(&mut header)).ok();
    header
}

/// Whether `path` is meant as a store rather than as a job file.
pub fn is_store(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "sqlite")
        || (path.is_file() && header(path).starts_with(SQLITE_MAGIC))
}
