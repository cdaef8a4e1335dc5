//! The equations and the bounds for the final size of a model that only depletes.

use super::premise::Premise;
use super::worst_season::WorstSeason;
use crate::analysis::epidemic::weights::{gain, weights};
use crate::expr::{Graph, NodeId, Program, Unary};
use crate::integrate::{System, Watch};
use crate::model::{FlowModel, Model};

/// Beyond this many infected compartments the bounds cost more than they save.
const MOST_INFECTED: usize = 64;

pub struct Depletion {
    pub premise: Premise,
    pub system: System,
    /// New infections per unit of time, on the tape.
    pub incidence: usize,
    /// Each infected variable whose rate is not linear, and its gap on the tape.
    pub gaps: Vec<(usize, usize)>,
    /// Whether the final size is read off the susceptibles alone.
    pub counts_susceptibles: bool,
    /// The final size, and its leverage: how much it can change if the uninfected do by their size.
    pub final_size: Program,
    pub worst_season: WorstSeason,
}

impl Depletion {
    /// `size` must be a weighted sum of compartments that infection moves one way.
    pub fn of(model: &Model, flows: &FlowModel, size: NodeId) -> Option<Self> {
        let (graph, count) = (&mut model.graph.clone(), flows.infected.len());
        (count <= MOST_INFECTED).then_some(())?;
        let weights = weights(graph, size, flows.compartments.len())?;
        let (tracked, growth) = (flows.tracked(graph, &[size]), growth(graph, flows, &weights));
        let (premise, linear) = Premise::of((model, flows), graph, &tracked, growth)?;

        let gaps = linear.gaps[..count].iter().copied().enumerate();
        let (gapped, gaps): (Vec<_>, Vec<_>) = gaps.filter(|&(_, gap)| gap != Graph::ZERO).unzip();
        let values = &[&[flows.incidence(graph)], &gaps[..]].concat();
        let system =
            System::new((model, flows), graph, &tracked, Watch { values, ..Watch::default() });
        let mut leverage = Graph::ZERO;
        for &k in &tracked[count..] {
            let (weight, compartment) = (graph.unary(Unary::Abs, weights[k]), graph.compartment(k));
            let term = graph.mul(weight, compartment);
            leverage = graph.add(leverage, term);
        }
        let is_susceptible = |k| !flows.is_infected(k) && flows.inflows(k).next().is_none();
        let counts_susceptibles = graph.compartments(&[size]).all(is_susceptible);
        Some(Self {
            incidence: system.values[0],
            gaps: gapped.into_iter().zip(system.values[1..].iter().copied()).collect(),
            final_size: Program::new(graph, &[size, leverage]),
            worst_season: WorstSeason::new(graph, &linear),
            counts_susceptibles,
            premise,
            system,
        })
    }
}

/// The rate at which a weighted sum of compartments changes.
fn growth(graph: &mut Graph, flows: &FlowModel, weights: &[NodeId]) -> NodeId {
    flows.flows.iter().fold(Graph::ZERO, |sum, flow| {
        let gain = gain(graph, flow, weights);
        let term = graph.mul(gain, flow.rate);
        graph.add(sum, term)
    })
}
