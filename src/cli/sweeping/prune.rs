//! `episweep prune`

use clap::Args;

use crate::cli::arguments::JobArguments;
use crate::cli::phrases::counted;
use crate::cli::{Exit, console};
use crate::error::Result;
use crate::sweep::units;

#[derive(Args)]
pub struct Prune {
    #[command(flatten)]
    job: JobArguments,
}

impl Prune {
    pub fn run(self) -> Result<Exit> {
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
