//! Which values of one parameter give an observed final size?

mod range;
mod search;

use rayon::prelude::*;

pub use search::{Findings, MOST_EVALUATIONS, Search, Solution, Target};

use crate::error::{Error, Result};
use crate::interrupt::{Interrupt, Interrupted};
use crate::job::{Job, Setting};
use crate::message::{Term, message};
use crate::model::is_name;
use crate::point::Output;

/// Small enough to share a scan among the threads, and large enough to keep the lanes full.
const BATCH: usize = 1024;

pub struct Request<'a> {
    /// Builds the job with some settings laid over it.
    pub load: &'a dyn Fn(&[Setting]) -> Result<Job>,
    pub settings: &'a [Setting],
    pub parameter: &'a str,
    pub target: Target,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// The size of the first scan.
    pub points: Option<usize>,
}

pub struct Inversion {
    pub search: Search,
    /// Where the range came from, if not from the request.
    pub reason_for_range: Option<&'static str>,
    pub findings: Findings,
    pub warnings: Vec<String>,
}

pub fn invert(request: &Request<'_>, interrupt: &Interrupt) -> Result<Inversion> {
    if !is_name(request.parameter) {
        let cause = format!("`{}` is not the name of a parameter", request.parameter);
        let remedy = message!(
            "give that key a parameter of your own, as in forcing.beta.phase=x with ",
            Term::Unknown,
            " x"
        );
        return Err(Error::argument(cause, remedy));
    }
    let settings = request.settings_without_rival()?;
    let request = &Request { settings: &settings, ..*request };
    let range = range::choose(request)?;
    // As an axis, the range is checked for invalid points as any job's is.
    let job = request
        .job(&format!("{{ from = {:?}, to = {:?}, points = 101 }}", range.from, range.to))?;
    let axis =
        job.axes().iter().position(|axis| axis.name == request.parameter).ok_or_else(|| {
            let cause = format!("`{}` is not a parameter", request.parameter);
            let remedy =
                message!("give ", Term::Unknown, " a parameter, such as R0, epsilon, t0 or i");
            Error::argument(cause, remedy)
        })?;
    let search = Search {
        from: range.from,
        to: range.to,
        log: range.from > 0.0 && range.to >= 1e3 * range.from,
        points: request.points.unwrap_or_else(|| usual_points(request.parameter, &range)),
        target: request.target,
        // Above 1, as in a model that counts its hosts, the tolerance is relative.
        tolerance: job.question().tolerance * request.target.high.max(1.0),
    };
    let findings = search.run(|values| final_sizes(&job, axis, values, interrupt))?;
    let warnings = job.warnings().to_vec();
    Ok(Inversion { search, reason_for_range: range.reason, findings, warnings })
}

/// The bound on R0 soars as the final size nears 1, while the curve's bends stay as narrow.
fn usual_points(parameter: &str, range: &range::Range) -> usize {
    const STEPS_PER_UNIT_OF_R0: f64 = 1000.0;
    let steps =
        if parameter == "R0" { (range.to - range.from) * STEPS_PER_UNIT_OF_R0 } else { 0.0 };
    steps.clamp(2e4, 1e6).round() as usize + 1
}

impl Request<'_> {
    /// R0 and the parameter that it determines cannot both be given, so the unknown displaces the
    /// other from a job that is complete without it.
    fn settings_without_rival(&self) -> Result<Vec<Setting>> {
        let mut settings = self.settings.to_vec();
        settings.push("outputs=final_size".parse()?);
        if let Ok(job) = (self.load)(&settings) {
            let scale = Output::Scale.name(job.model());
            let (given, other) =
                if job.question().r0_given { ("R0", scale) } else { (scale, "R0") };
            if self.parameter == other && job.model().scales_r0.is_some() {
                settings.push(format!("{given}=").parse()?);
            }
        }
        Ok(settings)
    }

    /// The job in which the unknown has `value`, and nothing else varies.
    fn job(&self, value: &str) -> Result<Job> {
        let mut settings = self.settings.to_vec();
        settings.push(format!("{}={value}", self.parameter).parse()?);
        let job = (self.load)(&settings)?;
        match job.axes().iter().find(|axis| axis.name != self.parameter && axis.len > 1) {
            None => Ok(job),
            Some(axis) => {
                let (name, len) = (&axis.name, axis.len);
                let value = axis.values.first().map_or(String::new(), f64::to_string);
                let cause = format!("`{name}` has {len} values, and only the unknown may vary");
                Err(Error::argument(cause, Term::Set { key: name.clone(), value }))
            }
        }
    }
}

/// NaN where a point failed.
fn final_sizes(
    job: &Job,
    axis: usize,
    values: &[f64],
    interrupt: &Interrupt,
) -> Result<Vec<f64>, Interrupted> {
    let solve = |values: &[f64]| {
        let mut results = job.solver().solve(job.points_along(axis, values), interrupt)?;
        debug_assert_eq!(results.outputs, [Output::FinalSize]);
        Ok(results.columns.swap_remove(0))
    };
    Ok(values.par_chunks(BATCH).map(solve).collect::<Result<Vec<_>, _>>()?.concat())
}
