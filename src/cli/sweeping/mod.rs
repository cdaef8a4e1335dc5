//! The commands that compute a sweep and look after its store.

mod check;
mod export;
mod merge;
mod prune;
mod run;
mod status;
mod verify;

use clap::Subcommand;

use super::{Exit, console, phrases};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::sweep::Outcome;

#[derive(Subcommand)]
pub enum Command {
    /// Computes what is missing of each job, then writes its Parquet file
    Run(run::Run),
    /// Validates a job, and estimates its time and disk. Writes nothing
    Check(check::Check),
    /// Shows how far a job has come, also during a run
    Status(status::Status),
    /// Writes a job's stored results as Parquet, CSV or Arrow
    Export(export::Export),
    /// Joins the shards' stores into the job's store, and writes its Parquet file
    Merge(merge::Merge),
    /// Checks every stored checksum, and recomputes a sample at a tighter tolerance
    Verify(verify::Verify),
    /// Drops the other sweeps from a job's store
    Prune(prune::Prune),
}

impl Command {
    pub fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        match self {
            Self::Run(command) => command.run(interrupt),
            Self::Check(command) => command.run(interrupt),
            Self::Status(command) => command.run(),
            Self::Export(command) => command.run(interrupt),
            Self::Merge(command) => command.run(interrupt),
            Self::Verify(command) => command.run(interrupt),
            Self::Prune(command) => command.run(),
        }
    }
}

/// The exit code of a finished sweep, with a warning if points failed.
fn conclude(outcome: &Outcome) -> Exit {
    let failed = outcome.failed_points();
    if failed > 0 {
        let (points, why) =
            (phrases::counted(failed, "point"), phrases::failures(&outcome.failures));
        console::warn(format!("{points} failed ({why}): the `status` column says which"));
    }
    Exit::finished(failed)
}
