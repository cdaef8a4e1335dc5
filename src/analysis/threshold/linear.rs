//! Any kind of model near its disease-free state, where it is linear.

use super::flows::Linearisation;
use super::matrix::Steps;
use super::renewal::Renewal;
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

    /// The parameters that R0 depends on.
    pub fn slots(&self) -> Vec<Slot> {
        match self {
            Self::Flows(flows) => flows.inputs.slots.clone(),
            Self::Renewal(renewal) => renewal.inputs.slots.clone(),
            Self::Matrix(steps) => steps.slots(),
        }
    }
}
