//! The populations that can come back from any depth, because their members give rise to more.

use crate::expr::{Binary, Graph, Node, NodeId, Program, Unary};
use crate::integrate::System;
use crate::model::FlowModel;
use crate::model::parameters::PERIOD;
use crate::numerics::digraph::Digraph;

/// The variables of one of them: the infected, the stages of a vector, a habit that spreads.
pub struct Breeders {
    pub members: Vec<usize>,
    /// The members' changes over a period.
    pub rates: Program,
    /// The other variables that those read.
    pub others: Vec<usize>,
}

impl Breeders {
    /// Those among the variables that `matter`.
    pub fn all(
        flows: &FlowModel,
        graph: &mut Graph,
        system: &System,
        matter: &[bool],
    ) -> Vec<Self> {
        let changes = flows.changes(graph);
        let mut groups = uninfected_breeders(flows, graph);
        // Under mass action, the trend of the infected is all there is to know.
        let of_infected: Vec<NodeId> = flows.infected.iter().map(|&k| changes[k]).collect();
        if graph.compartments(&curved_operands(graph, &of_infected)).any(|k| !flows.is_infected(k))
        {
            groups.push(flows.infected.clone());
        }
        let period = graph.parameter(PERIOD);
        let breeders = |group: Vec<usize>| {
            let variable = |&k: &usize| system.variables[k].filter(|&variable| matter[variable]);
            let members = group.iter().map(variable).collect::<Option<Vec<usize>>>()?;
            let rates: Vec<NodeId> = group.iter().map(|&k| graph.mul(changes[k], period)).collect();
            let others = graph.compartments(&rates).filter(|k| !group.contains(k));
            let others = others.filter_map(|k| system.variables[k]).collect();
            Some(Self { members, rates: Program::new(graph, &rates), others })
        };
        groups.into_iter().filter_map(breeders).collect()
    }
}

/// The circles of compartments that fill each other with nobody infected, and not only by moves.
fn uninfected_breeders(flows: &FlowModel, graph: &mut Graph) -> Vec<Vec<usize>> {
    let rates: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
    let (mut fills, mut births) = (Vec::new(), Vec::new());
    for (flow, rate) in flows.flows.iter().zip(flows.uninfected(graph, &rates)) {
        let Some(to) = flow.to else { continue };
        for read in graph.compartments(&[rate]) {
            fills.push((read, to));
            births.extend((flow.from != Some(read)).then_some((read, to)));
        }
    }
    let circles = Digraph::new(flows.compartments.len(), fills.iter().copied());
    let (circle, mut blocks) = (circles.components(), circles.blocks());
    births.retain(|&(read, to)| circle[read] == circle[to]);
    blocks.retain(|block| births.iter().any(|&(_, to)| circle[to] == circle[block[0]]));
    blocks
}

/// The parts of the `roots` that enter them other than through sums and products.
fn curved_operands(graph: &Graph, roots: &[NodeId]) -> Vec<NodeId> {
    let curved = |id| match graph.node(id) {
        Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, ..) | Node::Unary(Unary::Neg, _) => {
            Vec::new()
        }
        Node::Binary(Binary::Div, _, operand) | Node::Select(operand, _) => vec![operand],
        node => node.operands().collect(),
    };
    graph.reachable(roots).into_iter().flat_map(curved).collect()
}
