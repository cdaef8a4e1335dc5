//! `episweep invert`

use clap::{Args, value_parser};
use serde_json::{Value, json};

use crate::cli::arguments::ModelArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::cli::numbers::number;
use crate::error::{Error, Result};
use crate::explore::invert::{
    self, Inversion, InversionRequest, MOST_EVALUATIONS, Solution, Target,
};
use crate::interrupt::Interrupt;
use crate::plot::short;
use crate::wording::count;

const EXAMPLES: &str = "\
Examples:
  episweep invert sir gamma=52 epsilon=0.5 t0=0.5 i=1e-6 --for R0 --final-size 0.4
  episweep invert sir gamma=52 epsilon=0.5 R0=1.5 i=1e-6 --for t0 --final-size 55%..60%";

const DIGITS: usize = 9;
const MOST_LISTED_IN_A_WARNING: usize = 5;

/// Finds every value of a parameter that gives a final size
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,

    /// The unknown: R0 or any other parameter
    #[arg(long = "for", value_name = "NAME", default_value = "R0")]
    unknown: String,

    /// The observed final size, as in 0.4 or 40%, or an interval, as in 0.35..0.45
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    final_size: String,

    /// The lowest value to try [R0, epsilon, t0, r, i and e have defaults]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    from: Option<String>,

    /// The highest value to try [default for R0: the threshold theorem's bound]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    to: Option<String>,

    /// The size of the first scan, which is then refined near the final size [default: 20001]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = value_parser!(u32).range(2..=MOST_EVALUATIONS as i64 / 2))]
    points: Option<u32>,

    /// Prints one JSON object
    #[arg(long)]
    json: bool,
}

fn target(text: &str) -> Result<Target> {
    let size = |text: &str| match text.trim().strip_suffix('%') {
        Some(percent) => number("--final-size", percent).map(|percent| percent / 100.0),
        None => number("--final-size", text),
    };
    let ends = text.split_once("..").or_else(|| text.split_once([',', ':']));
    let (low, high) = ends.unwrap_or((text, text));
    let (low, high) = (size(low)?, size(high)?);
    if low < 0.0 || low > high || high == 0.0 {
        let cause = format!("--final-size {text} holds no size that an epidemic can have");
        return Err(Error::argument(cause, "give a positive size, or LOW..HIGH as in 0.35..0.45"));
    }
    Ok(Target { low, high })
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let request = InversionRequest {
            load: &|settings| self.model.job(settings),
            unknown: &self.unknown,
            target: target(&self.final_size)?,
            from: self.from.map(|text| number("--from", &text)).transpose()?,
            to: self.to.map(|text| number("--to", &text)).transpose()?,
            points: self.points.map(|points| points as usize),
        };
        let inversion = invert::invert(&request, interrupt)?;
        let report = InversionReport { name: &self.unknown, inversion: &inversion };
        inversion.warnings.iter().chain(&report.doubts()).for_each(console::warn);
        console::print(if self.json { report.json().to_string() } else { report.text() })?;
        Ok(Exit::finished(inversion.findings.failures.len() as u64))
    }
}

struct InversionReport<'a> {
    name: &'a str,
    inversion: &'a Inversion,
}

fn span([from, to]: [f64; 2]) -> String {
    format!("{} to {}", short(from, DIGITS), short(to, DIGITS))
}

impl InversionReport<'_> {
    /// Whether a single final size is met over a stretch so long that one value would mislead.
    fn is_flat(&self, Solution { span: [from, to], .. }: &Solution) -> bool {
        let search = &self.inversion.search;
        !search.target.is_interval() && to - from > search.step_at(*from)
    }

    fn text(&self) -> String {
        let Inversion { search, findings, reason_for_range, .. } = self.inversion;
        let (name, Target { low, high }) = (self.name, search.target);
        let is_interval = search.target.is_interval();
        let size = if is_interval { span([low, high]) } else { short(low, DIGITS) };
        let kind = if is_interval { "interval" } else { "value" };
        let mut lines = vec![match findings.solutions.len() {
            0 => format!("No {name} in the range searched gives a final size of {size}."),
            1 => format!("1 {kind} of {name} gives a final size of {size}:"),
            many => format!("{many} {kind}s of {name} give a final size of {size}:"),
        }];
        lines.extend(findings.solutions.iter().map(|solution| {
            if is_interval || self.is_flat(solution) {
                format!("  any {name} from {}", span(solution.span))
            } else {
                format!("  {name} = {}", short(solution.best.x, DIGITS))
            }
        }));
        if findings.solutions.is_empty() && findings.reach[0].is_finite() {
            lines.push(format!("The final size there runs from {}.", span(findings.reach)));
        }
        let reason = reason_for_range.map_or(String::new(), |reason| format!(" ({reason})"));
        lines.push(format!("Searched {name} from {}{reason}.", span([search.from, search.to])));
        let step = match search.log {
            true => format!("{}%", short(100.0 * search.step_at(1.0), 3)),
            false => short(search.step_at(search.from), 3),
        };
        lines.push(format!(
            "Scanned {} points in steps of {step}, then {} more near that size, to within {}.",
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
        json!({
            "parameter": self.name,
            "final_size": if is_interval { json!([low, high]) } else { json!(low) },
            "solutions": findings.solutions.iter().map(solution).collect::<Vec<_>>(),
            "flat": flat.map(|found| found.span).collect::<Vec<_>>(),
            "jumps": findings.jumps,
            "failed": findings.failures,
            "from": search.from,
            "to": search.to,
            "scale": if search.log { "log" } else { "linear" },
            "scan_points": search.points,
            "step": search.step_at(search.from),
            "evaluations": findings.evaluations,
            "tolerance": search.tolerance,
            "settled": findings.settled,
        })
    }

    /// Whatever could have hidden a solution.
    fn doubts(&self) -> Vec<String> {
        let (name, findings) = (self.name, &self.inversion.findings);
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
        let jumps = listed(findings.jumps.iter().map(|&jump| short(jump, 17)).collect())
            .map(|places| format!("the final size jumps past the target at {name} = {places}"));
        let unsettled = (!findings.settled).then(|| {
            "the final size swings too often to find every solution: narrow --from and --to"
                .to_owned()
        });
        failed.into_iter().chain(jumps).chain(unsettled).collect()
    }
}
