//! A model's infected compartments near zero, with the others held where they are.

use crate::expr::{Graph, NodeId};
use crate::model::FlowModel;

/// The linear part of some rates, which vanish with nobody infected.
pub struct LinearPart {
    /// `slopes[j][k]` is the derivative of rate k in infected compartment j, with none infected.
    pub slopes: Vec<Vec<NodeId>>,
    /// The same derivatives, with the infected as they are.
    pub exact: Vec<Vec<NodeId>>,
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
        let gap = |(k, &rate): (usize, &NodeId)| {
            let is_linear = exact.iter().zip(&slopes).all(|(exact, slopes)| exact[k] == slopes[k]);
            if is_linear {
                return Graph::ZERO;
            }
            let linear = slopes.iter().zip(&variables).fold(Graph::ZERO, |sum, (slopes, &x)| {
                let term = graph.mul(slopes[k], x);
                graph.add(sum, term)
            });
            graph.sub(linear, rate)
        };
        let gaps = rates.iter().enumerate().map(gap).collect();
        Self { slopes, exact, gaps }
    }
}
