//! `episweep invert`

use clap::{ArgGroup, Args, value_parser};
use serde_json::{Value, json};

use crate::cli::arguments::{ModelArguments, key_and_value};
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::cli::numbers::number;
use crate::error::Result;
use crate::explore::invert::{
    self, FINAL_SIZE, Inversion, InversionRequest, MOST_EVALUATIONS, Solution, Target,
};
use crate::interrupt::Interrupt;
use crate::plot::short;
use crate::wording::count;

const EXAMPLES: &str = "\
Examples:
  episweep invert sir gamma=52 epsilon=0.5 t0=0.5 i=1e-6 --for R0 --final-size 0.4
  episweep invert sir gamma=52 epsilon=0.5 R0=1.5 i=1e-6 --for t0 --final-size 55%..60%
  episweep invert job.toml cut=0.4 --for duration --target peak=0.05";

const DIGITS: usize = 9;
const MOST_LISTED_IN_A_WARNING: usize = 5;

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

fn target(flag: &str, text: &str) -> Result<Target> {
    let value = |text: &str| match text.trim().strip_suffix('%') {
        Some(percent) => number(flag, percent).map(|percent| percent / 100.0),
        None => number(flag, text),
    };
    let ends = text.split_once("..").or_else(|| text.split_once([',', ':']));
    let (low, high) = ends.unwrap_or((text, text));
    Ok(Target { low: value(low)?, high: value(high)? })
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let (flag, (column, value)) = match self.target {
            Some(target) => ("--target", target),
            None => ("--final-size", (FINAL_SIZE.to_owned(), self.final_size.unwrap_or_default())),
        };
        let request = InversionRequest {
            load: &|settings| self.model.job(settings),
            unknown: &self.unknown,
            column: &column,
            target: target(flag, &value)?,
            from: self.from.map(|text| number("--from", &text)).transpose()?,
            to: self.to.map(|text| number("--to", &text)).transpose()?,
            points: self.points.map(|points| points as usize),
        };
        let inversion = invert::invert(&request, interrupt)?;
        let report =
            InversionReport { name: &self.unknown, column: &column, inversion: &inversion };
        inversion.warnings.iter().chain(&report.doubts()).for_each(console::warn);
        console::print(if self.json { report.json().to_string() } else { report.text() })?;
        Ok(Exit::finished(inversion.findings.failures.len() as u64))
    }
}

struct InversionReport<'a> {
    name: &'a str,
    column: &'a str,
    inversion: &'a Inversion,
}

fn span([from, to]: [f64; 2]) -> String {
    format!("{} to {}", short(from, DIGITS), short(to, DIGITS))
}

impl InversionReport<'_> {
    /// The column, as the subject of a sentence.
    fn subject(&self) -> &str {
        if self.column == FINAL_SIZE { "the final size" } else { self.column }
    }

    /// Whether a single value is met over a stretch so long that one value would mislead.
    fn is_flat(&self, Solution { span: [from, to], .. }: &Solution) -> bool {
        let search = &self.inversion.search;
        !search.target.is_interval() && to - from > search.step_at(*from)
    }

    fn text(&self) -> String {
        let Inversion { search, findings, reason_for_range, .. } = self.inversion;
        let (name, Target { low, high }) = (self.name, search.target);
        let is_interval = search.target.is_interval();
        let value = if is_interval { span([low, high]) } else { short(low, DIGITS) };
        let (sought, near) = match self.column {
            FINAL_SIZE => (format!("a final size of {value}"), "size"),
            column if is_interval => (format!("{column} from {value}"), "interval"),
            column => (format!("{column} = {value}"), "value"),
        };
        let kind = if is_interval { "interval" } else { "value" };
        let mut lines = vec![match findings.solutions.len() {
            0 => format!("No {name} in the range searched gives {sought}."),
            1 => format!("1 {kind} of {name} gives {sought}:"),
            many => format!("{many} {kind}s of {name} give {sought}:"),
        }];
        lines.extend(findings.solutions.iter().map(|solution| {
            if is_interval || self.is_flat(solution) {
                format!("  any {name} from {}", span(solution.span))
            } else {
                format!("  {name} = {}", short(solution.best.x, DIGITS))
            }
        }));
        if findings.solutions.is_empty() && findings.reach[0].is_finite() {
            let subject = if self.column == FINAL_SIZE { "The final size" } else { self.column };
            lines.push(format!("{subject} there runs from {}.", span(findings.reach)));
        }
        let reason = reason_for_range.map_or(String::new(), |reason| format!(" ({reason})"));
        lines.push(format!("Searched {name} from {}{reason}.", span([search.from, search.to])));
        let step = match search.log {
            true => format!("{}%", short(100.0 * search.step_at(1.0), 3)),
            false => short(search.step_at(search.from), 3),
        };
        lines.push(format!(
            "Scanned {} points in steps of {step}, then {} more near that {near}, to within {}.",
            count(search.points as u64),
            count((findings.evaluations - search.points) as u64),
            short(search.tolerance, 3),
        ));
        lines.join("\n")
    }

    fn json(&self) -> Value {
        let Inversion { search, findings, .. } = self.inversion;
        let Target { low, high } = search.target;
        let is_interval = search.target.is_interval();
        let solution =
            |found: &Solution| if is_interval { json!(found.span) } else { json!(found.best.x) };
        let flat = findings.solutions.iter().filter(|found| self.is_flat(found));
        let mut object = json!({
            "parameter": self.name,
            "column": self.column,
            "target": if is_interval { json!([low, high]) } else { json!(low) },
            "solutions": findings.solutions.iter().map(solution).collect::<Vec<_>>(),
            "flat": flat.map(|found| found.span).collect::<Vec<_>>(),
            "jumps": findings.jumps,
            "failed": findings.failures,
            "chaotic": findings.chaos,
            "from": search.from,
            "to": search.to,
            "scale": if search.log { "log" } else { "linear" },
            "scan_points": search.points,
            "step": search.step_at(search.from),
            "evaluations": findings.evaluations,
            "tolerance": search.tolerance,
            "settled": findings.settled,
        });
        if self.column == FINAL_SIZE {
            object[FINAL_SIZE] = object["target"].clone();
        }
        object
    }

    /// Whatever could have hidden a solution.
    fn doubts(&self) -> Vec<String> {
        let (name, subject, findings) = (self.name, self.subject(), &self.inversion.findings);
        let listed = |mut items: Vec<String>| {
            if items.len() > MOST_LISTED_IN_A_WARNING {
                items.splice(MOST_LISTED_IN_A_WARNING.., ["more".to_owned()]);
            }
            (!items.is_empty()).then(|| items.join(" and "))
        };
        let failed =
            listed(findings.failures.iter().map(|&failed| span(failed)).collect()).map(|spans| {
                format!("points failed for {name} from {spans}: a solution there would be missed")
            });
        let chaos =
            listed(findings.chaos.iter().map(|&chaos| span(chaos)).collect()).map(|spans| {
                format!("points are chaotic for {name} from {spans}: no solution is sought there")
            });
        let jumps = listed(findings.jumps.iter().map(|&jump| short(jump, 17)).collect())
            .map(|places| format!("{subject} jumps past the target at {name} = {places}"));
        let unsettled = (!findings.settled).then(|| {
            format!("{subject} swings too often to find every solution: narrow --from and --to")
        });
        failed.into_iter().chain(chaos).chain(jumps).chain(unsettled).collect()
    }
}
