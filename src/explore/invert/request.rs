//! What is to be inverted, and the jobs in which the unknown takes its values.

use super::search::Target;
use crate::error::{Error, Result};
use crate::explore::naming::place_along;
use crate::job::{Job, Setting};
use crate::message::{Term, message};
use crate::space::Axis;
use crate::spelling::suggest;

pub const FINAL_SIZE: &str = "final_size";

pub struct InversionRequest<'a> {
    /// Builds the job with some settings laid over it.
    pub load: &'a dyn Fn(&[Setting]) -> Result<Job>,
    /// The name of a parameter.
    pub unknown: &'a str,
    /// The name of an output or a measure.
    pub column: &'a str,
    pub target: Target,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// The size of the first scan.
    pub points: Option<usize>,
}

impl InversionRequest<'_> {
    /// Refuses a question that no job could answer.
    pub(super) fn check(&self) -> Result<()> {
        let (column, Target { low, high }) = (self.column, self.target);
        if column == self.unknown {
            let cause = format!("`{column}` is both the unknown and the target");
            return Err(Error::argument(
                cause,
                message!("name another parameter with ", Term::Unknown),
            ));
        }
        if column == FINAL_SIZE && (low < 0.0 || low > high || high == 0.0) {
            let cause = "the target holds no size that an epidemic can have";
            return Err(Error::argument(
                cause,
                "give a positive size, or LOW..HIGH as in 0.35..0.45",
            ));
        }
        if !(low <= high && (high - low).is_finite()) {
            let cause = format!("no value of `{column}` lies from {low} to {high}");
            return Err(Error::argument(cause, "give one number, or LOW..HIGH as in 0.35..0.45"));
        }
        Ok(())
    }

    /// The place of the target's column among the outputs of `job`.
    pub(super) fn column_in(&self, job: &Job) -> Result<usize> {
        let mut names = job.question().outputs.iter().map(|output| output.name.as_str());
        let remedy = suggest(self.column, names.clone());
        names.position(|name| name == self.column).ok_or_else(|| {
            Error::argument(format!("`{}` is neither an output nor a measure", self.column), remedy)
        })
    }

    /// R0 and the parameter that it determines cannot both be given, so the unknown displaces the
    /// other from a job that is complete without it.
    pub(super) fn settings_without_rival(&self) -> Result<Vec<Setting>> {
        let mut settings = vec![Setting::new("outputs", vec![self.column])?];
        if let Ok(job) = (self.load)(&settings) {
            let scale =
                job.model().scales_r0.map_or("", |slot| &job.model().parameters.get(slot).name);
            let (given, other) =
                if job.question().r0_given { ("R0", scale) } else { (scale, "R0") };
            if self.unknown == other && job.model().scales_r0.is_some() {
                settings.push(Setting::removal(given)?);
            }
        }
        Ok(settings)
    }

    /// The job with `settings` in which the unknown has `value`, and nothing else varies.
    pub(super) fn job(&self, settings: &[Setting], value: impl Into<toml::Value>) -> Result<Job> {
        let job = (self.load)(&[settings, &[Setting::new(self.unknown, value)?]].concat())?;
        let varies = |axis: &Axis| axis.name != self.unknown && axis.len > 1;
        let Some(k) = job.axes().iter().position(varies) else { return Ok(job) };
        let Axis { name, len, .. } = &job.axes()[k];
        let own = place_along(&job, k, 0).filter(|(column, _)| column == name);
        let value = own.map_or(String::new(), |(_, cell)| cell);
        let cause = format!("`{name}` has {len} values, and only the unknown may vary");
        Err(Error::argument(cause, Term::Set { key: name.clone(), value }))
    }
}
