//! What is to be fitted, and the job and the scan that follow from that.

use super::search::Place;
use crate::error::{Error, Result};
use crate::job::{Job, Setting};
use crate::message::{Term, message};
use crate::space::{Sample, SampleMethod, SampleSpec, Scale, Span};
use crate::wording::count;

/// The scan is held in memory.
const MOST_POINTS: usize = 1 << 22;
/// A step of a climb takes the square of this many integrations.
const MOST_UNKNOWNS: usize = 30;
const R0: &str = "R0";

pub struct FitRequest<'a> {
    /// Builds the job with some settings laid over it.
    pub load: &'a dyn Fn(&[Setting]) -> Result<Job>,
    /// Picks the places of the scan.
    pub seed: u64,
    /// The size of the scan.
    pub points: Option<usize>,
}

impl FitRequest<'_> {
    /// The job with R0 among its columns, or else with the reason that it has none. Its unknowns are
    /// a sample, by which their ranges are checked for invalid points as any job's are.
    pub(super) fn job(&self) -> Result<(Job, Option<String>)> {
        let sample = toml::toml! {
            method = "sobol"
            points = 1024
            scramble = true
        };
        let sample = Setting::new("sample", sample)?;
        let job = (self.load)(std::slice::from_ref(&sample))?;
        if job.column_names().contains(&R0) {
            return Ok((job, None));
        }
        let outputs = job.question().outputs.iter().map(|output| output.name.as_str());
        let outputs = Setting::new("outputs", Vec::from_iter([R0].into_iter().chain(outputs)))?;
        match (self.load)(&[sample, outputs]) {
            Ok(job) => Ok((job, None)),
            Err(Error::Job(error)) => Ok((job, Some(format!("R0 is left out: {}", error.cause())))),
            Err(error) => Err(error),
        }
    }

    /// Scrambled Sobol points in the unit cube.
    pub(super) fn scan(&self, unknowns: usize) -> Result<Vec<Place>> {
        if unknowns > MOST_UNKNOWNS {
            let cause = format!(
                "{unknowns} parameters are more than the {MOST_UNKNOWNS} that can be fitted"
            );
            return Err(Error::argument(cause, "give the others a value"));
        }
        let points = self.points.unwrap_or(256 << unknowns.min(7));
        if !(1..=MOST_POINTS).contains(&points) {
            let remedy = message!(
                "give ",
                Term::Points,
                format!(" from 1 to {}", count(MOST_POINTS as u64))
            );
            return Err(Error::argument(format!("a scan cannot have {points} points"), remedy));
        }
        let (method, seed) = (SampleMethod::Sobol, Some(self.seed));
        let spec = SampleSpec { method, points: points as f64, seed, scramble: None };
        let sample = Sample::new(&spec, &vec![Span::new(0.0, 1.0, Scale::Linear)?; unknowns])?;
        let place = |point| (0..unknowns).map(|axis| sample.value(axis, point)).collect();
        Ok((0..sample.len).map(place).collect())
    }
}
