//! What every command is, and how it ends.

use super::console;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::sweep::Outcome;
use crate::wording;

pub trait Command {
    /// Whether it works on a store, which outlives a stop, so that repeating it finishes the work.
    const RESUMES: bool;

    fn run(self, interrupt: &Interrupt) -> Result<Exit>;
}

/// The exit codes, which scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    /// The disk or a store failed.
    Failed = 1,
    /// The job or the arguments are wrong.
    BadInput = 2,
    /// Work remains, and the same command takes it up.
    Resumable = 3,
    PointsFailed = 4,
}

impl Exit {
    /// The code of a command that did all its work.
    pub fn finished(failed_points: u64) -> Self {
        if failed_points == 0 { Self::Done } else { Self::PointsFailed }
    }

    /// The code of a finished sweep, with a warning if points failed.
    pub fn conclude(outcome: &Outcome) -> Self {
        wording::failed_points(&outcome.failures).into_iter().for_each(console::warn);
        Self::finished(outcome.failed_points())
    }
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        match error {
            Error::Job(_) | Error::Argument { .. } => Self::BadInput,
            Error::Io { .. } | Error::Store { .. } | Error::Program { .. } => Self::Failed,
            Error::Unfinished { .. } | Error::Interrupted => Self::Resumable,
        }
    }
}
