//! Answers a job's question for a batch of points, from the threshold and the epidemic.

use crate::epidemic::Epidemic;
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::{Model, ModelError};
use crate::point::{Output, Points, Question, Results};
use crate::threshold::Threshold;
use crate::{epidemic, threshold};

/// Part of every sweep's identity. Raise it whenever a change alters any result.
pub const NUMERICS_VERSION: u32 = 1;

/// One solver serves all the threads of a run.
pub struct Solver {
    outputs: Vec<Output>,
    threshold: Threshold,
    epidemic: Option<Epidemic>,
}

/// Why `model` does not have the column `output`, if it does not.
fn objection(model: &Model, output: Output) -> Option<String> {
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
        let follows_epidemic = question.outputs.iter().any(|output| output.follows_epidemic());
        Ok(Self {
            outputs: question.outputs.clone(),
            threshold: Threshold::new(model, question)?,
            epidemic: follows_epidemic.then(|| Epidemic::new(model, question)).transpose()?,
        })
    }

    /// Each row's results depend on that row's values alone, to the last bit.
    pub fn solve(&self, mut points: Points, interrupt: &Interrupt) -> Result<Results, Interrupted> {
        let mut results = Results::new(&self.outputs, points.len());
        self.threshold.solve(&mut points, &mut results, interrupt)?;
        if let Some(epidemic) = &self.epidemic {
            epidemic.solve(&points, &mut results, interrupt)?;
        }
        Ok(results)
    }
}
