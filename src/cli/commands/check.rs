//! `episweep check`

use clap::Args;
use serde_json::json;

use crate::cli::arguments::{JobArguments, thread_count, warn_of_excess_rows};
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::cli::phrases::{aligned, counted};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::limits;
use crate::sweep::units::{bytes, duration};
use crate::sweep::{Control, Estimate, Sweep};
use crate::wording::count;

/// Validates a job, and estimates its time and disk. Writes nothing
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,

    /// The number of threads to estimate the time for [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// Prints one JSON object
    #[arg(long)]
    json: bool,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let sweep = self.job.open()?;
        sweep.job().warnings().iter().for_each(console::warn);
        let control = Control::new().interrupt(interrupt).threads(self.threads.unwrap_or(0));
        let estimate = sweep.estimate(&control)?;
        if self.json {
            console::print(as_json(&sweep, &estimate))?;
        } else {
            console::print(format!(
                "{} is valid{}",
                self.job.path.display(),
                as_text(&sweep, &estimate)
            ))?;
            sweep.job().notes().iter().try_for_each(console::print)?;
        }
        warn_of_excess_rows(&sweep);
        let needed = estimate.store_bytes.saturating_add(estimate.parquet_bytes);
        if let Some(free) = estimate.free_bytes.filter(|&free| free < needed) {
            let remedy = "choose another disk with --out, or store less with `reduce`";
            console::warn(format!("only {} of disk space is free: {remedy}", bytes(free)));
        }
        Ok(Exit::Done)
    }
}

fn as_text(sweep: &Sweep, estimate: &Estimate) -> String {
    let job = sweep.job();
    let axes: Vec<String> =
        job.axes().iter().map(|axis| format!("{} {}", count(axis.len), axis.name)).collect();
    let mut points = count(job.total_points());
    if !axes.is_empty() {
        points += &format!(" ({})", axes.join(" × "));
    }
    if !job.reduced_axes().is_empty() {
        points += &format!(", reduced to {}", counted(sweep.total_rows(), "row"));
    }
    let time =
        format!("{} on {}", duration(estimate.seconds), counted(estimate.threads as u64, "thread"));
    let time = match estimate.sampled_points {
        0 => format!("over {time}, if all points are as slow as the one tried"),
        sampled => format!("about {time}, from a sample of {}", counted(sampled, "point")),
    };
    let (store, parquet) = (bytes(estimate.store_bytes), bytes(estimate.parquet_bytes));
    aligned(&[
        ("points", points),
        ("columns", sweep.column_names().join(", ")),
        ("time", time),
        ("disk", format!("about {store} for the store and {parquet} for the Parquet file")),
    ])
}

fn as_json(sweep: &Sweep, estimate: &Estimate) -> serde_json::Value {
    json!({
        "name": sweep.name(),
        "total_points": sweep.job().total_points(),
        "total_rows": sweep.total_rows(),
        "most_rows_in_a_file": limits::PARQUET_ROWS,
        "columns": sweep.column_names(),
        "notes": sweep.job().notes(),
        "sampled_points": estimate.sampled_points,
        "seconds": estimate.seconds,
        "threads": estimate.threads,
        "store_bytes": estimate.store_bytes,
        "parquet_bytes": estimate.parquet_bytes,
        "free_bytes": estimate.free_bytes,
    })
}
