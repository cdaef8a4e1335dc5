//! Which values of one parameter give an observed value of a column?

mod range;
mod report;
mod request;
mod search;

use rayon::prelude::*;

pub use report::{Inversion, InversionReport};
pub use request::{FINAL_SIZE, InversionRequest};
pub use search::{MOST_EVALUATIONS, Target};

use crate::error::{Error, Result};
use crate::expr::is_name;
use crate::interrupt::{Interrupt, Interrupted};
use crate::job::{Job, Sites};
use crate::message::{Term, message};
use crate::point::{Output, Producer, Status, Tolerance};
use search::{Gap, RootSearch};

/// Small enough to share a scan among the threads, and large enough to keep the lanes full.
const BATCH: usize = 1024;

pub fn invert(request: &InversionRequest<'_>, interrupt: &Interrupt) -> Result<Inversion> {
    if !is_name(request.unknown) {
        let cause = format!("`{}` is not the name of a parameter", request.unknown);
        let remedy = message!(
            "give that key a parameter of your own, as in forcing.beta.phase=x with ",
            Term::Unknown,
            " x"
        );
        return Err(Error::argument(cause, remedy));
    }
    request.check()?;
    let settings = request.settings_without_rival()?;
    // Any valid value will do to learn the model and the other parameters.
    let own = || range::swept(request).map(|range| range.from);
    let probe = request.job(&settings, request.from.or(request.to).or_else(own).unwrap_or(1e-9))?;
    let range = range::choose(request, &probe)?;
    // As an axis, the range is checked for invalid points as any job's is.
    let (from, to) = (range.from, range.to);
    let grid = toml::toml! {
        from = from
        to = to
        points = 101
    };
    let job = request.job(&settings, grid)?;
    let axis =
        job.axes().iter().position(|axis| axis.name == request.unknown).ok_or_else(|| {
            let cause = format!("`{}` is not a parameter", request.unknown);
            let remedy =
                message!("give ", Term::Unknown, " a parameter, such as R0, epsilon, t0 or i");
            Error::argument(cause, remedy)
        })?;
    let column = request.column_in(&job)?;
    let search = RootSearch {
        from: range.from,
        to: range.to,
        log: range.from > 0.0 && range.to >= 1e3 * range.from,
        points: request.points.unwrap_or_else(|| usual_points(request.unknown, &range)),
        target: request.target,
        tolerance: job.question().tolerance
            * slack(&job.question().outputs[column], request.target, job.period_at(0)),
    };
    let findings = search.run(|values| readings(&job, column, axis, values, interrupt))?;
    let warnings = job.warnings().to_vec();
    Ok(Inversion { search, reason_for_range: range.reason, findings, warnings })
}

/// The error of `output` near the target, in units of the job's tolerance.
fn slack(output: &Output, Target { low, high }: Target, period: f64) -> f64 {
    let size = low.abs().max(high.abs());
    match output.tolerance {
        // Above 1, as in a model that counts its hosts, the tolerance is relative.
        Tolerance::Absolute => size.max(1.0),
        // Arithmetic over measures promises no tolerance, so it is held to that of one.
        _ if matches!(output.producer, Producer::Formula(_)) => size.max(1.0),
        tolerance => tolerance.at(size, period),
    }
}

/// The bound on R0 soars as the final size nears 1, while the curve's bends stay as narrow.
fn usual_points(parameter: &str, range: &range::SearchRange) -> usize {
    const STEPS_PER_UNIT_OF_R0: f64 = 1000.0;
    let steps =
        if parameter == "R0" { (range.to - range.from) * STEPS_PER_UNIT_OF_R0 } else { 0.0 };
    steps.clamp(2e4, 1e6).round() as usize + 1
}

fn readings(
    job: &Job,
    column: usize,
    axis: usize,
    values: &[f64],
    interrupt: &Interrupt,
) -> Result<Vec<Result<f64, Gap>>, Interrupted> {
    let reading = |(&value, &status): (&f64, &Status)| match (status, value.is_nan()) {
        (Status::Chaotic, _) => Err(Gap::Chaotic),
        (_, false) => Ok(value),
        (Status::Ok, true) => Err(Gap::Null),
        (_, true) => Err(Gap::Failed),
    };
    let solve = |values: &[f64]| {
        let points = [0; BATCH];
        let sites = Sites::Moved { points: points[..values.len()].into(), axes: &[(axis, values)] };
        let results = job.solve(sites, interrupt)?;
        Ok(results.columns[column].iter().zip(&results.statuses).map(reading).collect())
    };
    Ok(values.par_chunks(BATCH).map(solve).collect::<Result<Vec<Vec<_>>, _>>()?.concat())
}
