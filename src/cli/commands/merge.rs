//! `episweep merge`

use std::path::Path;

use clap::Args;

use crate::cli::arguments::{JobArguments, PartsOption};
use crate::cli::command::{Command, Exit};
use crate::cli::phrases::{self, counted};
use crate::cli::{console, progress};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::sweep::{MergeReport, Sweep};
use crate::wording::count;

/// Joins the shards' stores into the job's store, and writes its Parquet file
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,

    #[command(flatten)]
    parts: PartsOption,

    /// Shows only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let sweep = self.parts.apply(self.job.open()?.whole());
        let report = sweep.merge(&progress::control(interrupt, self.quiet))?;
        let Some(outcome) = &report.outcome else {
            console::note(what_is_lacking(&sweep, &report));
            return Ok(Exit::Resumable);
        };
        if !self.quiet {
            let points = counted(report.done_points, "point");
            let closing =
                phrases::closing(outcome, sweep.store_path(), Some(&sweep.parquet_path()));
            console::print(format!("Merged {}: {points}{closing}", sweep.name()))?;
        }
        Ok(Exit::conclude(outcome))
    }
}

fn what_is_lacking(sweep: &Sweep, report: &MergeReport) -> String {
    let Some(first) = report.missing.iter().chain(&report.unfinished).next() else {
        let folder = Some(sweep.folder()).filter(|folder| *folder != "").unwrap_or(Path::new("."));
        return format!(
            "Every shard of {} is missing from {}: compute them with `episweep run JOB --shard \
             K/N`, or give their folder with --out",
            sweep.name(),
            folder.display()
        );
    };
    let lists = [("missing", &report.missing), ("unfinished", &report.unfinished)];
    let lines: Vec<_> = (lists.iter().filter(|(_, shards)| !shards.is_empty()))
        .map(|(label, shards)| (label, phrases::shards(shards)))
        .collect();
    format!(
        "Merged {} of {}, and exported nothing yet:{}\nTo resume, run each of these, as in \
         `episweep run JOB --shard {first}`, or `episweep submit JOB` again. Then merge again.",
        count(report.done_points),
        counted(sweep.job().total_points(), "point"),
        phrases::aligned(&lines)
    )
}
