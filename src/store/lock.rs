//! One writer at a time: a lock on a file beside the store, which names its holder.
//!
//! The operating system releases the lock when its holder dies, so a leftover file blocks nothing.
//! The store itself cannot be the lock, because closing any descriptor of a database drops
//! SQLite's own locks on it.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, process, thread};

use super::disk::side_file;
use crate::error::{Error, Result, StoreFault};

/// [`Lock::holder`] takes the lock for an instant, so one refusal proves nothing.
const ATTEMPTS: u32 = 10;
const PAUSE: Duration = Duration::from_millis(20);

pub struct Lock {
    store: PathBuf,
    path: PathBuf,
    file: File,
}

impl Lock {
    /// Creates the store's folder too, if need be.
    pub fn acquire(store: &Path) -> Result<Self> {
        let folder = store.parent().unwrap_or(store);
        fs::create_dir_all(folder).map_err(|error| Error::io("create", folder, error))?;
        let path = side_file(store, ".lock");
        for _ in 0..ATTEMPTS {
            if let Some(file) = try_lock(&path).map_err(|error| Error::io("write", store, error))? {
                let mut lock = Self { store: store.to_owned(), path, file };
                lock.sign().map_err(|error| Error::io("write", store, error))?;
                return Ok(lock);
            }
            thread::sleep(PAUSE);
        }
        Err(Error::store(store, StoreFault::Locked { holder: signature(&path) }))
    }

    /// Who is writing to `store`, if anyone.
    pub fn holder(store: &Path) -> Option<String> {
        let path = side_file(store, ".lock");
        let is_held =
            matches!(File::open(&path).ok()?.try_lock_shared(), Err(TryLockError::WouldBlock));
        is_held.then(|| signature(&path))
    }

    pub fn store(&self) -> &Path {
        &self.store
    }

    fn sign(&mut self) -> io::Result<()> {
        let now = jiff::Timestamp::now().strftime("%F %T UTC");
        let signature = format!("process {} on {}, since {now}\n", process::id(), host());
        self.file.set_len(0)?;
        self.file.write_all(signature.as_bytes())
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

fn try_lock(path: &Path) -> io::Result<Option<File>> {
    let file = File::options().write(true).create(true).truncate(false).open(path)?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Ok(None),
        Err(TryLockError::Error(error)) => {
            let cause = format!("its file system cannot lock files ({error}); choose another");
            return Err(io::Error::other(cause));
        }
    }
    // The last holder may have removed the file after we opened it.
    let opened = file.metadata()?.ino();
    Ok(fs::metadata(path).is_ok_and(|named| named.ino() == opened).then_some(file))
}

fn signature(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap_or_default();
    text.lines().next().unwrap_or("another episweep").to_owned()
}

pub fn host() -> String {
    let name = fs::read_to_string("/proc/sys/kernel/hostname").or_else(|_| env::var("HOSTNAME"));
    name.map_or_else(|_| "an unnamed host".into(), |name| name.trim().to_owned())
}
