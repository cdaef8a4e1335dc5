//! The `[observed.NAME]` sections: what the model expects of some data, and how they scatter.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::measure::Measure;
use super::parameters::Slot;
use crate::expr::{Expr, NodeId};

pub const LOG_LIKELIHOOD: &str = "log_likelihood";

/// How an observation scatters about what is expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Distribution {
    /// Counts whose variance is their mean.
    Poisson,
    /// Counts whose variance is mean + mean²/size.
    NegativeBinomial,
    /// Any numbers, with the standard deviation `sd`.
    Normal,
}

impl Distribution {
    pub fn is_of_counts(self) -> bool {
        self != Self::Normal
    }

    /// The key that sets its width, if it has one.
    pub fn spread_key(self) -> Option<&'static str> {
        match self {
            Self::Poisson => None,
            Self::NegativeBinomial => Some("size"),
            Self::Normal => Some("sd"),
        }
    }
}

/// Which end of its interval a row's time is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Dated {
    Start,
    #[default]
    End,
}

/// A section whose keys fit together.
#[derive(Clone, Debug, Serialize)]
pub struct ObservationDefinition {
    pub expected: Expr,
    pub is_integral: bool,
    /// None if the rows' spacing sets it.
    pub interval: Option<Expr>,
    pub dated: Dated,
    pub distribution: Distribution,
    pub spread: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Observation {
    pub name: String,
    /// A `Value` or an `Integral`, whose window each row sets.
    pub expected: Measure,
    pub interval: Option<NodeId>,
    pub dated: Dated,
    pub distribution: Distribution,
    /// The size or the standard deviation, which is read where a row's window ends.
    pub spread: Option<NodeId>,
    /// The rows of each place, in order of time and without blanks.
    pub places: Arc<[Box<[Observed]>]>,
    /// The slot that holds the index of a point's place, if there are several.
    pub by: Option<Slot>,
}

/// One row of data.
#[derive(Clone, Copy, Debug)]
pub struct Observed {
    pub time: f64,
    /// The length of its interval by the rows' spacing, or 0 if that plays no part.
    pub spacing: f64,
    pub value: f64,
}

impl Observation {
    pub fn rows(&self, point: &[f64]) -> &[Observed] {
        &self.places[self.place(point)]
    }

    pub fn place(&self, point: &[f64]) -> usize {
        self.by.map_or(0, |slot| point[slot] as usize)
    }

    /// From when to when a row is measured, given the value of any `interval`.
    pub fn window(&self, row: &Observed, interval: Option<f64>) -> [f64; 2] {
        let length = interval.unwrap_or(row.spacing);
        match self.dated {
            Dated::Start => [row.time, row.time + length],
            Dated::End => [row.time - length, row.time],
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        [self.expected.expression].into_iter().chain(self.interval).chain(self.spread)
    }
}
