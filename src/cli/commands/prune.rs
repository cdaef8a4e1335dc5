//! `episweep prune`

use clap::Args;

use crate::cli::arguments::JobArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::cli::phrases::counted;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::sweep::units;

/// Drops the other sweeps from a job's store
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        let report = self.job.open()?.prune()?;
        console::print(match report.sweeps as u64 {
            0 => "There is no other sweep to drop".to_owned(),
            sweeps => {
                let (sweeps, bytes) = (counted(sweeps, "other sweep"), units::bytes(report.bytes));
                format!("Dropped {sweeps}, which freed {bytes}")
            }
        })?;
        Ok(Exit::Done)
    }
}
