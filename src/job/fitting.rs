//! A job whose sampled parameters are unknown, at any values of them.

use indexmap::IndexMap;

use super::plan::Job;
use super::resolve::Content;
use super::solve::Sites;
use super::table::Table;
use crate::analysis::estimator::Estimator;
use crate::interrupt::{Interrupt, Interrupted};
use crate::job_error::JobError;
use crate::model::Observed;
use crate::space::{Selection, Span, Supply};
use crate::tabular::Column;

/// One of the job's points, and the values of each unknown to try there.
pub type Trials<'a> = (u64, &'a [Vec<f64>]);

pub struct Fitting {
    pub job: Job,
    pub unknowns: IndexMap<String, Span>,
    /// The axis of the sample.
    pub axis: usize,
    estimator: Estimator,
}

impl Fitting {
    pub fn new(job: Job) -> Result<Self, JobError> {
        let estimator = Estimator::new(&job.model, &job.question)?;
        let (mut unknowns, mut axis) = (IndexMap::new(), 0);
        for coordinate in &job.space.coordinates {
            if let (Supply::Sample(k), Some(sample)) = (coordinate.supply, &job.space.sample) {
                let (name, span) = (&coordinate.name, sample.dimensions[k].span);
                if span.from == span.to {
                    let cause = format!("the range of `{name}` starts where it ends");
                    return Err(JobError::new(
                        cause,
                        "make `from` and `to` differ, or write the one number",
                    ));
                }
                let (from, to) = (span.from.min(span.to), span.from.max(span.to));
                unknowns.insert(name.clone(), Span { from, to, ..span });
                axis = coordinate.axis;
            }
        }
        if unknowns.is_empty() {
            let remedy = "write those to fit as { from = 0.5, to = 3 }, with no points or step";
            return Err(JobError::new("this job has no parameter to fit", remedy));
        }
        Ok(Self { job, unknowns, axis, estimator })
    }

    /// How many points remain beside the unknowns.
    pub fn count(&self) -> u64 {
        self.job.total_points() / self.job.axes()[self.axis].len
    }

    /// The job's number for one of those.
    pub fn point(&self, index: u64) -> u64 {
        let axis = &self.job.axes()[self.axis];
        index / axis.stride * axis.stride * axis.len + index % axis.stride
    }

    /// The log-likelihoods, with each step of the integration this exact. NaN where a trial fails.
    pub fn estimate(
        &self,
        trials: Trials<'_>,
        step_error: f64,
        interrupt: &Interrupt,
    ) -> Result<Vec<f64>, Interrupted> {
        let (points, is_valid) = self.at(trials, |sites| self.job.admit(&sites));
        let mut values = self.estimator.estimate(points, step_error, interrupt)?.into_iter();
        let value = |is_valid: bool| is_valid.then(|| values.next()).flatten().unwrap_or(f64::NAN);
        Ok(is_valid.into_iter().map(value).collect())
    }

    /// All the job's columns.
    pub fn table(&self, trials: Trials<'_>, interrupt: &Interrupt) -> Result<Table, Interrupted> {
        let (job, rows) = (&self.job, trials.1[0].len());
        let mut table = job.table(&[self.at(trials, |sites| job.solve(sites, interrupt))?]);
        for (index, (input, (_, column))) in job.inputs.iter().zip(&mut table.columns).enumerate() {
            *column = match input.content {
                Content::Parameter(node) => {
                    let values = self.at(trials, |sites| job.values_at(&[node], &sites));
                    Column::Float((0..rows).map(|row| values[0].at(row)).collect())
                }
                _ => job.input_column(index, &vec![trials.0; rows][..]),
            };
        }
        Ok(table)
    }

    /// The rows of an observation at one of the job's points.
    pub fn observed(&self, point: u64, observation: usize) -> &[Observed] {
        let mut values = Vec::new();
        self.job.points(point..point + 1).read_row(0, &mut values);
        self.job.model.observations()[observation].rows(&values)
    }

    /// What an observation expects of `rows` in one valid trial.
    pub fn expected(
        &self,
        (trial, observation): (Trials<'_>, usize),
        rows: &[Observed],
        interrupt: &Interrupt,
    ) -> Result<Vec<f64>, Interrupted> {
        let (point, _) = self.at(trial, |sites| self.job.admit(&sites));
        self.estimator.expected((point, observation), rows, interrupt)
    }

    fn at<T>(&self, (point, values): Trials<'_>, work: impl FnOnce(Sites<'_>) -> T) -> T {
        let axes: Vec<(usize, &[f64])> = values.iter().map(|x| (self.axis, &x[..])).collect();
        let points = vec![point; values[0].len()];
        work(Sites::Moved { points: Selection::Listed(&points), axes: &axes })
    }
}
