//! The linear quantities of a renewal model (Bacaër & Ait Dads 2011, section 2).

mod ageing;
mod convolution;
mod kernels;
mod operator;
mod quantities;

use std::rc::Rc;

use super::cyclic::{self, Cosine};
use super::profile::{Curve, Profile};
use super::scaling::{self, Edge};
use super::time::{Calendar, Inputs};
use crate::expr::{Graph, Leaf, Leaves, NodeId, Program};
use crate::model::parameters::PERIOD;
use crate::model::{Ageing, KernelStage, Model, Passage, RenewalModel, Slot};
use crate::numerics::gamma::Gamma;
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};
use crate::point::R0Method;
use ageing::Rates;
use kernels::{Kernels, Transmission, non_negative};

pub struct Renewal {
    model: RenewalModel,
    pub inputs: Inputs,
    weights: Program,
    /// Every number of every stage, in order.
    numbers: Program,
    rates: Option<Rates>,
    is_cosine: bool,
}

fn numbers_of(stages: &[KernelStage<NodeId>]) -> Vec<NodeId> {
    stages.iter().flat_map(KernelStage::numbers).collect()
}

impl Renewal {
    pub fn new(model: &Model, renewal: &RenewalModel) -> Self {
        // The last serves the kernels that are given by rates.
        let weights: Vec<NodeId> =
            renewal.kernels.iter().map(|kernel| kernel.weight).chain([Graph::ONE]).collect();
        let rates: Vec<NodeId> = renewal.ageing.iter().flat_map(Ageing::nodes).collect();
        let numbers: Vec<NodeId> =
            renewal.kernels.iter().flat_map(|k| numbers_of(&k.stages)).collect();
        let inputs =
            Inputs::new(model, &model.graph, &[&weights[..], &numbers, &rates].concat(), &[]);
        Self {
            model: renewal.clone(),
            rates: renewal.ageing.as_ref().map(|ageing| Rates::new(&model.graph, ageing)),
            is_cosine: Cosine::of(&model.graph, weights[0], &inputs).is_some(),
            weights: Program::new(&model.graph, &weights),
            numbers: Program::new(&model.graph, &numbers),
            inputs,
        }
    }

    pub fn is_r0_proportional_to(&self, graph: &Graph, scale: Slot) -> bool {
        let edge = |kernel: &crate::model::RenewalKernel| {
            let degrees = |roots: &[NodeId]| graph.degrees_in(roots, Leaf::Parameter(scale));
            let keeps_timing = degrees(&numbers_of(&kernel.stages)).iter().all(|&d| d == Some(0.0));
            let degree = degrees(&[kernel.weight])[0].filter(|_| keeps_timing);
            Edge { from: kernel.from, to: kernel.to, is_infection: true, degree }
        };
        let mut edges: Vec<Edge> = self.model.kernels.iter().map(edge).collect();
        if let Some(ageing) = &self.model.ageing {
            let degree = |node| graph.degrees_in(&[node], Leaf::Parameter(scale))[0];
            if ageing
                .moves
                .iter()
                .map(|it| it.rate)
                .chain(ageing.removals.clone())
                .any(|rate| degree(rate) != Some(0.0))
            {
                return false;
            }
            for (passages, is_infection) in [(&ageing.moves, false), (&ageing.infections, true)] {
                let edge = |&Passage { from, to, rate }| Edge {
                    from,
                    to,
                    is_infection,
                    degree: degree(rate),
                };
                edges.extend(passages.iter().map(edge));
            }
        }
        scaling::is_proportional(self.model.types, &edges)
    }

    /// Why a method other than `auto` does not apply, if it does not.
    pub fn objection_to(&self, method: R0Method) -> Option<&'static str> {
        if self.rates.is_some() && method != R0Method::Floquet {
            return Some("a kernel with `infectivity` is not a weight times a function of the age");
        }
        let stages = self
            .model
            .kernels
            .iter()
            .take(1)
            .flat_map(|kernel| &kernel.stages)
            .filter(|s| !matches!(s, KernelStage::Delay(_)));
        let is_tractable = stages.clone().count() <= 2
            || stages.clone().all(|s| matches!(s, KernelStage::Exponential(_)));
        match method {
            R0Method::Floquet => Some("a renewal model has no differential equations"),
            _ if self.model.kernels.len() > 1 => Some("it has more than one kernel"),
            R0Method::Series if !self.is_cosine => Some(cyclic::NOT_A_COSINE),
            R0Method::Discretize if !is_tractable => {
                Some("its kernel has more than two stages, and not all are exponential")
            }
            _ => None,
        }
    }

    pub fn at<'a>(
        &'a self,
        point: &'a [f64],
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Kernels<'a>, Halt> {
        let mut numbers = self.numbers.evaluate(Leaves { point, ..Leaves::default() }).into_iter();
        let mut kernels = Vec::new();
        for (index, kernel) in self.model.kernels.iter().enumerate() {
            let (mut mass, mut profile) = (1.0, Profile { curves: Vec::new(), delay: 0.0 });
            for stage in &kernel.stages {
                let stage =
                    stage.try_map(|_, _| non_negative(numbers.next().unwrap_or(f64::NAN)))?;
                mass *= append(&mut profile, stage, point[PERIOD]);
            }
            kernels.push(Transmission {
                index,
                from: kernel.from,
                to: kernel.to,
                mass: non_negative(mass)?,
                profile,
                ageing: None,
            });
        }
        for [from, to] in self.rates.iter().flat_map(Rates::pairs) {
            let (index, profile) =
                (self.model.kernels.len(), Profile { curves: Vec::new(), delay: 0.0 });
            kernels.push(Transmission {
                index,
                from,
                to,
                mass: 1.0,
                profile,
                ageing: Some([from, to]),
            });
        }
        let calendar = Calendar::long_run(&self.inputs, point, work)?;
        let mesh = calendar.mesh(0.0, work)?;
        let has_corners = !mesh.corners.is_empty();
        let accuracy = Accuracy {
            // A gamma stage is singular at 0, so after a corner it converges at a low order.
            goal: accuracy.goal * if has_corners { 0.1 } else { 1.0 },
            // A sharp edge in a kernel carries a corner's kink to anywhere inside a panel.
            is_erratic: has_corners && kernels.iter().any(|kernel| kernel.profile.has_edges()),
            ..accuracy
        };
        let (types, weights, rates) = (self.model.types, &self.weights, self.rates.as_ref());
        let mut kernels = Kernels {
            types,
            kernels,
            weights,
            rates,
            calendar,
            mesh,
            age_meshes: Rc::default(),
            accuracy,
            work,
        };
        kernels.mark_echoes()?;
        Ok(kernels)
    }
}

/// Adds a stage to a profile as a density, and returns the stage's integral.
fn append(profile: &mut Profile, stage: KernelStage<f64>, period: f64) -> f64 {
    let table = |step: f64, values: &[f64]| {
        let mass = step * values.iter().sum::<f64>();
        // A kernel with no mass is never evaluated, but must still have a shape.
        let heights = values.iter().map(|value| value * period / mass).collect();
        (
            if mass > 0.0 {
                Curve::Table { step: step / period, heights }
            } else {
                Curve::Exponential(1.0)
            },
            mass,
        )
    };
    let (curve, mass) = match stage {
        KernelStage::Delay(delay) => {
            profile.delay += delay / period;
            return 1.0;
        }
        KernelStage::Exponential(rate) => (Curve::Exponential(rate * period), 1.0 / rate),
        KernelStage::Fixed(duration) => table(duration, &[1.0]),
        KernelStage::Table { step, values } => table(step, &values),
        KernelStage::Gamma { shape, mean } | KernelStage::GammaDelay { shape, mean }
            if shape * mean == 0.0 =>
        {
            return f64::NAN;
        }
        KernelStage::Gamma { shape, mean } => {
            (Curve::GammaSurvival { gamma: Gamma::new(shape), rate: shape * period / mean }, mean)
        }
        KernelStage::GammaDelay { shape, mean } => {
            (Curve::GammaDensity { gamma: Gamma::new(shape), rate: shape * period / mean }, 1.0)
        }
    };
    profile.curves.push(curve);
    mass
}
