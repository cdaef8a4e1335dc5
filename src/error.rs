//! What can go wrong.

use std::io;
use std::path::{Path, PathBuf};

use crate::interrupt::Interrupted;
use crate::job_error::JobError;
use crate::message::{Message, Term, Vocabulary, message};

/// The result of anything that reads a job or touches a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request failed. Each message names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
#[non_exhaustive]
pub enum Error {
    /// The job, a setting or a file that it names is at fault.
    #[error(transparent)]
    Job(#[from] JobError),

    /// The job is valid, but what was asked of it is not.
    #[non_exhaustive]
    Argument {
        /// What is wrong.
        cause: String,
        /// What to do instead.
        remedy: String,
        /// Both, for a front end to word.
        #[doc(hidden)]
        message: Message,
    },

    /// The operating system refused an operation on a file.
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
    #[non_exhaustive]
    Store {
        /// The store.
        path: PathBuf,
        /// What is wrong with it.
        fault: StoreFault,
    },

    /// The request needs a finished sweep.
    #[non_exhaustive]
    Unfinished {
        /// The points in the store.
        done_points: u64,
        /// The points in the job.
        total_points: u64,
    },

    /// Another program, such as `sbatch`, could not be started or failed.
    #[non_exhaustive]
    Program {
        /// The program.
        name: &'static str,
        /// What happened, and the remedy.
        cause: String,
    },

    /// The [`Interrupt`](crate::Interrupt) was raised. Nothing finished was lost.
    Interrupted,
}

/// Why a store cannot be used. The file is left as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.message())]
#[non_exhaustive]
pub enum StoreFault {
    /// There is no such file, or nothing has been written to it yet.
    Missing,

    /// The file belongs to some other program.
    Foreign,

    /// The file is shorter than its header says.
    Truncated,

    /// The file is in a format that this version does not know.
    #[non_exhaustive]
    Newer {
        /// The file's format version.
        format: u32,
    },

    /// Another process is writing to it.
    #[non_exhaustive]
    Locked {
        /// The process, its host and when it started.
        holder: String,
    },

    /// Another program has a transaction open on it.
    Busy,

    /// It holds other sweeps, but not this one.
    #[non_exhaustive]
    OtherSweep {
        /// How the store's latest sweep differs from this one.
        difference: String,
    },

    /// Stored bytes are not those that were written.
    #[non_exhaustive]
    Damaged {
        /// The part that is damaged.
        what: String,
    },

    /// SQLite failed for a reason that is none of the above.
    #[non_exhaustive]
    Sqlite {
        /// SQLite's own message.
        message: String,
    },

    /// It was moved, deleted or replaced while it was being written.
    Moved,

    /// Its lock file was removed while it was being written.
    Unlocked,
}

impl Error {
    pub(crate) fn argument(cause: impl Into<Message>, remedy: impl Into<Message>) -> Self {
        let (cause, remedy) = (cause.into(), remedy.into());
        Self::Argument {
            cause: cause.to_string(),
            remedy: remedy.to_string(),
            message: message!(cause, ": ", remedy),
        }
    }

    pub(crate) fn io(action: &'static str, path: &Path, source: io::Error) -> Self {
        Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn store(path: &Path, fault: StoreFault) -> Self {
        Self::Store { path: path.to_owned(), fault }
    }

    /// Whether a store merely lacks the sweep that was looked for.
    pub(crate) fn is_absence(&self) -> bool {
        use StoreFault::{Missing, OtherSweep};
        matches!(self, Self::Store { fault: Missing | OtherSweep { .. }, .. })
    }

    /// What this displays as, in a front end's own terms.
    pub(crate) fn worded(&self, vocabulary: Vocabulary) -> String {
        match self {
            Self::Job(error) => error.worded(vocabulary),
            _ => self.message().worded(vocabulary),
        }
    }

    fn message(&self) -> Message {
        match self {
            Self::Job(error) => error.to_string().into(),
            Self::Argument { message, .. } => message.clone(),
            Self::Io { action, path, source } => {
                message!(
                    format!("cannot {action} {}: {source}", path.display()),
                    remedy_for(source)
                )
            }
            Self::Store { path, fault } => {
                message!(format!("{} ", path.display()), fault.message())
            }
            Self::Unfinished { done_points, total_points } => message!(
                format!("only {done_points} of {total_points} points are done: "),
                message!("finish with ", Term::Run, " or ", Term::Merge),
                message!(", or export what there is with ", Term::PartialExport),
            ),
            Self::Program { name, cause } => format!("`{name}` {cause}").into(),
            Self::Interrupted => "stopped before the end".into(),
        }
    }
}

impl StoreFault {
    fn message(&self) -> Message {
        match self {
            Self::Missing => message!(
                message!("holds no results yet: start with ", Term::Run),
                message!(" (or ", Term::Merge, ", after shards)"),
                message!(", or give its folder with ", Term::Folder),
            ),
            Self::Foreign => message!(
                "is not an episweep store, and was left untouched: move it away, or choose another \
                 folder with ",
                Term::Folder,
            ),
            Self::Truncated => message!(
                "is truncated, and was left untouched: copy it again from its source, or move it \
                 away to start afresh"
            ),
            Self::Newer { format } => message!(format!(
                "was written by a newer episweep (store format {format}), and was left untouched: \
                 upgrade episweep"
            )),
            Self::Locked { holder } => {
                format!("is in use by {holder}: wait for that to end, or stop it").into()
            }
            Self::Moved => message!(
                "was moved or deleted while it was being written. If it was moved, it holds all \
                 that was committed: move it back and ",
                Term::TryAgain,
            ),
            Self::Unlocked => message!(
                "lost its lock file, so another process could be writing to it: ",
                message!(Term::TryAgain, ", as finished work is kept"),
            ),
            Self::Busy => "is held by another program: end that program's transaction".into(),
            Self::OtherSweep { difference } => message!(format!(
                "holds another sweep ({difference}): run this job first, or give the store in \
                 place of the job"
            )),
            Self::Damaged { what } => message!(
                format!("is damaged ({what}): "),
                message!("repeat the ", Term::Run, " that wrote it, which repairs it"),
            ),
            Self::Sqlite { message } => message!(format!(
                "cannot be used ({message}): restore it from a copy, or move it away to start afresh"
            )),
        }
    }
}

impl From<Interrupted> for Error {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

fn remedy_for(error: &io::Error) -> Message {
    use io::ErrorKind::*;
    let then_resume = |first| message!(first, " and ", Term::TryAgain, ": finished work is kept");
    match error.kind() {
        StorageFull | QuotaExceeded => then_resume("; make room on the disk"),
        FileTooLarge => then_resume("; raise the file-size limit (ulimit -f)"),
        PermissionDenied | ReadOnlyFilesystem => {
            "; change the permissions, or choose another place".into()
        }
        _ => Message::default(),
    }
}
