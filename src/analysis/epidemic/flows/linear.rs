//! A model's infected compartments near zero, with the others held where they are.

use std::collections::HashMap;

use crate::expr::{Binary, Dependence, Graph, Node, NodeId, Unary};
use crate::model::FlowModel;

/// The linear part of some rates in the infected compartments.
pub struct LinearPart {
    /// `slopes[j][k]` is the derivative of rate k in infected compartment j, with none infected.
    pub slopes: Vec<Vec<NodeId>>,
    /// For each rate, its linear part less itself: positive where it saturates.
    pub gaps: Vec<NodeId>,
}

impl LinearPart {
    pub fn of(graph: &mut Graph, rates: &[NodeId], flows: &FlowModel) -> Self {
        let variables: Vec<NodeId> =
            flows.infected.iter().map(|&compartment| graph.compartment(compartment)).collect();
        let exact: Vec<Vec<NodeId>> =
            variables.iter().map(|&x| graph.derivatives(rates, x)).collect();
        let slopes: Vec<Vec<NodeId>> =
            exact.iter().map(|slopes| flows.uninfected(graph, slopes)).collect();
        let imports = flows.uninfected(graph, rates);
        let gap = |(k, &rate): (usize, &NodeId)| {
            let is_linear = exact.iter().zip(&slopes).all(|(exact, slopes)| exact[k] == slopes[k]);
            if is_linear && imports[k] == Graph::ZERO {
                return Graph::ZERO;
            }
            let linear = slopes.iter().zip(&variables).fold(Graph::ZERO, |sum, (slopes, &x)| {
                let term = graph.mul(slopes[k], x);
                graph.add(sum, term)
            });
            graph.sub(linear, rate)
        };
        let gaps = rates.iter().enumerate().map(gap).collect();
        Self { slopes, gaps }
    }

    /// Whether no slope of the first `count` rates can rise when an uninfected compartment falls, as with mass action.
    pub fn rises_with_susceptibles(&self, graph: &Graph, count: usize) -> bool {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        enum Trend {
            Unknown,
            Rising,
            RisingAndPositive,
        }
        let roots: Vec<NodeId> =
            self.slopes.iter().flat_map(|slopes| &slopes[..count]).copied().collect();
        let mut trends: HashMap<NodeId, Trend> = HashMap::new();
        for id in graph.reachable(&roots) {
            let is_fixed = |id| graph.dependence(id) < Dependence::State;
            let is_positive = |id| trends[&id] == Trend::RisingAndPositive;
            let trend = match graph.node(id) {
                Node::Number(bits) if f64::from_bits(bits) < 0.0 => Trend::Rising,
                Node::Unary(Unary::Neg, _) if is_fixed(id) => Trend::Rising,
                _ if is_fixed(id) => Trend::RisingAndPositive,
                Node::Leaf(_) => Trend::RisingAndPositive,
                Node::Binary(Binary::Add, x, y) => trends[&x].min(trends[&y]),
                Node::Binary(Binary::Sub, x, y) if is_fixed(y) => trends[&x].min(Trend::Rising),
                Node::Binary(Binary::Mul, x, y) if is_positive(x) && is_positive(y) => trends[&x],
                Node::Binary(Binary::Div, x, y) if is_fixed(y) && is_positive(y) => trends[&x],
                _ => Trend::Unknown,
            };
            trends.insert(id, trend);
        }
        roots.iter().all(|root| trends[root] > Trend::Unknown)
    }
}
