//! Answers a job's question for a batch of points, from the threshold and the epidemic.

use crate::epidemic::Epidemic;
pub use crate::epidemic::Trajectory;
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::{Model, ModelError};
use crate::point::{Output, Points, Question, Results, Status};
use crate::threshold::Threshold;
use crate::{epidemic, threshold};

/// Part of every sweep's identity. Raise it whenever a change alters any result.
pub const NUMERICS_VERSION: u32 = 1;

/// One solver serves all the threads of a run.
pub struct Solver {
    model: Model,
    outputs: Vec<Output>,
    threshold: Threshold,
    epidemic: Epidemic,
}

/// Why `model` does not have the column `output`, if it does not.
pub fn objection(model: &Model, output: Output) -> Option<String> {
    if output.follows_epidemic() {
        epidemic::objection(model, output)
    } else {
        threshold::objection(model, output)
    }
}

/// The columns that `model` has.
pub fn available_outputs(model: &Model) -> Vec<Output> {
    Output::ALL.into_iter().filter(|&output| objection(model, output).is_none()).collect()
}

impl Solver {
    pub fn new(model: &Model, question: &Question) -> Result<Self, ModelError> {
        for &output in &question.outputs {
            if let Some(reason) = objection(model, output) {
                let names: Vec<&str> =
                    available_outputs(model).iter().map(|o| o.name(model)).collect();
                let cause = format!("this model has no `{}`: {reason}", output.name(model));
                return Err(ModelError::new(
                    "outputs",
                    cause,
                    format!("its columns are {}", names.join(", ")),
                ));
            }
        }
        Ok(Self {
            model: model.clone(),
            outputs: question.outputs.clone(),
            threshold: Threshold::new(model, question)?,
            epidemic: Epidemic::new(model, question),
        })
    }

    /// Each row's results depend on that row's values alone, to the last bit.
    pub fn solve(&self, mut points: Points, interrupt: &Interrupt) -> Result<Results, Interrupted> {
        let mut results = Results::new(&self.outputs, points.len());
        self.threshold.solve(&mut points, &mut results, interrupt)?;
        self.epidemic.solve(&points, &mut results, interrupt)?;
        Ok(results)
    }

    /// The course of a batch's only point at `rows` evenly spaced times, from t0 to `until` or
    /// else until the epidemic has faded from view.
    pub fn trace(
        &self,
        mut point: Points,
        until: Option<f64>,
        rows: usize,
        interrupt: &Interrupt,
    ) -> Result<Result<Trajectory, Status>, Interrupted> {
        let mut results = Results::new(&self.outputs, 1);
        self.threshold.solve(&mut point, &mut results, interrupt)?;
        let is_unsolved =
            self.model.scales_r0.is_some_and(|slot| point.column(slot).at(0).is_nan());
        if is_unsolved {
            return Ok(Err(results.statuses[0].max(Status::NotFinite)));
        }
        epidemic::trace(&self.model, &point, until, rows, interrupt)
    }
}
