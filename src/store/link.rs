//! Connections to SQLite, and how a reader gets one that cannot harm a writer.
//!
//! SQLite takes a journal that no lock protects for a dead writer's, and undoes it. Where locks do
//! not reach from node to node, that would be a living writer's. So a reader connects without the
//! right to write, and asks afterwards whether the store held still while it read.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE as NO_CHECKPOINT_ON_CLOSE;
use rusqlite::{Connection, OpenFlags, ffi};
use tempfile::TempDir;

use super::disk::{file_bytes, folder_of, has_journal, is_local, side_file};
use super::failure::explain;
use super::holder::{Holder, Life, Purpose};
use super::lock::Lock;
use crate::error::{Error, Result, StoreFault};
use crate::interrupt::Interrupt;
use crate::system;

/// How long to wait for another connection. A writer then looks for a signal and tries again.
pub const READER_PATIENCE: Duration = Duration::from_secs(30);
const WRITER_PATIENCE: Duration = Duration::from_secs(1);

const PAUSE: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// As SQLite means it: for the writer, and for readers of a write-ahead log on a local disk.
    Shared,
    /// For a store with a rollback journal.
    ReadOnly,
    /// The files as they stand, with no lock and no shared memory.
    Snapshot,
}

/// The sizes and times of a store and its log.
type Stamps = [Option<(u64, SystemTime)>; 2];

/// Differs once the store has changed. An error is SQLite's extended code.
#[derive(PartialEq, Eq)]
struct Version {
    data: Result<i64, i32>,
    files: Stamps,
}

pub struct Link {
    pub connection: Connection,
    pub mode: Mode,
    /// `None` if SQLite's own locks make every read a consistent one.
    seen: Option<Version>,
    _copy: Option<TempDir>,
}

impl Link {
    pub fn to_write(path: &Path) -> Result<Self> {
        Self::connect(path, Mode::Shared, "mode=rw", WRITER_PATIENCE)
    }

    /// The store's own file, whatever journal it has. This creates no file and takes no lock.
    pub fn to_bare_file(path: &Path) -> Result<Self> {
        Self::connect(path, Mode::Snapshot, "mode=ro&immutable=1", READER_PATIENCE)
    }

    pub fn to_read(path: &Path) -> Result<Self> {
        let started = Instant::now();
        let mut mode = reading_mode(path);
        loop {
            let (link, version) = Self::in_mode(path, mode)?;
            match version.data.map_err(|code| (code, code & 0xff)) {
                Err((ffi::SQLITE_READONLY_ROLLBACK, _)) if Holder::living(path).is_none() => {
                    match recover(path) {
                        Ok(()) | Err(Error::Store { fault: StoreFault::Locked { .. }, .. }) => {}
                        Err(_) => return Self::to_copy(path),
                    }
                    mode = reading_mode(path);
                }
                Err((ffi::SQLITE_READONLY_ROLLBACK, _) | (_, ffi::SQLITE_BUSY)) => {
                    thread::sleep(PAUSE);
                }
                // A full or read-only folder has no room for shared memory.
                Err(_) if mode == Mode::Shared => mode = Mode::Snapshot,
                _ => return Ok(Self { seen: (mode != Mode::Shared).then_some(version), ..link }),
            }
            if started.elapsed() > READER_PATIENCE {
                return Err(Error::store(path, StoreFault::Busy));
            }
        }
    }

    /// Whether all that has been read so far is of one state of the store.
    pub fn is_steady(&self, path: &Path) -> bool {
        self.seen.as_ref().is_none_or(|seen| {
            *seen == Version { data: self.data_version(), files: stamps(path, self.mode) }
        })
    }

    /// Lets the last connection fold the log into the store, once that is known to be ours.
    pub fn tidy_on_close(&self) -> rusqlite::Result<()> {
        let may = self.mode == Mode::Shared;
        self.connection.set_db_config(NO_CHECKPOINT_ON_CLOSE, !may).map(drop)
    }

    fn in_mode(path: &Path, mode: Mode) -> Result<(Self, Version)> {
        let files = stamps(path, mode);
        let (options, settings) = match mode {
            Mode::Shared => ("mode=rw".into(), "PRAGMA query_only = ON"),
            Mode::ReadOnly => ("mode=ro".into(), ""),
            // An exclusive connection keeps the index of the log in its own memory.
            Mode::Snapshot if has_journal(path) => {
                let options = format!("mode=ro&vfs={}", system::SQLITE_WITHOUT_LOCKS);
                (options, "PRAGMA locking_mode = EXCLUSIVE")
            }
            Mode::Snapshot => ("mode=ro&immutable=1".into(), ""),
        };
        let link = Self::connect(path, mode, &options, READER_PATIENCE)?;
        link.connection.execute_batch(settings).map_err(|error| explain(path, "read", error))?;
        let data = link.data_version();
        Ok((link, Version { data, files }))
    }

    /// A store whose journal cannot be undone where it lies is undone in a temporary folder.
    fn to_copy(path: &Path) -> Result<Self> {
        let copy_into = |folder: TempDir| {
            for suffix in ["-journal", ""] {
                let mut copy = File::create(folder.path().join(format!("store{suffix}")))?;
                io::copy(&mut File::open(side_file(path, suffix))?, &mut copy)?;
            }
            Ok(folder)
        };
        let before = stamps(path, Mode::Snapshot);
        let copied = tempfile::tempdir().and_then(copy_into);
        if stamps(path, Mode::Snapshot) != before {
            return Self::to_read(path);
        }
        let folder = copied.map_err(|error| Error::io("make a temporary copy of", path, error))?;
        let link = Self::to_write(&folder.path().join("store"))?;
        Ok(Self { _copy: Some(folder), ..link })
    }

    fn connect(path: &Path, mode: Mode, options: &str, patience: Duration) -> Result<Self> {
        let escape = |&byte: &u8| format!("%{byte:02x}");
        let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(escape).collect();
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_URI;
        let open = || {
            let connection =
                Connection::open_with_flags(format!("file:{escaped}?{options}"), flags)?;
            connection.busy_timeout(patience)?;
            connection.set_db_config(NO_CHECKPOINT_ON_CLOSE, true)?;
            Ok(Self { connection, mode, seen: None, _copy: None })
        };
        open().map_err(|error| explain(path, "open", error))
    }

    fn data_version(&self) -> Result<i64, i32> {
        let version = self.connection.query_row("PRAGMA data_version", [], |row| row.get(0));
        version.map_err(|error| error.sqlite_error().map_or(0, |error| error.extended_code))
    }
}

fn reading_mode(path: &Path) -> Mode {
    let shares_locks = |holder: Holder| holder.life == Life::Locking;
    if !is_write_ahead(path) {
        Mode::ReadOnly
    } else if is_local(path)
        && system::may_write(path)
        && Holder::living(path).is_none_or(shares_locks)
    {
        Mode::Shared
    } else {
        Mode::Snapshot
    }
}

/// Reading the header ourselves would drop the locks that this process has on the store. Without
/// locks SQLite refuses to open a write-ahead store, and touches nothing.
fn is_write_ahead(path: &Path) -> bool {
    let probe = || Link::connect(path, Mode::ReadOnly, "mode=ro&nolock=1", Duration::ZERO);
    file_bytes(&side_file(path, "-wal")) > 0
        || probe().is_ok_and(|link| link.data_version() == Err(ffi::SQLITE_CANTOPEN))
}

fn stamps(path: &Path, mode: Mode) -> Stamps {
    let stamp = |suffix| {
        let file = fs::metadata(side_file(path, suffix)).ok()?;
        Some((file.len(), file.modified().ok()?))
    };
    if mode == Mode::Snapshot { ["", "-wal"].map(stamp) } else { [None, None] }
}

/// Undoes a killed writer's half-made commit, as the store's only writer.
fn recover(path: &Path) -> Result<()> {
    if !system::may_write(path) || !system::may_write(&folder_of(path)) {
        return Err(Error::io("write", path, io::ErrorKind::PermissionDenied.into()));
    }
    let _lock = Lock::acquire_for(Purpose::Recovering, path, &Interrupt::new())?;
    let read = Link::to_write(path)?.connection.query_row("PRAGMA data_version", [], |_| Ok(()));
    read.map_err(|error| explain(path, "write", error))
}
