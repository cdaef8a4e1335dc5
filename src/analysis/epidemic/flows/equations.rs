//! The part of a flow model that a purpose needs, with time counted in periods.

use super::linear::LinearPart;
use crate::expr::{Graph, NodeId};
use crate::model::parameters::PERIOD;
use crate::model::structure;
use crate::model::{Flow, FlowModel};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    FinalSize,
    Peaks,
    Trace,
}

pub struct Equations {
    /// The model with its rates per period.
    pub flows: FlowModel,
    /// The compartment that each variable is: the infected, then the others that are needed.
    pub tracked: Vec<usize>,
    /// Each variable's rate of change.
    pub rates: Vec<NodeId>,
    pub incidence: NodeId,
    /// Zero unless it is the purpose.
    pub final_size: NodeId,
    /// The infected variables' rates, and then that of the final size.
    pub linear: LinearPart,
}

impl Equations {
    pub fn new(graph: &mut Graph, flows: &FlowModel, purpose: Purpose) -> Self {
        let period = graph.parameter(PERIOD);
        let scaled =
            flows.flows.iter().map(|&flow| Flow { rate: graph.mul(flow.rate, period), ..flow });
        let flows = FlowModel { flows: scaled.collect(), ..flows.clone() };
        let net = flows.changes(graph);
        let infections = flows.flows.iter().filter(|flow| flow.infection);
        let incidence = graph.sum(infections.map(|flow| flow.rate));
        let final_size =
            flows.final_size.filter(|_| purpose == Purpose::FinalSize).unwrap_or(Graph::ZERO);
        let wanted: Vec<usize> = match purpose {
            Purpose::FinalSize => graph.compartments(&[final_size]).collect(),
            Purpose::Peaks => graph.compartments(&[flows.prevalence]).collect(),
            Purpose::Trace => (0..net.len()).collect(),
        };
        let is_needed = structure::needs(graph, &net)
            .reached_from(flows.infected.iter().copied().chain(wanted));
        let others = (0..net.len()).filter(|&k| is_needed[k] && !flows.is_infected(k));
        let tracked: Vec<usize> = flows.infected.iter().copied().chain(others).collect();
        let rates: Vec<NodeId> = tracked.iter().map(|&compartment| net[compartment]).collect();
        let growth = along(graph, final_size, &tracked, &rates);
        let linearised = [&rates[..flows.infected.len()], &[growth]].concat();
        let linear = LinearPart::of(graph, &linearised, &flows);
        Self { flows, tracked, rates, incidence, final_size, linear }
    }

    fn others(&self) -> &[usize] {
        &self.tracked[self.flows.infected.len()..]
    }

    /// The change of the final size when the uninfected all grow by their own size.
    pub fn leverage(&self, graph: &mut Graph) -> NodeId {
        let sizes: Vec<NodeId> =
            self.others().iter().map(|&other| graph.compartment(other)).collect();
        along(graph, self.final_size, self.others(), &sizes)
    }

    /// Whether `nodes` read no uninfected compartment that anything flows into.
    fn read_only_what_falls(&self, graph: &Graph, nodes: &[NodeId]) -> bool {
        let is_fed = |read: usize| {
            self.others().contains(&read) && self.flows.inflows(read).next().is_some()
        };
        !graph.compartments(nodes).any(is_fed)
    }

    /// Whether only infection moves the uninfected, those that matter to it can only fall, and their
    /// fall can only slow it.
    pub fn only_deplete(&self, graph: &mut Graph) -> bool {
        let infected = &self.flows.infected;
        let drifts = self.flows.uninfected(graph, &self.rates[infected.len()..]);
        drifts.iter().all(|&drift| drift == Graph::ZERO)
            && self.read_only_what_falls(graph, &self.rates)
            && self.linear.rises_with_susceptibles(graph, infected.len())
    }

    /// Whether the final size is read off the susceptibles alone.
    pub fn count_susceptibles(&self, graph: &Graph) -> bool {
        self.read_only_what_falls(graph, &[self.final_size])
            && !graph.compartments(&[self.final_size]).any(|k| self.flows.is_infected(k))
    }
}

/// The rate at which `node` changes when the `compartments` change at `rates`.
fn along(graph: &mut Graph, node: NodeId, compartments: &[usize], rates: &[NodeId]) -> NodeId {
    compartments.iter().zip(rates).fold(Graph::ZERO, |sum, (&compartment, &rate)| {
        let variable = graph.compartment(compartment);
        let slope = graph.derivatives(&[node], variable)[0];
        let term = graph.mul(slope, rate);
        graph.add(sum, term)
    })
}
