//! The same on Windows. `unix.rs` and `linux.rs` describe each function.
//!
//! Windows' own locks would keep others from reading who holds them, so a lock here is a handle
//! that shares its file with readers only.

use std::fs::{self, File, Metadata, OpenOptions};
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Component, Path, Prefix};
use std::sync::mpsc;
use std::{env, io};

pub const SQLITE_WITHOUT_LOCKS: &str = "win32-none";

const SHARE_READ_AND_DELETE: u32 = 0x1 | 0x4;
const ERROR_SHARING_VIOLATION: i32 = 32;

pub fn catch_stop_signals() -> io::Result<impl FnOnce() + Send> {
    let (sender, receiver) = mpsc::channel();
    ctrlc::set_handler(move || sender.send(()).unwrap_or(())).map_err(io::Error::other)?;
    Ok(move || receiver.recv().unwrap_or(()))
}

fn as_only_writer() -> OpenOptions {
    let mut options = File::options();
    options.write(true).share_mode(SHARE_READ_AND_DELETE);
    options
}

pub fn create_lockable(path: &Path) -> io::Result<File> {
    as_only_writer().create_new(true).open(path)
}

pub fn lock(_file: &File) -> io::Result<()> {
    Ok(())
}

pub fn try_lock(path: &Path) -> Option<File> {
    as_only_writer().open(path).ok()
}

pub fn is_locked(path: &Path) -> bool {
    let opened = File::options().read(true).share_mode(SHARE_READ_AND_DELETE).open(path);
    opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
}

pub fn ignores_locks(_folder: &Path) -> bool {
    false
}

pub fn file_id(file: &File) -> io::Result<u64> {
    Ok(winapi_util::file::information(file)?.file_index())
}

pub fn file_id_at(path: &Path) -> io::Result<u64> {
    file_id(&File::options().access_mode(0).open(path)?)
}

pub fn change_stamp(file: &Metadata) -> String {
    format!("{} bytes at {}", file.len(), file.last_write_time())
}

pub fn may_write(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_dir() || !file.permissions().readonly())
}

pub fn make_executable(_path: &Path) -> io::Result<()> {
    Ok(())
}

pub fn sync_names(_folder: &Path) {}

pub fn room_at(place: &Path) -> Option<u64> {
    fs4::available_space(place).ok()
}

pub fn disk_full() -> io::Error {
    io::ErrorKind::StorageFull.into()
}

pub fn past_size_limit() -> Option<io::Error> {
    None
}

pub fn host() -> Option<String> {
    env::var("COMPUTERNAME").ok()
}

/// A mapped drive resolves to its share.
pub fn is_on_network(folder: &Path) -> bool {
    let is_share = |prefix: Prefix<'_>| matches!(prefix, Prefix::UNC(..) | Prefix::VerbatimUNC(..));
    folder.canonicalize().is_ok_and(|folder| {
        matches!(folder.components().next(), Some(Component::Prefix(root)) if is_share(root.kind()))
    })
}

pub fn process_mark() -> Option<String> {
    host()
}

/// This is asked only once a lock is found free, which on its own host it is not while it runs.
pub fn is_running(mark: &str) -> Option<bool> {
    (host()? == mark).then_some(false)
}

pub fn create_nameless(_folder: &Path) -> Option<File> {
    None
}

pub fn give_name(_file: &File, _name: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
