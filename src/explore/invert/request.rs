//! What is to be inverted, and the jobs in which the unknown takes its values.

use super::search::Target;
use crate::error::{Error, Result};
use crate::job::{Job, Setting};
use crate::message::Term;

pub struct InversionRequest<'a> {
    /// Builds the job with some settings laid over it.
    pub load: &'a dyn Fn(&[Setting]) -> Result<Job>,
    /// The name of a parameter.
    pub unknown: &'a str,
    pub target: Target,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// The size of the first scan.
    pub points: Option<usize>,
}

impl InversionRequest<'_> {
    /// R0 and the parameter that it determines cannot both be given, so the unknown displaces the
    /// other from a job that is complete without it.
    pub(super) fn settings_without_rival(&self) -> Result<Vec<Setting>> {
        let mut settings = vec![Setting::new("outputs", vec!["final_size"])?];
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
        match job.axes().iter().find(|axis| axis.name != self.unknown && axis.len > 1) {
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
