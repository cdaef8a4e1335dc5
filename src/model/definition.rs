//! A model as it is written under `[model]`, before anything is checked.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::expr::Expr;

/// A model of your own. The built-in ones are written in this form, and are a good start.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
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
    /// For `kind = "renewal"`: who infects whom, and how long after their own infection.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kernels: Vec<KernelDefinition>,
    /// For `kind = "renewal"`: how the infected change type, keeping their age of infection.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub moves: Vec<MoveDefinition>,
    /// For `kind = "matrix"`: for each step, the births into each row from each column.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub births: Vec<Vec<Vec<Expr>>>,
    /// For `kind = "matrix"`: for each step, the share of each column that survives into each row.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub survival: Vec<Vec<Vec<Expr>>>,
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Compartments and the flows between them.
    #[default]
    Flows,
    /// Kernels in the age of infection.
    Renewal,
    /// Matrices that step a population through the period.
    Matrix,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Flows => "flows",
            Self::Renewal => "renewal",
            Self::Matrix => "matrix",
        }
    }
}

impl Definition {
    /// Whether its expressions may use the age of infection.
    pub(super) fn has_age(&self) -> bool {
        self.kernels.iter().any(|kernel| kernel.infectivity.is_some())
    }

    /// A key that is set although it belongs to another kind of model, with that kind.
    pub(super) fn stray_key(&self) -> Option<(&'static str, Kind)> {
        let keys = [
            ("initial", Kind::Flows, !self.initial.is_empty()),
            ("flows", Kind::Flows, !self.flows.is_empty()),
            ("infected", Kind::Flows, !self.infected.is_empty()),
            ("seeds", Kind::Flows, !self.seeds.is_empty()),
            ("final_size", Kind::Flows, self.final_size.is_some()),
            ("prevalence", Kind::Flows, self.prevalence.is_some()),
            ("kernels", Kind::Renewal, !self.kernels.is_empty()),
            ("moves", Kind::Renewal, !self.moves.is_empty()),
            ("births", Kind::Matrix, !self.births.is_empty()),
            ("survival", Kind::Matrix, !self.survival.is_empty()),
        ];
        let stray = keys.into_iter().find(|&(_, kind, is_set)| is_set && kind != self.kind);
        stray.map(|(key, kind, _)| (key, kind))
    }
}

/// One flow. It needs `from`, `to` or both.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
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

/// The rate at which one case causes new ones: a `weight` times a profile of `stages`, or an
/// `infectivity` until its `removal`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct KernelDefinition {
    /// The type that infects, if there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The type that is infected, if there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The kernel's factor. A forced parameter is read at the time of the new infection.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<Expr>,
    /// The stages, whose convolution is the profile.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<KernelStage<Expr>>,
    /// The rate at which a case that is not yet removed infects, in `t` and `age`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub infectivity: Option<Expr>,
    /// The rate at which cases of the type `from` are removed, in `t` and `age`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub removal: Option<Expr>,
}

/// A change of type among the infected.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct MoveDefinition {
    /// The type that is left.
    pub from: String,
    /// The type that is entered.
    pub to: String,
    /// The rate for each case, in `t` and `age`.
    pub rate: Expr,
}

/// A function of the time x since the stage began.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename = "Stage", rename_all = "snake_case", deny_unknown_fields)]
pub enum KernelStage<T> {
    /// exp(-rate * x), for this rate.
    Exponential(T),
    /// 1 up to this duration, then 0.
    Fixed(T),
    /// The probability that a gamma-distributed duration exceeds x.
    Gamma { shape: T, mean: T },
    /// Each value in turn, held for the duration `step`, then 0.
    Table { step: T, values: Vec<T> },
    /// A wait of exactly this duration.
    Delay(T),
    /// A wait of gamma-distributed duration: its probability density.
    GammaDelay { shape: T, mean: T },
}

impl<T> KernelStage<T> {
    /// The same stage with each number converted. `convert` is also given the number's key.
    pub fn try_map<U, E>(
        &self,
        mut convert: impl FnMut(&'static str, &T) -> Result<U, E>,
    ) -> Result<KernelStage<U>, E> {
        Ok(match self {
            Self::Exponential(rate) => KernelStage::Exponential(convert("exponential", rate)?),
            Self::Fixed(duration) => KernelStage::Fixed(convert("fixed", duration)?),
            Self::Delay(duration) => KernelStage::Delay(convert("delay", duration)?),
            Self::Gamma { shape, mean } => KernelStage::Gamma {
                shape: convert("gamma.shape", shape)?,
                mean: convert("gamma.mean", mean)?,
            },
            Self::GammaDelay { shape, mean } => KernelStage::GammaDelay {
                shape: convert("gamma_delay.shape", shape)?,
                mean: convert("gamma_delay.mean", mean)?,
            },
            Self::Table { step, values } => KernelStage::Table {
                step: convert("table.step", step)?,
                values: (values.iter().map(|value| convert("table.values", value)))
                    .collect::<Result<_, _>>()?,
            },
        })
    }
}

impl<T: Copy> KernelStage<T> {
    /// Its numbers, in the order in which [`Self::try_map`] meets them.
    pub fn numbers(&self) -> Vec<T> {
        match self {
            Self::Exponential(only) | Self::Fixed(only) | Self::Delay(only) => vec![*only],
            Self::Gamma { shape, mean } | Self::GammaDelay { shape, mean } => vec![*shape, *mean],
            Self::Table { step, values } => [&[*step], &values[..]].concat(),
        }
    }
}

/// A parameter's forcing, with its table already read.
#[derive(Clone, Debug, PartialEq)]
pub struct Forcing {
    pub parameter: String,
    pub shape: super::shape::Shape,
}
