//! `episweep verify`

use clap::Args;

use crate::cli::arguments::JobArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::phrases::{aligned, counted};
use crate::cli::{console, progress};
use crate::error::Result;
use crate::interrupt::Interrupt;

const MOST_PROBLEMS_SHOWN: usize = 20;

/// Checks every stored checksum, and recomputes a sample at a tighter tolerance
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,

    /// The number of rows to recompute
    #[arg(long, value_name = "N", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u64).range(..=100_000))]
    sample: u64,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let sweep = self.job.open()?;
        let report = sweep.verify(self.sample, &progress::control(interrupt, false))?;
        for problem in report.problems.iter().take(MOST_PROBLEMS_SHOWN) {
            console::note(format!("error: {problem}"));
        }
        let verdict = match report.problems.len() {
            0 => "sound".to_owned(),
            problems => counted(problems as u64, "problem"),
        };
        let checksums = format!(
            "hold for {}, in {}",
            counted(report.sound_points, "stored point"),
            counted(report.stores as u64, "store")
        );
        let sample = format!(
            "{} recomputed at tolerance {:.0e}; the worst differs by {:.2} of what is allowed",
            counted(report.compared_values, "value"),
            report.tolerance,
            report.worst_error
        );
        let lines = aligned(&[("checksums", checksums), ("sample", sample)]);
        console::print(format!("{}: {verdict}{lines}", sweep.name()))?;
        Ok(if report.problems.is_empty() { Exit::Done } else { Exit::Failed })
    }
}
