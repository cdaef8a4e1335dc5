//! The log-likelihood alone, from one integration a point, for a search that asks for it very often.

use super::epidemic::Likelihood;
use super::threshold::{Outlook, Threshold};
use crate::integrate::retry::{self, Precision};
use crate::interrupt::{Interrupt, Interrupted};
use crate::job_error::JobError;
use crate::model::{Model, Observed, Slot};
use crate::numerics::simd_path::SimdPath;
use crate::point::{Points, Question, Results};

/// Of a parameter that is solved from R0. Its error must not show in differences of the likelihood.
const TOLERANCE: f64 = 1e-10;

pub struct Estimator {
    model: Model,
    threshold: Threshold,
    solved: Option<Slot>,
    likelihood: Likelihood,
}

impl Estimator {
    pub fn new(model: &Model, question: &Question) -> Result<Self, JobError> {
        let likelihood = Likelihood::new(model).ok_or_else(|| {
            let remedy = "add an [observed.NAME] section, with the file of counts and what the model expects of them";
            JobError::new("this job has no observations to fit", remedy)
        })?;
        let question = Question { outputs: Vec::new(), tolerance: TOLERANCE, ..question.clone() };
        Ok(Self {
            model: model.clone(),
            threshold: Outlook::default().threshold(model, &question)?,
            solved: model.scales_r0.filter(|_| question.r0_given),
            likelihood,
        })
    }

    /// No second run confirms these. NaN where a point fails.
    pub fn estimate(
        &self,
        mut points: Points,
        step_error: f64,
        interrupt: &Interrupt,
    ) -> Result<Vec<f64>, Interrupted> {
        let rows = self.complete(&mut points, interrupt)?;
        let mut values = vec![f64::NAN; points.len()];
        let attempt = self.likelihood.attempt(&points, SimdPath::chosen().level, interrupt);
        retry::once(&rows, Precision::new(step_error, step_error), attempt, &mut |row, found| {
            values[row] = found.map_or(f64::NAN, |found| found.value);
        })?;
        Ok(values)
    }

    /// See [`Likelihood::expected`].
    pub fn expected(
        &self,
        (mut point, observation): (Points, usize),
        rows: &[Observed],
        interrupt: &Interrupt,
    ) -> Result<Vec<f64>, Interrupted> {
        if self.complete(&mut point, interrupt)?.is_empty() {
            return Ok(vec![f64::NAN; rows.len()]);
        }
        self.likelihood.expected((&point, observation), rows, SimdPath::chosen().level, interrupt)
    }

    /// Fills in what follows from the parameters, and returns the rows in which that succeeds.
    fn complete(
        &self,
        points: &mut Points,
        interrupt: &Interrupt,
    ) -> Result<Vec<usize>, Interrupted> {
        points.read_starts(&self.model);
        self.threshold.solve(points, &mut Results::new(0, points.len()), interrupt)?;
        Ok(points.rows_with(self.solved))
    }
}
