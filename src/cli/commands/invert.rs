//! `episweep invert`

use clap::{ArgGroup, Args, value_parser};

use crate::cli::arguments::{ModelArguments, key_and_value};
use crate::cli::command::{Command, Exit};
use crate::cli::numbers::number;
use crate::cli::{console, vocabulary};
use crate::error::Result;
use crate::explore::invert::{
    self, FINAL_SIZE, InversionReport, InversionRequest, MOST_EVALUATIONS, Target,
};
use crate::expr::Unit;
use crate::interrupt::Interrupt;
use crate::job::Setting;

const EXAMPLES: &str = "\
Examples:
  episweep invert sir gamma=52 epsilon=0.5 t0=0.5 i=1e-6 --for R0 --final-size 0.4
  episweep invert sir gamma=52 epsilon=0.5 R0=1.5 i=1e-6 --for t0 --final-size 55%..60%
  episweep invert job.toml cut=0.4 --for duration --target peak=0.05";

/// Finds every value of a parameter that gives a final size, or a value of any other column
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("observed").required(true))]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,

    /// The unknown: R0 or any other parameter
    #[arg(long = "for", value_name = "NAME", default_value = "R0")]
    unknown: String,

    /// An output or a measure and its value, as in peak=0.05, or an interval, as in peak=4%..6%
    #[arg(long, value_name = "NAME=VALUE", group = "observed", value_parser = key_and_value)]
    target: Option<(String, String)>,

    /// The same as --target final_size=Z
    #[arg(long, value_name = "Z", group = "observed", allow_hyphen_values = true)]
    final_size: Option<String>,

    /// The lowest value to try [R0, epsilon, t0, r, i, e and axes have defaults]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    from: Option<String>,

    /// The highest value to try [default for R0: the threshold theorem's bound]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    to: Option<String>,

    /// The size of the first scan, which is then refined near the target [default: 20001]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = value_parser!(u32).range(2..=MOST_EVALUATIONS as i64 / 2))]
    points: Option<u32>,

    /// Prints one JSON object
    #[arg(long)]
    json: bool,
}

fn target(flag: &str, text: &str, unit: Unit) -> Result<Target> {
    let value = |text: &str| match text.trim().strip_suffix('%') {
        Some(percent) => number(flag, percent, unit).map(|percent| percent / 100.0),
        None => number(flag, text, unit),
    };
    let ends = text.split_once("..").or_else(|| text.split_once([',', ':']));
    let (low, high) = ends.unwrap_or((text, text));
    Ok(Target { low: value(low)?, high: value(high)? })
}

impl Arguments {
    /// The job may be incomplete without the unknown. If it has another fault, the search says so.
    fn time_unit(&self) -> Unit {
        let completed = |_| {
            let value = self.from.as_deref().or(self.to.as_deref()).unwrap_or("1e-9");
            self.model.job(&[Setting::new(&self.unknown, value)?])
        };
        self.model.job(&[]).or_else(completed).map_or(Unit::Years, |job| job.model().time_unit)
    }
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let unit = self.time_unit();
        let (flag, (column, value)) = match self.target {
            Some(target) => ("--target", target),
            None => ("--final-size", (FINAL_SIZE.to_owned(), self.final_size.unwrap_or_default())),
        };
        let request = InversionRequest {
            load: &|settings| self.model.job(settings),
            unknown: &self.unknown,
            column: &column,
            target: target(flag, &value, unit)?,
            from: self.from.map(|text| number("--from", &text, unit)).transpose()?,
            to: self.to.map(|text| number("--to", &text, unit)).transpose()?,
            points: self.points.map(|points| points as usize),
        };
        let inversion = invert::invert(&request, interrupt)?;
        let report =
            InversionReport { name: &self.unknown, column: &column, inversion: &inversion };
        inversion.warnings.iter().for_each(console::warn);
        report.doubts().iter().for_each(|doubt| console::warn(doubt.worded(vocabulary::words)));
        console::print(if self.json { report.json().to_string() } else { report.text() })?;
        Ok(Exit::finished(inversion.findings.failures.len() as u64))
    }
}
