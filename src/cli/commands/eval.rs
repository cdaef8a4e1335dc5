//! `episweep eval`

use clap::Args;
use serde_json::{Map, Value};

use crate::cli::arguments::ModelArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::job::Job;
use crate::point::Status;

/// Solves one point and prints its columns, with no files
#[derive(Args)]
#[command(after_help = "Example: episweep eval sir R0=1.5 gamma=52 epsilon=0.5 i=1e-4")]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,

    /// Prints one JSON object, keyed by column
    #[arg(long)]
    json: bool,
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let job = self.model.job(&[])?;
        if job.total_points() > 1 {
            return Err(too_many_points(&job));
        }
        job.warnings().iter().for_each(console::warn);
        let results = job.solve(0..1, interrupt)?;
        let has_failed = results.statuses[0] != Status::Ok;
        let table = job.table(&[results]);
        let row: Map<String, Value> =
            table.columns().map(|(name, column)| (name.to_owned(), column.cell(0))).collect();
        console::print(if self.json { Value::Object(row).to_string() } else { aligned(&row) })?;
        Ok(Exit::finished(has_failed.into()))
    }
}

fn too_many_points(job: &Job) -> Error {
    let varying = job
        .inputs()
        .iter()
        .filter(|input| input.origin.varies_of_itself() && job.axes()[input.axes[0]].len > 1);
    let settings: Vec<String> = varying.map(|input| format!("{}=...", input.name)).collect();
    Error::argument(
        format!("eval solves one point, and this job has {}", job.total_points()),
        format!("give one value for each of {}, or use `episweep run`", settings.join(" ")),
    )
}

fn aligned(row: &Map<String, Value>) -> String {
    let width = row.keys().map(|name| name.chars().count()).max().unwrap_or(0);
    let lines = row.iter().map(|(name, value)| match value {
        Value::String(text) => format!("{name:width$}  {text}"),
        _ => format!("{name:width$}  {}", value.to_string().trim_end_matches(".0")),
    });
    lines.collect::<Vec<_>>().join("\n")
}
