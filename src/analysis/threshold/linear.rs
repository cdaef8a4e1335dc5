//! Any kind of model near its disease-free state, where it is linear.

use super::flows::Linearisation;
use super::matrix::Steps;
use super::renewal::Renewal;
use super::time::Inputs;
use crate::job_error::JobError;
use crate::model::{Dynamics, Model, Slot};

pub enum Linear {
    Flows(Box<Linearisation>),
    Renewal(Box<Renewal>),
    Matrix(Steps),
}

impl Linear {
    pub fn new(model: &Model) -> Result<Self, JobError> {
        Ok(match &model.dynamics {
            Dynamics::Flows(flows) => Self::Flows(Linearisation::new(model, flows)?.into()),
            Dynamics::Renewal(kernels) => Self::Renewal(Renewal::new(model, kernels).into()),
            Dynamics::Matrix(matrices) => Self::Matrix(Steps::new(model, matrices)),
        })
    }

    /// Everything that it reads of time.
    pub fn inputs(&self) -> Vec<&Inputs> {
        match self {
            Self::Flows(flows) => flows.all_inputs().collect(),
            Self::Renewal(renewal) => vec![&renewal.inputs],
            Self::Matrix(_) => Vec::new(),
        }
    }

    /// Whether the near future can differ from the long run.
    pub fn may_have_transient(&self) -> bool {
        matches!(self, Self::Flows(flows) if flows.background.is_some())
            || self.inputs().iter().any(|inputs| inputs.is_dated())
    }

    /// The parameters that R0 depends on.
    pub fn slots(&self) -> Vec<Slot> {
        match self {
            Self::Flows(flows) => flows.slots(),
            Self::Renewal(renewal) => renewal.inputs.slots.clone(),
            Self::Matrix(steps) => steps.slots(),
        }
    }
}
