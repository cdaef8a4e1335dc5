//! R0 and the other quantities of a model near its disease-free state.
//!
//! This module deals in batches: it decides which rows share a value, and solves for the parameter
//! that scales R0. The modules below it compute one point of one kind of model.

mod answer;
mod calendar;
mod columns;
mod cyclic;
mod flows;
mod kermack;
mod limits;
mod linear;
mod matrix;
mod memo;
mod profile;
mod r0;
mod renewal;
mod scaling;

pub use limits::{MAX_GENERATION, r0_orders};

use crate::interrupt::{Interrupt, Interrupted};
use crate::job_error::JobError;
use crate::model::Model;
use crate::point::{Points, Producer, Question, Results, ThresholdValue};
use columns::LinearColumn;
use linear::Linear;
use r0::Reproduction;

/// Tells why `model` does not have a column, if it does not.
pub fn objections(model: &Model) -> impl Fn(ThresholdValue) -> Option<String> {
    let linear = Linear::new(model);
    move |value| match &linear {
        Ok(linear) => columns::objection(model, linear, value),
        Err(error) => Some(format!("{} ({})", error.cause(), error.remedy())),
    }
}

/// Computes the linear columns of a job. One serves all the threads of a run.
pub struct Threshold {
    /// None if the job asks for nothing linear.
    linear: Option<Linear>,
    reproduction: Option<Reproduction>,
    columns: Vec<LinearColumn>,
}

impl Threshold {
    pub fn new(model: &Model, question: &Question) -> Result<Self, JobError> {
        let outputs = || {
            question.outputs.iter().enumerate().filter_map(|(column, output)| {
                match output.producer {
                    Producer::Threshold(value) => Some((column, value)),
                    _ => None,
                }
            })
        };
        let linear = match Linear::new(model) {
            Ok(linear) => linear,
            Err(error) if question.r0_given || outputs().next().is_some() => return Err(error),
            Err(_) => return Ok(Self { linear: None, reproduction: None, columns: Vec::new() }),
        };
        // Built even if unused, so that a wrong `scales_R0` or `R0_method` is always refused.
        let reproduction = Reproduction::new(model, &linear, question)?;
        let needs_r0 = question.r0_given || outputs().any(|(_, value)| columns::needs_r0(value));
        let column = |output| LinearColumn::new(model, &linear, output, question.tolerance);
        Ok(Self {
            columns: outputs().map(column).collect(),
            reproduction: needs_r0.then_some(reproduction),
            linear: Some(linear),
        })
    }

    /// Records the linear outputs. If R0 is given, also fills in the parameter that scales it,
    /// with NaN where it cannot be found.
    pub fn solve(
        &self,
        points: &mut Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        interrupt.check()?;
        let Some(linear) = &self.linear else { return Ok(()) };
        if let Some(reproduction) = &self.reproduction {
            reproduction.complete(linear, points, results, interrupt)?;
        }
        self.columns.iter().try_for_each(|column| column.record(linear, points, results, interrupt))
    }
}
