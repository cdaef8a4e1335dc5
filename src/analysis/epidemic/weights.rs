//! Expressions that are a constant plus a weighted sum of compartments.

use crate::expr::{Dependence, Graph, Leaf, NodeId};
use crate::model::Flow;

/// Each compartment's weight in `size`, if that is a weighted sum of them.
pub fn weights(graph: &mut Graph, size: NodeId, compartments: usize) -> Option<Vec<NodeId>> {
    let mut weights = vec![Graph::ZERO; compartments];
    for leaf in Vec::from_iter(graph.leaves(&[size])) {
        let variable = graph.leaf(leaf);
        match leaf {
            Leaf::Parameter(_) => {}
            Leaf::Compartment(k) => weights[k] = graph.derivatives(&[size], variable)[0],
            Leaf::Season(_) | Leaf::Series(_) | Leaf::Time => return None,
        }
    }
    let is_smooth = |id| graph.dependence(id) == Dependence::Point || !graph.node(id).is_switch();
    let is_sum = weights.iter().all(|&weight| graph.dependence(weight) == Dependence::Point);
    (is_sum && graph.reachable(&[size]).into_iter().all(is_smooth)).then_some(weights)
}

/// By how much one unit of a flow changes the sum.
pub fn gain(graph: &mut Graph, flow: &Flow, weights: &[NodeId]) -> NodeId {
    let [from, to] = [flow.from, flow.to].map(|end| end.map_or(Graph::ZERO, |k| weights[k]));
    graph.sub(to, from)
}
