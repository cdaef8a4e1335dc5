//! What Linux and macOS do alike.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustix::fs::{Access, access};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

/// The name of SQLite's file layer that takes no locks.
pub const SQLITE_WITHOUT_LOCKS: &str = "unix-none";

/// Catches Ctrl-C, SIGTERM and the CPU-time limit, and gives a function that waits for the first.
///
/// SIGHUP is left alone: a handler would undo `nohup`.
pub fn catch_stop_signals() -> io::Result<impl FnOnce() + Send> {
    // With any handler, a write past the file-size limit fails instead of ending the process.
    signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGXCPU])?;
    Ok(move || {
        signals.forever().next();
    })
}

/// Creates a file that does not exist yet, for [`lock`].
pub fn create_lockable(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

/// The lock lasts until the file is closed or the process dies.
pub fn lock(file: &File) -> io::Result<()> {
    file.lock()
}

/// Opens and locks an existing file, unless it is locked already.
pub fn try_lock(path: &Path) -> Option<File> {
    // NFS locks only what is open for writing, which another user's file cannot be.
    let file = File::options().write(true).open(path).or_else(|_| File::open(path)).ok()?;
    file.try_lock().is_ok().then_some(file)
}

pub fn is_locked(path: &Path) -> bool {
    File::open(path)
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// Whether `folder` grants every lock that is asked for, to however many ask.
pub fn ignores_locks(folder: &Path) -> bool {
    let holders = [(); 2].map(|()| try_lock(folder));
    holders.iter().all(Option::is_some)
}

/// Stays with a file when it is renamed, and differs for its copies.
pub fn file_id(file: &File) -> io::Result<u64> {
    Ok(file.metadata()?.ino())
}

/// The same without opening the file, since closing it again would drop SQLite's locks.
pub fn file_id_at(path: &Path) -> io::Result<u64> {
    Ok(fs::metadata(path)?.ino())
}

/// Changes whenever the file is written to or replaced.
pub fn change_stamp(file: &Metadata) -> String {
    format!("{} bytes at {}.{:09}", file.len(), file.ctime(), file.ctime_nsec())
}

pub fn may_write(path: &Path) -> bool {
    access(path, Access::WRITE_OK).is_ok()
}

pub fn make_executable(path: &Path) -> io::Result<()> {
    fs::set_permissions(path, fs::Permissions::from_mode(0o755))
}

/// Makes the names in `folder` survive a power cut, where its file system can.
pub fn sync_names(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}

/// The room left on the disk of an existing file or folder.
pub fn room_at(place: &Path) -> Option<u64> {
    let disk = rustix::fs::statvfs(place).ok()?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}

pub fn disk_full() -> io::Error {
    Errno::NOSPC.into()
}

/// The error of a write past the file-size limit, if the process has such a limit.
pub fn past_size_limit() -> Option<io::Error> {
    getrlimit(Resource::Fsize).current.map(|_| Errno::FBIG.into())
}
