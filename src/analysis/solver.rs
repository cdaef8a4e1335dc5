//! Answers a job's question for a batch of points, from the threshold and the epidemic.

use super::epidemic;
use super::formulas::Formulas;
use crate::analysis::epidemic::Epidemic;
pub use crate::analysis::epidemic::{TraceRequest, Trajectory};
use crate::analysis::threshold::{Outlook, Threshold};
use crate::interrupt::{Interrupt, Interrupted};
use crate::job_error::JobError;
use crate::model::Model;
use crate::numerics::lanes::LANES;
use crate::point::{Output, Points, Producer, Question, Results, Status};

/// Part of every sweep's identity. Raise it whenever a change alters any result.
pub const NUMERICS_VERSION: u32 = 4;

/// One solver serves all the threads of a run.
pub struct Solver {
    model: Model,
    outputs: usize,
    threshold: Threshold,
    epidemic: Epidemic,
    formulas: Formulas,
}

/// Why `model` does not have a column, if it does not.
pub fn objection(model: &Model, outlook: &Outlook, output: &Output) -> Option<String> {
    match output.producer {
        Producer::Threshold(value) => outlook.objection(model, value),
        Producer::Epidemic(value) => epidemic::objection(model, value),
        Producer::Measure(_) | Producer::Formula(_) | Producer::Likelihood => None,
    }
}

/// The standard columns that `model` has.
pub fn available_outputs(model: &Model) -> Vec<Output> {
    let (mut outputs, outlook) = (Output::standard(model), Outlook::default());
    outputs.retain(|output| objection(model, &outlook, output).is_none());
    outputs
}

impl Solver {
    pub fn new(model: &Model, outlook: &Outlook, question: &Question) -> Result<Self, JobError> {
        let formulas = Formulas::new(model, question);
        let question = &question.with_operands(model);
        for output in &question.outputs {
            if let Some(reason) = objection(model, outlook, output) {
                let names: Vec<String> =
                    available_outputs(model).into_iter().map(|it| it.name).collect();
                let cause = format!("this model has no `{}`: {reason}", output.name);
                let remedy = format!("its columns are {}", names.join(", "));
                return Err(JobError::new(cause, remedy).at("outputs"));
            }
        }
        Ok(Self {
            model: model.clone(),
            outputs: question.outputs.len(),
            threshold: outlook.threshold(model, question)?,
            epidemic: Epidemic::new(model, question),
            formulas,
        })
    }

    /// Each row's results depend on that row's values alone, to the last bit.
    pub fn solve(&self, mut points: Points, interrupt: &Interrupt) -> Result<Results, Interrupted> {
        let mut results = Results::new(self.outputs, points.len());
        points.read_starts(&self.model);
        self.threshold.solve(&mut points, &mut results, interrupt)?;
        self.epidemic.solve(&points, &mut results, interrupt)?;
        self.formulas.solve(points, &mut results);
        Ok(results)
    }

    /// How many points are solved side by side.
    pub fn lanes(&self) -> usize {
        if self.epidemic.is_asked() { LANES } else { 1 }
    }

    /// The course of a batch's only point.
    pub fn trace(
        &self,
        mut point: Points,
        request: &TraceRequest<'_>,
        interrupt: &Interrupt,
    ) -> Result<Result<Trajectory, Status>, Interrupted> {
        let mut results = Results::new(self.outputs, 1);
        point.read_starts(&self.model);
        self.threshold.solve(&mut point, &mut results, interrupt)?;
        let is_unsolved =
            self.model.scales_r0.is_some_and(|slot| point.column(slot).at(0).is_nan());
        if is_unsolved {
            return Ok(Err(results.statuses[0].max(Status::NotFinite)));
        }
        epidemic::trace(&self.model, &point, request, interrupt)
    }
}
