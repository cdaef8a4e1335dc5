//! What a job adds to its `[model]`, as it is written but with its files read.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::observation::ObservationDefinition;
use super::strata::Strata;
use crate::expr::{Expr, Unit};

#[derive(Clone, Debug, Default)]
pub struct Sections {
    pub time_unit: Unit,
    /// The parameters that the job gives values to.
    pub given: HashSet<String>,
    /// The outputs that a formula under `[measures]` can read.
    pub outputs: Vec<String>,
    pub strata: Strata,
    pub arrays: IndexMap<String, Array>,
    pub define: IndexMap<String, Expr>,
    /// The name of each series of the model.
    pub series: Vec<String>,
    pub events: Vec<EventDefinition>,
    pub measures: IndexMap<String, MeasureDefinition>,
    pub observed: IndexMap<String, ObservationDefinition>,
    /// More expressions to follow along the course.
    pub watched: Vec<Expr>,
}

impl Sections {
    /// Whether a definition, an array or a series has this name.
    pub fn declares(&self, name: &str) -> bool {
        let is_it = |key: &String| key.split('[').next().map(str::trim) == Some(name);
        self.define.keys().chain(self.arrays.keys()).chain(&self.series).any(is_it)
    }
}

#[derive(Clone, Debug)]
pub struct Array {
    /// Places among the job's strata.
    pub over: Vec<usize>,
    /// The last stratum varies fastest.
    pub values: Vec<Expr>,
}

/// A sudden change of some compartments. It needs `at` or `when`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct EventDefinition {
    /// Its time, on the axis of t0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<Expr>,
    /// With `at`: the time between repeats.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub every: Option<Expr>,
    /// With `every`: the last time at which it may happen.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Expr>,
    /// It happens each time that this turns true, and at t0 if it is true then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub when: Option<Expr>,
    /// The compartments' new values, which are all read before any is written.
    pub set: IndexMap<String, Expr>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum MeasureDefinition {
    /// Arithmetic over parameters, outputs and other measures.
    Formula(Expr),
    Reading(Box<Reading>),
}

/// One question about the course of an expression.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Reading {
    /// The expression at the time `at`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Expr>,
    /// The expression once the epidemic is over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub r#final: Option<Expr>,
    /// Its highest value in the window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<Expr>,
    /// Its lowest value in the window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<Expr>,
    /// The first time of its highest value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub argmax: Option<Expr>,
    /// The first time of its lowest value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub argmin: Option<Expr>,
    /// Its integral over the window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integral: Option<Expr>,
    /// Its mean over the window, which needs `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<Expr>,
    /// The first time at which this condition holds, or null.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first: Option<Expr>,
    /// After how many periods it repeats, or 0. It needs `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycle: Option<Expr>,
    /// For `value`: the time, on the axis of t0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<Expr>,
    /// The start of the window. Default: t0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<Expr>,
    /// The end of the window. Default: when the epidemic is over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<Expr>,
}
