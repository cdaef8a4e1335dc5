//! One writer at a time: whoever created the lock file beside the store, for as long as they live.
//!
//! The store itself cannot be the lock, because closing any descriptor of a database drops
//! SQLite's own locks on it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use super::holder::{HEARTBEAT, Holder, LEASE, Life, Purpose, lock_file, signature};
use crate::error::{Error, Result, StoreFault};
use crate::interrupt::Interrupt;
use crate::system;

const PAUSE: Duration = Duration::from_millis(20);

/// A holder that is just ending gets this long to do so.
const COURTESY: Duration = Duration::from_millis(200);

/// A heartbeat that looks old is watched for this long, in case it is the clocks that differ.
const WATCH: Duration = Duration::from_millis(2500);

pub struct Lock {
    tenure: Tenure,
    /// Dropping the sender ends the thread, which holds the file and so the system's lock.
    heart: Option<(Sender<()>, JoinHandle<()>)>,
}

/// What a writer checks at each commit, to be sure that it is still the only one.
#[derive(Clone)]
pub struct Tenure {
    store: PathBuf,
    path: PathBuf,
    signature: String,
}

impl Lock {
    /// Creates the store's folder too, if need be.
    pub fn acquire(store: &Path, interrupt: &Interrupt) -> Result<Self> {
        let folder = store.parent().unwrap_or(store);
        fs::create_dir_all(folder).map_err(|error| Error::io("create", folder, error))?;
        Self::acquire_for(Purpose::Writing, store, interrupt)
    }

    pub(super) fn acquire_for(purpose: Purpose, store: &Path, stop: &Interrupt) -> Result<Self> {
        let (path, started) = (lock_file(store), Instant::now());
        let failure = |error| Error::io("write", store, error);
        let (mut first_beat, mut has_evicted) = (None, false);
        loop {
            match Self::create(purpose, store, &path) {
                Ok(lock) => {
                    // Without locks, another who also found the holder dead may remove our file.
                    thread::sleep(if has_evicted { 2 * PAUSE } else { Duration::ZERO });
                    return lock.tenure.check().map(|()| lock);
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(failure(error)),
            }
            let waited = started.elapsed();
            let holder = match Holder::read(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound && waited < LEASE => continue,
                holder => holder.map_err(failure)?,
            };
            let has_beaten = *first_beat.get_or_insert(holder.last_beat) != holder.last_beat;
            let is_alive = match holder.life {
                Life::Remote if has_beaten => Some(true),
                Life::Remote if waited >= LEASE || (waited >= WATCH && holder.is_silent()) => {
                    Some(false)
                }
                Life::Remote => None,
                life => Some(life != Life::Ended),
            };
            if is_alive == Some(false) && evict(&path, &holder).map_err(failure)? {
                has_evicted = true;
                continue;
            }
            let is_staying = is_alive == Some(true) && holder.purpose == Purpose::Writing;
            if waited > if is_staying { COURTESY } else { 2 * LEASE } {
                return Err(Error::store(store, StoreFault::Locked { holder: holder.name() }));
            }
            stop.check()?;
            thread::sleep(PAUSE);
        }
    }

    fn create(purpose: Purpose, store: &Path, path: &Path) -> io::Result<Self> {
        let mut file = system::create_lockable(path)?;
        let signed = sign(&mut file, purpose).inspect_err(|_| drop(fs::remove_file(path)));
        let tenure = Tenure { store: store.to_owned(), path: path.to_owned(), signature: signed? };
        let (sender, receiver) = mpsc::channel();
        let beat = move || {
            while receiver.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                file.set_modified(SystemTime::now()).ok();
            }
        };
        let mut lock = Self { tenure, heart: None };
        lock.heart = Some((sender, thread::Builder::new().spawn(beat)?));
        Ok(lock)
    }

    pub fn store(&self) -> &Path {
        &self.tenure.store
    }

    pub(super) fn tenure(&self) -> Tenure {
        self.tenure.clone()
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.tenure.check().is_ok() {
            fs::remove_file(&self.tenure.path).ok();
        }
        if let Some((sender, thread)) = self.heart.take() {
            drop(sender);
            thread.join().ok();
        }
    }
}

impl Tenure {
    pub fn check(&self) -> Result<()> {
        let fault = match fs::read(&self.path) {
            Ok(signature) if signature == self.signature.as_bytes() => return Ok(()),
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(Error::io("read", &self.path, error));
            }
            _ => Holder::read(&self.path)
                .map_or(StoreFault::Unlocked, |rival| StoreFault::Locked { holder: rival.name() }),
        };
        Err(Error::store(&self.store, fault))
    }
}

fn sign(file: &mut File, purpose: Purpose) -> io::Result<String> {
    system::lock(file).map_err(|error| {
        io::Error::other(format!("its file system cannot lock files ({error}); choose another"))
    })?;
    let signature = signature(file, purpose)?;
    file.write_all(signature.as_bytes())?;
    // Other nodes see nothing of it while it waits in this one's cache.
    file.sync_data().map(|()| signature)
}

/// Removes the lock file of a dead holder, unless another has come first.
fn evict(path: &Path, dead: &Holder) -> io::Result<bool> {
    let Some(file) = system::try_lock(path) else { return Ok(false) };
    let opened = system::file_id(&file)?;
    let is_same = system::file_id_at(path).is_ok_and(|named| named == opened)
        && Holder::read(path).is_ok_and(|now| now.signature == dead.signature);
    match is_same.then(|| fs::remove_file(path)) {
        Some(Err(error)) if error.kind() != ErrorKind::NotFound => Err(error),
        _ => Ok(is_same),
    }
}
