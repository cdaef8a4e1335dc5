//! `episweep export`

use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::{JobArguments, PartsOption};
use crate::cli::command::{Command, Exit};
use crate::cli::phrases::{self, counted};
use crate::cli::{console, progress};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::wording::count;

/// Writes a job's stored results as Parquet, CSV or Arrow
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,

    /// The file to write: .parquet, .csv or .arrow; or with --parts, the folder [default:
    /// NAME.parquet or NAME.parts beside the store]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Writes the finished rows of an unfinished sweep
    #[arg(long, conflicts_with = "parts")]
    partial: bool,

    #[command(flatten)]
    parts: PartsOption,

    /// Shows only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let sweep = self.parts.apply(self.job.open()?);
        let path = self.output.unwrap_or_else(|| sweep.parquet_path());
        let report = {
            let control = progress::control(interrupt, self.quiet);
            match self.partial {
                true => sweep.export_partial(&path, &control)?,
                false if self.parts.rows().is_some() => sweep.export_parts(&path, &control)?,
                false => sweep.export(&path, &control)?,
            }
        };
        let mut rows = counted(sweep.total_rows(), "row");
        if report.rows < sweep.total_rows() {
            rows = format!("{} of {rows}", count(report.rows));
        }
        if !self.quiet {
            console::print(format!("Wrote {rows} to {}", phrases::file(&path)))?;
        }
        Ok(Exit::Done)
    }
}
