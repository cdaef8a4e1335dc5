//! A model as it is written under `[model]`, before anything is checked.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::expr::Expr;

/// A model of your own. `episweep models NAME` prints a built-in one to start from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Definition {
    /// How the model is given.
    pub kind: Kind,
    /// Each compartment and its value at t0.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub initial: IndexMap<String, Expr>,
    /// The flows into, out of and between the compartments.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flows: Vec<FlowDefinition>,
    /// The infected compartments. The first is where a newly infected host starts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub infected: Vec<String>,
    /// The parameters that are set to 0 to get the disease-free state.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub seeds: Vec<String>,
    /// The final size, read when the epidemic is over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub final_size: Option<Expr>,
    /// The prevalence, whose peaks and troughs are reported.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prevalence: Option<Expr>,
    /// The parameter that gets a cosine when the job has no forcing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seasonal: Option<String>,
    /// The parameter that is solved for when R0 is given. R0 must be proportional to it.
    #[serde(rename = "scales_R0", skip_serializing_if = "Option::is_none")]
    pub scales_r0: Option<String>,
    /// Values for parameters that the job leaves out.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub defaults: IndexMap<String, Expr>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Compartments and the flows between them.
    #[default]
    Flows,
}

/// One flow. It needs `from`, `to` or both.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FlowDefinition {
    /// The compartment that loses; none for births.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The compartment that gains; none for deaths and removals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The whole flow per unit of time, such as "gamma * I".
    pub rate: Expr,
    /// Whether this flow counts as new infections in R0.
    #[serde(default)]
    pub infection: bool,
}

/// A parameter's forcing, with its table already read.
#[derive(Clone, Debug, PartialEq)]
pub struct Forcing {
    pub parameter: String,
    pub shape: super::Shape,
}
