//! What an inversion found, as text, as JSON and as warnings.

use serde_json::{Value, json};

use super::request::FINAL_SIZE;
use super::search::{Findings, RootSearch, Solution, Target};
use crate::message::{Message, Term, message};
use crate::plot::short;
use crate::wording::count;

const DIGITS: usize = 9;
const MOST_LISTED_IN_A_WARNING: usize = 5;

pub struct Inversion {
    pub search: RootSearch,
    /// Where the range came from, if not from the request.
    pub reason_for_range: Option<&'static str>,
    pub findings: Findings,
    pub warnings: Vec<String>,
}

pub struct InversionReport<'a> {
    pub name: &'a str,
    pub column: &'a str,
    pub inversion: &'a Inversion,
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

    pub fn text(&self) -> String {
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

    pub fn json(&self) -> Value {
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
    pub fn doubts(&self) -> Vec<Message> {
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
            let cause = format!("{subject} swings too often to find every solution");
            message!(cause, ": narrow ", Term::From, " and ", Term::To)
        });
        failed.into_iter().chain(chaos).chain(jumps).map(Message::from).chain(unsettled).collect()
    }
}
