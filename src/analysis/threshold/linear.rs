//! Any kind of model near its disease-free state, where it is linear.

use std::borrow::Cow;

use super::flows::{Linearisation, forgets_start};
use super::matrix::Steps;
use super::renewal::Renewal;
use super::time::Inputs;
use crate::expr::Graph;
use crate::job_error::JobError;
use crate::model::parameters::T0;
use crate::model::{Dynamics, Model, Slot};
use crate::numerics::Work;
use crate::point::{Points, Values};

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

    pub fn is_r0_proportional_to(&self, graph: &Graph, scale: Slot) -> bool {
        match self {
            Self::Flows(flows) => flows.is_r0_proportional_to(scale),
            Self::Renewal(renewal) => renewal.is_r0_proportional_to(graph, scale),
            Self::Matrix(steps) => steps.is_r0_proportional_to(graph, scale),
        }
    }

    /// Whether a parameter is read other than through the expressions.
    pub fn is_calendar(&self, slot: Slot) -> bool {
        slot == T0 || self.inputs().iter().any(|inputs| inputs.calendar_slots.contains(&slot))
    }

    /// The points with t0 at 0 wherever it leads to the same long run, so that they share their work.
    pub fn without_starts<'a>(&self, points: &'a Points, work: &Work<'_>) -> Cow<'a, Points> {
        let mut without = Cow::Borrowed(points);
        if let (Self::Flows(flows), Values::Varying(starts)) = (self, points.column(T0))
            && let Some(background) = &flows.background
            && background.follows_start
            && !flows
                .inputs
                .slots
                .iter()
                .chain(&background.common_orbits.slots)
                .any(|&slot| slot == T0)
        {
            let mut point = Vec::new();
            let start = |(row, &start): (usize, &f64)| {
                points.read_row(row, &mut point);
                if forgets_start(background, &point, work) { 0.0 } else { start }
            };
            let starts = Values::Varying(starts.iter().enumerate().map(start).collect());
            without.to_mut().set_column(T0, starts);
        }
        without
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
