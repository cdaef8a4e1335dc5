//! What can go wrong.

use std::io;
use std::path::{Path, PathBuf};

use crate::interrupt::Interrupted;
use crate::job::JobError;

/// The result of anything that reads a job or touches a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request failed. Each message names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The job, a setting or a file that it names is at fault.
    #[error(transparent)]
    Job(#[from] JobError),

    /// The job is valid, but what was asked of it is not.
    #[error("{cause}: {remedy}")]
    #[non_exhaustive]
    Argument {
        /// What is wrong.
        cause: String,
        /// What to do instead.
        remedy: String,
    },

    /// The operating system refused an operation on a file.
    #[error("cannot {action} {}: {source}{}", path.display(), remedy_for(source))]
    #[non_exhaustive]
    Io {
        /// What was attempted, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The operating system's reason.
        source: io::Error,
    },

    /// A store cannot be used.
    #[error("{} {fault}", path.display())]
    #[non_exhaustive]
    Store {
        /// The store.
        path: PathBuf,
        /// What is wrong with it.
        fault: StoreFault,
    },

    /// The request needs a finished sweep.
    #[error(
        "only {done_points} of {total_points} points are done: finish with `episweep run` or \
         `episweep merge`, or export what there is with --partial"
    )]
    #[non_exhaustive]
    Unfinished {
        /// The points in the store.
        done_points: u64,
        /// The points in the job.
        total_points: u64,
    },

    /// Another program, such as `sbatch`, could not be started or failed.
    #[error("`{name}` {cause}")]
    #[non_exhaustive]
    Program {
        /// The program.
        name: &'static str,
        /// What happened, and the remedy.
        cause: String,
    },

    /// The [`Interrupt`](crate::Interrupt) was raised. Nothing finished was lost.
    #[error("stopped before the end")]
    Interrupted,
}

/// Why a store cannot be used. The file is left as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreFault {
    /// There is no such file, or nothing has been written to it yet.
    #[error(
        "holds no results yet: start with `episweep run` (or `merge`, after shards), or give \
         its folder with --out"
    )]
    Missing,

    /// The file belongs to some other program.
    #[error(
        "is not an episweep store, and was left untouched: move it away, or choose another \
         folder with --out"
    )]
    Foreign,

    /// The file is shorter than its header says.
    #[error(
        "is truncated, and was left untouched: copy it again from its source, or move it away \
         to start afresh"
    )]
    Truncated,

    /// The file is in a format that this version does not know.
    #[error(
        "was written by a newer episweep (store format {format}), and was left untouched: \
         upgrade episweep"
    )]
    #[non_exhaustive]
    Newer {
        /// The file's format version.
        format: u32,
    },

    /// Another process is writing to it.
    #[error("is in use by {holder}: wait for that to end, or stop it")]
    #[non_exhaustive]
    Locked {
        /// The process, its host and when it started.
        holder: String,
    },

    /// Another program has a transaction open on it.
    #[error("is held by another program: end that program's transaction")]
    Busy,

    /// It holds other sweeps, but not this one.
    #[error("holds another sweep ({difference}): run this job first, or give the store as JOB")]
    #[non_exhaustive]
    OtherSweep {
        /// How the store's latest sweep differs from this one.
        difference: String,
    },

    /// Stored bytes are not those that were written.
    #[error("is damaged ({what}): repeat the `episweep run` that wrote it, which repairs it")]
    #[non_exhaustive]
    Damaged {
        /// The part that is damaged.
        what: String,
    },

    /// SQLite failed for a reason that is none of the above.
    #[error("cannot be used ({message}): restore it from a copy, or move it away to start afresh")]
    #[non_exhaustive]
    Sqlite {
        /// SQLite's own message.
        message: String,
    },
}

impl Error {
    pub(crate) fn argument(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Argument { cause: cause.into(), remedy: remedy.into() }
    }

    pub(crate) fn io(action: &'static str, path: &Path, source: io::Error) -> Self {
        Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn store(path: &Path, fault: StoreFault) -> Self {
        Self::Store { path: path.to_owned(), fault }
    }
}

impl From<Interrupted> for Error {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

fn remedy_for(error: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match error.kind() {
        StorageFull | QuotaExceeded => {
            "; make room on the disk and repeat the command: finished work is kept"
        }
        FileTooLarge => {
            "; raise the file-size limit (ulimit -f) and repeat the command: finished work is kept"
        }
        PermissionDenied | ReadOnlyFilesystem => {
            "; change the permissions, or choose another place"
        }
        _ => "",
    }
}
