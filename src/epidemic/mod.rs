//! The nonlinear course of an epidemic: its final size, peaks and troughs.

use crate::interrupt::{Interrupt, Interrupted};
use crate::model::{Model, ModelError};
use crate::point::{Output, Points, Question, Results, Status};

/// Why `model` does not have the column `output`, if it does not.
pub fn objection(model: &Model, _output: Output) -> Option<String> {
    let has_final_size = model.flows().is_some_and(|flows| flows.final_size.is_some());
    (!has_final_size).then(|| "it defines no final size".into())
}

pub struct Epidemic;

impl Epidemic {
    pub fn new(_model: &Model, _question: &Question) -> Result<Self, ModelError> {
        Ok(Self)
    }

    pub fn solve(
        &self,
        points: &Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        (0..points.len()).for_each(|row| results.fail(row, Status::Undefined));
        interrupt.check()
    }
}
