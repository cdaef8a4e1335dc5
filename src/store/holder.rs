//! Who holds a store's lock file, and whether they still live.
//!
//! The system's lock on the file settles that where it reaches. On some cluster file systems it
//! holds within one node only, so the file also names its process, which touches it every second.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process;
use std::time::{Duration, SystemTime};

use super::disk::side_file;
use crate::system;

pub const HEARTBEAT: Duration = Duration::from_secs(1);

/// A holder that cannot be seen is taken for dead after this long without a heartbeat.
pub const LEASE: Duration = Duration::from_secs(15);

/// A file that is still empty after this long was left by a process killed as it began.
const TIME_TO_SIGN: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Writing,
    /// Undoing the half-made commit of a killed writer, which is soon done.
    Recovering,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Life {
    /// It has the system's lock.
    Locking,
    /// It runs on this machine, though no lock shows it.
    Running,
    /// Only its heartbeat can tell.
    Remote,
    Ended,
}

#[derive(Debug)]
pub struct Holder {
    pub(super) signature: String,
    pub(super) purpose: Purpose,
    pub(super) life: Life,
    pub(super) last_beat: SystemTime,
}

pub fn lock_file(store: &Path) -> PathBuf {
    side_file(store, ".lock")
}

pub fn host() -> String {
    system::host().unwrap_or_else(|| "an unnamed host".into())
}

/// What this process writes into the lock `file`: a line for people, and three for [`Holder`].
pub fn signature(file: &File, purpose: Purpose) -> io::Result<String> {
    let now = jiff::Timestamp::now().strftime("%F %T UTC");
    let (id, mark) = (system::file_id(file)?, system::process_mark());
    let name = format!("process {} on {}, since {now}", process::id(), host());
    Ok(format!("{name}\n{purpose:?}\n{id}\n{}\n", mark.unwrap_or_default()))
}

impl Holder {
    /// Who is writing to `store`, if anyone.
    pub fn writer(store: &Path) -> Option<String> {
        let writes = |holder: &Self| holder.purpose == Purpose::Writing;
        Self::living(store).filter(writes).map(|holder| holder.name())
    }

    pub(super) fn living(store: &Path) -> Option<Self> {
        Self::read(&lock_file(store)).ok().filter(|holder| match holder.life {
            Life::Locking | Life::Running => true,
            Life::Remote => !holder.is_silent(),
            Life::Ended => false,
        })
    }

    pub(super) fn read(path: &Path) -> io::Result<Self> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        file.read_to_end(&mut bytes)?;
        let signature = String::from_utf8_lossy(&bytes).into_owned();
        let last_beat = file.metadata()?.modified()?;
        let (mut purpose, mut life) = (Purpose::Writing, Life::Ended);
        match signature.lines().collect::<Vec<_>>()[..] {
            [] if age(last_beat) < TIME_TO_SIGN => {
                (purpose, life) = (Purpose::Recovering, Life::Running);
            }
            [_, stated, id, mark] => {
                if stated == format!("{:?}", Purpose::Recovering) {
                    purpose = Purpose::Recovering;
                }
                // A copy of a running sweep's folder has a lock file that names a living process.
                let is_original = id == system::file_id(&file)?.to_string();
                life = match system::is_running(mark) {
                    Some(true) if is_original => Life::Running,
                    Some(false) => Life::Ended,
                    _ => Life::Remote,
                };
            }
            _ => {}
        }
        if system::is_locked(path) {
            life = Life::Locking;
        }
        Ok(Self { signature, purpose, life, last_beat })
    }

    pub(super) fn name(&self) -> String {
        self.signature.lines().next().unwrap_or("another episweep").replace(char::is_control, " ")
    }

    pub(super) fn is_silent(&self) -> bool {
        age(self.last_beat) >= LEASE
    }
}

/// Another machine's clock may be ahead of this one's.
fn age(moment: SystemTime) -> Duration {
    moment.elapsed().unwrap_or_else(|ahead| ahead.duration())
}
