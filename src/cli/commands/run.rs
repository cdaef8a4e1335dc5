//! `episweep run`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use crate::cli::arguments::{JobOptions, PartsOption, thread_count};
use crate::cli::command::{Command, Exit};
use crate::cli::phrases::{self, counted};
use crate::cli::{console, progress, stopping};
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::sweep::{RunReport, Shard, Sweep, units};
use crate::wording::count;

/// Computes what is missing of each job, then writes its Parquet file
#[derive(Args)]
pub struct Arguments {
    /// Job files or stores, which are run one after another
    #[arg(value_name = "JOB", required = true)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    options: JobOptions,

    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// Stops, resumably, after this long: 90s, 45m, 8h, 1h30m, 2d, 12:00:00 or 1-00:00:00
    #[arg(long, value_name = "TIME", value_parser = stopping::parse_time_limit)]
    time_limit: Option<Duration>,

    /// Computes only share K of N, with K from 0, into a store of its own
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    #[command(flatten)]
    parts: PartsOption,

    /// Leaves the results in the store, without writing the Parquet file
    #[arg(long)]
    no_export: bool,

    /// Shows only warnings and errors
    #[arg(long, short)]
    quiet: bool,

    /// Prints one JSON object for each job in place of the closing lines
    #[arg(long)]
    json: bool,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        if let Some(limit) = self.time_limit {
            stopping::limit_time(interrupt, Self::RESUMES, limit);
        }
        let mut exit = Exit::Done;
        for sweep in self.open_all()? {
            // One job's broken store should not cost the others their night.
            match self.run_one(&sweep, interrupt) {
                Ok(Exit::PointsFailed) if exit == Exit::Done => exit = Exit::PointsFailed,
                Ok(_) => {}
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(error) => {
                    console::error(&error);
                    exit = Exit::from(&error);
                }
            }
        }
        Ok(exit)
    }
}

impl Arguments {
    /// A mistake in the last job shows before the first is begun.
    fn open_all(&self) -> Result<Vec<Sweep>> {
        let mut sweeps: Vec<Sweep> = Vec::new();
        for path in &self.paths {
            let sweep = self.parts.apply(self.options.open(path)?);
            let clashes = |earlier: &Sweep| {
                earlier.parquet_path() == sweep.parquet_path()
                    && earlier.job().resolved() != sweep.job().resolved()
            };
            if sweeps.iter().any(clashes) {
                let cause = format!("two jobs would write {}", sweep.parquet_path().display());
                return Err(Error::argument(cause, "rename one, or run it with another --out"));
            }
            sweeps.push(match self.shard {
                Some(shard) => sweep.shard(shard),
                None => sweep,
            });
        }
        Ok(sweeps)
    }

    fn run_one(&self, sweep: &Sweep, interrupt: &Interrupt) -> Result<Exit> {
        self.introduce(sweep);
        let started = Instant::now();
        let report = {
            let control =
                progress::control(interrupt, self.quiet).threads(self.threads.unwrap_or(0));
            if self.no_export { sweep.compute(&control)? } else { sweep.run(&control)? }
        };
        let seconds = started.elapsed().as_secs_f64();
        if self.json {
            console::print(as_json(sweep, &report, seconds))?;
        } else if !self.quiet {
            console::print(as_text(sweep, &report, seconds))?;
        }
        report.outcome.as_ref().map(Exit::conclude).ok_or(Error::Interrupted)
    }

    fn introduce(&self, sweep: &Sweep) {
        let job = sweep.job();
        if !self.quiet {
            console::note(format!(
                "Running {}: {}",
                title(sweep),
                counted(job.total_points(), "point")
            ));
            job.notes().iter().for_each(console::note);
        }
        job.warnings().iter().for_each(console::warn);
    }
}

fn title(sweep: &Sweep) -> String {
    match sweep.own_shard() {
        Some(shard) => format!("shard {shard} of {}", sweep.name()),
        None => sweep.name().to_owned(),
    }
}

fn as_text(sweep: &Sweep, report: &RunReport, seconds: f64) -> String {
    let (title, points) = (title(sweep), counted(report.share_points, "point"));
    let Some(outcome) = &report.outcome else {
        let (done, store) = (count(report.done_points), sweep.store_path().display());
        let reused = match report.reused_points {
            0 => String::new(),
            reused => format!(", {} of them reused", count(reused)),
        };
        return format!("Paused {title}: {done} of {points} are safe in {store}{reused}");
    };
    let speed = units::speed(report.computed_points as f64 / seconds);
    let took = format!("in {} ({speed})", units::duration(seconds));
    let reused = count(report.reused_points);
    let work = match report.computed_points {
        0 if report.reused_points > 0 => format!("{points}, {reused} reused and none computed"),
        some if report.reused_points > 0 => {
            format!("{points}, {reused} reused and {} computed {took}", count(some))
        }
        0 => format!("{points}, none left to compute"),
        all if all == report.share_points => format!("{points} {took}"),
        some => format!("{points}, {} of them now {took}", count(some)),
    };
    let closing = phrases::closing(outcome, sweep.store_path(), report.parquet.as_deref());
    format!("Finished {title}: {work}{closing}")
}

fn as_json(sweep: &Sweep, report: &RunReport, seconds: f64) -> serde_json::Value {
    let extents = report.outcome.iter().flat_map(|outcome| &outcome.extents);
    let ranges: serde_json::Map<_, _> =
        extents.map(|e| (e.output.clone(), json!(e.range))).collect();
    json!({
        "name": sweep.name(),
        "finished": report.outcome.is_some(),
        "total_points": sweep.job().total_points(),
        "shard": sweep.own_shard().map(|shard| shard.to_string()),
        "share_points": report.share_points,
        "done_points": report.done_points,
        "computed_points": report.computed_points,
        "reused_points": report.reused_points,
        "failed_points": report.failed_points,
        "chaotic_points": report.outcome.as_ref().map(|outcome| outcome.chaotic_points),
        "seconds": seconds,
        "ranges": ranges,
        "store": sweep.store_path().to_string_lossy(),
        "parquet": report.parquet.as_ref().map(|path| path.to_string_lossy()),
    })
}
