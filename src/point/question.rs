//! What a job asks of every one of its points.

use serde::{Deserialize, Serialize};

use super::output::{Output, Producer};
use crate::model::Model;

#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub outputs: Vec<Output>,
    /// Absolute on the final size, relative on R0.
    pub tolerance: f64,
    pub r0_method: R0Method,
    /// Whether points give R0, leaving the model's `scales_R0` parameter to be solved for.
    pub r0_given: bool,
    /// None if the job does not say.
    pub background: Option<Background>,
}

impl Question {
    /// The place among the outputs of the one that `producer` computes.
    pub fn column(&self, producer: impl Into<Producer>) -> Option<usize> {
        let producer = producer.into();
        self.outputs.iter().position(|output| output.producer == producer)
    }

    pub fn asks(&self, producer: impl Into<Producer>) -> bool {
        self.column(producer).is_some()
    }

    /// The same with the columns that the formulas of `model` read, after those asked for.
    pub fn with_operands(&self, model: &Model) -> Self {
        let mut question = self.clone();
        question.outputs.extend(Output::operands(model).filter(|x| !self.outputs.contains(x)));
        question
    }
}

/// The disease-free path that R_apparent, extinction_probability and generation_size follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Background {
    /// The regime that repeats after the last one-off change.
    LongRun,
    /// The path from the starting values, with its one-off changes.
    Start,
}

/// How R0 is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum R0Method {
    /// The fastest method that meets the tolerance.
    #[default]
    Auto,
    /// The next-generation operator on a grid of `R0_order` times.
    Discretize,
    /// The next-generation operator on frequencies up to `R0_order`.
    Fourier,
    /// A power series in the amplitude, up to the power `R0_order`.
    Series,
    /// The root of the dominant Floquet multiplier.
    Floquet,
}
