//! `episweep trace`

use std::path::PathBuf;

use clap::{Args, value_parser};

use crate::cli::arguments::ModelArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::cli::numbers::expression;
use crate::error::{Error, Result};
use crate::explore::save_figure;
use crate::explore::trace::{self, MOST_OVERLAID, Traces};
use crate::export::CsvWriter;
use crate::interrupt::Interrupt;
use crate::job::Job;
use crate::plot::Format;

const EXAMPLES: &str = "\
A list, as in R0=1.2,1.5, gives one trace for each value.

Examples:
  episweep trace sir R0=1.5 gamma=52 epsilon=0.5 i=1e-6 > course.csv
  episweep trace sir R0=1.15,1.2,1.25 gamma=52 epsilon=0.5 i=1e-6 --log --output waves.png
  episweep trace job.toml t0=0.25 epsilon=0.8 --until \"t0 + 2\" --output course.parquet";

const ROWS_IN_A_TABLE: u32 = 1001;
const ROWS_IN_A_PICTURE: u32 = 2401;

/// Follows one point, or a few, through time: a table or a picture
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,

    /// The last time, on the axis of t0, as in 3 or "t0 + 2" [default: the end of the epidemic]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    until: Option<String>,

    /// How many evenly spaced times [default: 1001, or 2401 in a picture]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..))]
    rows: Option<u32>,

    /// A table (.csv, .parquet, .arrow) or a picture (.png, .svg) [default: CSV on stdout]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// In a picture: shows the infection on a logarithmic scale, troughs and all
    #[arg(long)]
    log: bool,

    /// In a picture: the columns to show, one panel each
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    y: Vec<String>,
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let job = self.model.job(&[])?;
        job.warnings().iter().for_each(console::warn);
        let format = self.output.as_deref().and_then(Format::of);
        self.check(&job, format)?;
        let usual_rows = if format.is_some() { ROWS_IN_A_PICTURE } else { ROWS_IN_A_TABLE };
        let rows = self.rows.unwrap_or(usual_rows) as usize;
        let until = self.until.as_ref().map(|text| expression("--until", text)).transpose()?;
        let mut traces = Traces::new(&job, until.as_ref(), rows, interrupt)?;
        match (&self.output, format) {
            (None, _) => print_table(&traces)?,
            (Some(path), None) => traces.save(path)?,
            (Some(path), Some(format)) => {
                if self.until.is_none() && job.total_points() > 1 {
                    traces.prolong(interrupt)?;
                }
                save_figure(&trace::figure(&traces, &self.y, self.log)?, format, path)?;
            }
        }
        self.output.iter().for_each(|path| console::note(format_args!("Wrote {}", path.display())));
        for (name, status) in traces.failures() {
            let which = if name.is_empty() { "the point" } else { &name };
            let status = status.name();
            console::warn(format_args!("{which} failed ({status}): an earlier --until may help"));
        }
        Ok(Exit::finished(traces.failures().count() as u64))
    }
}

impl Arguments {
    fn check(&self, job: &Job, format: Option<Format>) -> Result<()> {
        let points = job.total_points();
        if format.is_some() && points > MOST_OVERLAID {
            let cause =
                format!("a picture has room for {MOST_OVERLAID} traces, and this is {points}");
            return Err(Error::argument(cause, "fix the axes with KEY=VALUE, or write a table"));
        }
        let extension = self.output.as_ref().map(|path| path.extension().unwrap_or_default());
        let is_table = |name| ["csv", "parquet", "arrow"].iter().any(|known| name == **known);
        if format.is_none() && extension.is_some_and(|name| !is_table(name.to_ascii_lowercase())) {
            let remedy = "end its name in .csv, .parquet, .arrow, .png or .svg";
            return Err(Error::argument("--output is in no known format", remedy));
        }
        if format.is_none() && (self.log || !self.y.is_empty()) {
            console::warn(
                "--log and --y shape pictures; a table has all columns, log10_prevalence too",
            );
        }
        Ok(())
    }
}

fn print_table(traces: &Traces<'_>) -> Result<()> {
    console::print_with(|out| {
        let mut writer = CsvWriter::new(out, &traces.fields())?;
        traces.write(|batch| writer.write(batch))?;
        writer.finish().map(drop)
    })
}
