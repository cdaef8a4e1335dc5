//! `episweep trace`

use std::path::PathBuf;

use clap::{Args, value_parser};

use crate::cli::arguments::ModelArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::numbers::{expression, items};
use crate::cli::{console, vocabulary};
use crate::error::{Error, Result};
use crate::explore::save_figure;
use crate::explore::trace::{self, TraceOptions, Traces};
use crate::export::CsvWriter;
use crate::interrupt::Interrupt;
use crate::plot::Format;

const EXAMPLES: &str = "\
A list, as in R0=1.2,1.5, gives one trace for each value.

Examples:
  episweep trace sir R0=1.5 gamma=52 epsilon=0.5 i=1e-6 > course.csv
  episweep trace sir R0=1.15,1.2,1.25 gamma=52 epsilon=0.5 i=1e-6 --log --output waves.png
  episweep trace job.toml t0=0.25 epsilon=0.8 --until \"t0 + 2\" --output course.parquet
  episweep trace job.toml --from \"t0 + 50 years\" --y \"I,sum(I) / N\" --output late.png";

/// Follows one point, or a few, through time: a table or a picture
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,

    /// The first time shown, on the axis of t0, as in 50 or "t0 + 2 years" [default: t0]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: Option<String>,

    /// The last time [default: the last that a measure reads, or the end of the epidemic]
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

    /// Columns, definitions or expressions: a panel each in a picture, and more columns in a table
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    y: Vec<String>,
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let job = self.model.job(&[])?;
        job.warnings().iter().for_each(console::warn);
        let format = self.output.as_deref().and_then(Format::of);
        self.check(format)?;
        let from = self.from.as_ref().map(|text| expression("--from", text)).transpose()?;
        let until = self.until.as_ref().map(|text| expression("--until", text)).transpose()?;
        let shown: Vec<String> = self.y.iter().flat_map(|list| items(list)).collect();
        let options = TraceOptions {
            from: from.as_ref(),
            until: until.as_ref(),
            rows: self.rows.map(|rows| rows as usize),
            is_for_picture: format.is_some(),
            shown: &shown,
        };
        let traces = Traces::new(&job, &options, interrupt)?;
        match (&self.output, format) {
            (None, _) => print_table(&traces)?,
            (Some(path), None) => traces.save(path)?,
            (Some(path), Some(format)) => {
                save_figure(&trace::figure(&traces, self.log)?, format, path)?
            }
        }
        self.output.iter().for_each(|path| console::note(format_args!("Wrote {}", path.display())));
        traces.warnings().for_each(|warning| console::warn(warning.worded(vocabulary::words)));
        Ok(Exit::finished(traces.warnings().count() as u64))
    }
}

impl Arguments {
    fn check(&self, format: Option<Format>) -> Result<()> {
        let extension = self.output.as_ref().map(|path| path.extension().unwrap_or_default());
        let is_table = |name| ["csv", "parquet", "arrow"].iter().any(|known| name == **known);
        if format.is_none() && extension.is_some_and(|name| !is_table(name.to_ascii_lowercase())) {
            let remedy = "end its name in .csv, .parquet, .arrow, .png or .svg";
            return Err(Error::argument("--output is in no known format", remedy));
        }
        if format.is_none() && self.log {
            console::warn("--log shapes pictures; a table has log10_prevalence");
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
