//! Where to look for the unknown, as far as the request leaves that open.

use super::request::{FINAL_SIZE, InversionRequest};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::message::{Term, message};

/// Less than one host in any real population.
const SMALLEST_SEED: f64 = 1e-12;
const HIGHEST_R0_WITHOUT_A_BOUND: f64 = 20.0;

pub struct SearchRange {
    pub from: f64,
    pub to: f64,
    pub reason: Option<&'static str>,
}

pub fn choose(request: &InversionRequest<'_>, job: &Job) -> Result<SearchRange> {
    if request.column == FINAL_SIZE {
        refuse_impossible_size(request, job)?;
    }
    let range = match (request.from, request.to, natural(request, job).or_else(|| swept(request))) {
        (Some(from), Some(to), _) => SearchRange { from, to, reason: None },
        (from, to, Some(natural)) => SearchRange {
            from: from.unwrap_or(natural.from),
            to: to.unwrap_or(natural.to),
            reason: natural.reason.filter(|_| to.is_none()),
        },
        (_, _, None) => {
            let cause =
                format!("there is no natural range in which to look for `{}`", request.unknown);
            return Err(Error::argument(
                cause,
                message!("give both ", Term::From, " and ", Term::To),
            ));
        }
    };
    if range.from < range.to && (range.to - range.from).is_finite() {
        return Ok(range);
    }
    let reason = range.reason.map_or(String::new(), |reason| format!(" ({reason})"));
    let cause = format!("nothing lies between {} and {}{reason}", range.from, range.to);
    Err(Error::argument(cause, message!("give a ", Term::From, " that is below ", Term::To)))
}

/// The share of hosts that are not immune at the start, in a built-in model.
fn susceptible(request: &InversionRequest<'_>, job: &Job) -> Option<f64> {
    job.model().builtin?;
    let immune = job.points(0..1).column(job.model().parameters.slot("r")?).at(0);
    Some(if request.unknown == "r" { 1.0 } else { 1.0 - immune })
}

fn refuse_impossible_size(request: &InversionRequest<'_>, job: &Job) -> Result<()> {
    let size = request.target.high;
    if job.model().builtin.is_some() && size > 1.0 {
        let cause = format!("a final size of {size} is more than the whole population");
        return Err(Error::argument(cause, "write a share, such as 0.4 or 40%"));
    }
    match susceptible(request, job) {
        Some(most) if request.to.is_none() && request.unknown == "R0" && size >= most => {
            let cause =
                format!("the final size stays below 1 - r = {most}, so {size} sets no bound on R0");
            let remedy = message!("give a smaller final size, or the highest R0 with ", Term::To);
            Err(Error::argument(cause, remedy))
        }
        _ => Ok(()),
    }
}

fn natural(request: &InversionRequest<'_>, job: &Job) -> Option<SearchRange> {
    let model = job.model();
    let size = request.target.high;
    let slot = model.parameters.slot(request.unknown)?;
    let is_seed = model.flows()?.seeds.contains(&slot);
    let is_of_size = request.column == FINAL_SIZE;
    let (from, to, reason) =
        match (request.unknown, susceptible(request, job).filter(|_| is_of_size)) {
            ("R0", Some(most)) => (
                0.0,
                most / (most - size),
                "by the threshold theorem, no higher R0 gives so small a size",
            ),
            ("R0", None) if is_of_size => {
                (0.0, HIGHEST_R0_WITHOUT_A_BOUND, "this model has no known bound on R0")
            }
            ("R0", None) => {
                (0.0, HIGHEST_R0_WITHOUT_A_BOUND, "this column sets no known bound on R0")
            }
            ("epsilon", _) => (0.0, 1.0, "from no season to a full one"),
            ("t0", _) => (0.0, job.period_at(0), "one period"),
            ("r", Some(_)) => {
                (0.0, 1.0 - request.target.low, "with more immune, too few are left to infect")
            }
            ("i" | "e", Some(_)) if is_seed => {
                (SMALLEST_SEED, size, "the seed is part of the final size")
            }
            _ => return None,
        };
    Some(SearchRange { from, to, reason: Some(reason) })
}

/// The ends of the unknown's axis, if the job has one.
pub fn swept(request: &InversionRequest<'_>) -> Option<SearchRange> {
    let job = (request.load)(&[]).ok()?;
    let values = &job.axes().iter().find(|axis| axis.name == request.unknown)?.values;
    let [from, to] = [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end));
    (from < to).then_some(SearchRange { from, to, reason: Some("the range that the job sweeps") })
}
