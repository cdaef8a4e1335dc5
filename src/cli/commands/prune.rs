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

    /// Also drops the sweeps of jobs that have the same name and lie in other folders
    #[arg(long)]
    all: bool,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        let sweep = self.job.open()?;
        let report = if self.all { sweep.prune_all()? } else { sweep.prune()? };
        for file in &report.other_jobs {
            let sweeps = format!("the sweeps of another job of the same name, {file}");
            match self.all {
                true => console::note(format_args!("Dropped {sweeps}")),
                false => console::warn(format_args!("kept {sweeps}: --all drops those too")),
            }
        }
        console::print(match report.sweeps as u64 {
            0 if !report.other_jobs.is_empty() => "This job has no other sweep to drop".to_owned(),
            0 => "There is no other sweep to drop".to_owned(),
            sweeps => {
                let (sweeps, bytes) = (counted(sweeps, "other sweep"), units::bytes(report.bytes));
                format!("Dropped {sweeps}, which freed {bytes}")
            }
        })?;
        Ok(Exit::Done)
    }
}
