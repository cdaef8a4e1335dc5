//! R0 and the other quantities of a model near its disease-free state.
//!
//! This module deals in batches: it decides which rows share a value, and solves for the parameter
//! that scales R0. The modules below it compute one point of one kind of model.

mod calendar;
mod columns;
mod cyclic;
mod flows;
mod kermack;
mod matrix;
mod memo;
mod profile;
mod r0;
mod renewal;
mod scaling;

use std::ops::RangeInclusive;

use crate::interrupt::{Interrupt, Interrupted};
use crate::model::{Dynamics, Model, ModelError, Slot};
use crate::numerics::linear::Halt;
use crate::point::{Output, Points, Question, R0Method, Results, Status};
use columns::Column;
use flows::Linearisation;
use matrix::Steps;
use r0::Reproduction;
use renewal::Renewal;

/// The largest `generation`.
pub const MAX_GENERATION: u32 = 10_000;

/// The values of `R0_order` that `method` takes, if it takes any.
pub fn r0_orders(method: R0Method) -> Option<RangeInclusive<u32>> {
    match method {
        R0Method::Auto | R0Method::Floquet => None,
        R0Method::Discretize => Some(1..=cyclic::MOST_TIMES as u32),
        R0Method::Fourier | R0Method::Series => Some(0..=cyclic::HIGHEST_ORDER as u32),
    }
}

/// Why `model` does not have the column `output`, if it does not.
pub fn objection(model: &Model, output: Output) -> Option<String> {
    if output == Output::Scale && model.scales_r0.is_none() {
        return Some("it names no parameter in `scales_R0`".into());
    }
    match Linear::new(model) {
        Ok(linear) => columns::objection(model, &linear, output),
        Err(error) => Some(format!("{} ({})", error.cause, error.remedy)),
    }
}

/// A value, or the reason that there is none.
type Outcome = Result<f64, Status>;

/// Tells a point that failed from a run that was stopped.
fn outcome(result: Result<f64, Halt>) -> Result<Outcome, Interrupted> {
    Ok(match result {
        Ok(value) if value.is_finite() => Ok(value),
        Err(Halt::Interrupted) => return Err(Interrupted),
        Ok(_) | Err(Halt::NotFinite) => Err(Status::NotFinite),
        Err(Halt::OutOfWork) => Err(Status::WorkLimit),
        Err(Halt::Negative) => Err(Status::Negative),
        Err(Halt::Unresolved) => Err(Status::ToleranceNotMet),
        Err(Halt::NoSolution) => Err(Status::Undefined),
        Err(Halt::Diverged) => Err(Status::SeriesDiverged),
    })
}

/// The value as a count, if it is a whole number in `range`.
fn whole_number(value: f64, range: RangeInclusive<u32>) -> Result<usize, Halt> {
    let whole = value as u32;
    let is_valid = f64::from(whole) == value && range.contains(&whole);
    if is_valid { Ok(whole as usize) } else { Err(Halt::NoSolution) }
}

/// A model near its disease-free state, where it is linear.
enum Linear {
    Flows(Box<Linearisation>),
    Renewal(Box<Renewal>),
    Matrix(Steps),
}

impl Linear {
    fn new(model: &Model) -> Result<Self, ModelError> {
        Ok(match &model.dynamics {
            Dynamics::Flows(flows) => Self::Flows(Linearisation::new(model, flows)?.into()),
            Dynamics::Renewal(kernels) => Self::Renewal(Renewal::new(model, kernels).into()),
            Dynamics::Matrix(matrices) => Self::Matrix(Steps::new(model, matrices)),
        })
    }

    /// The parameters that R0 depends on.
    fn slots(&self) -> Vec<Slot> {
        match self {
            Self::Flows(flows) => flows.inputs.slots.clone(),
            Self::Renewal(renewal) => renewal.inputs.slots.clone(),
            Self::Matrix(steps) => steps.slots(),
        }
    }
}

/// Computes the linear columns of a job. One serves all the threads of a run.
pub struct Threshold {
    /// None if the job asks for nothing linear.
    linear: Option<Linear>,
    reproduction: Option<Reproduction>,
    columns: Vec<Column>,
}

impl Threshold {
    pub fn new(model: &Model, question: &Question) -> Result<Self, ModelError> {
        let outputs = || question.outputs.iter().copied().filter(|o| !o.follows_epidemic());
        let linear = match Linear::new(model) {
            Ok(linear) => linear,
            Err(error) if question.r0_given || outputs().next().is_some() => return Err(error),
            Err(_) => return Ok(Self { linear: None, reproduction: None, columns: Vec::new() }),
        };
        // Built even if unused, so that a wrong `scales_R0` or `R0_method` is always refused.
        let reproduction = Reproduction::new(model, &linear, question)?;
        let needs_r0 = question.r0_given || outputs().any(columns::needs_r0);
        let column = |output| Column::new(model, &linear, output, question.tolerance);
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
