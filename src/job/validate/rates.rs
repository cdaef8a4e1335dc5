//! The parts of a model's rates whose sign the parameters decide, whatever the state.

use std::collections::HashSet;

use crate::expr::{Binary, Dependence, Graph, Leaf, Node, NodeId, Unary};
use crate::model::{FlowModel, Model};

/// Pairs of a flow and a node of the returned graph that is negative only if the flow can be.
///
/// They are each rate with nobody infected, and how a rate that is then 0 grows with each infected
/// compartment. A difference of compartments has no sign of its own, so such parts are left out.
pub fn signs(model: &Model, flows: &FlowModel) -> (Graph, Vec<(usize, NodeId)>) {
    let mut graph = model.graph.clone();
    let rates: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
    let idle = flows.uninfected(&mut graph, &rates);
    let mut signs: Vec<(usize, NodeId)> = idle.iter().copied().enumerate().collect();
    for &infected in &flows.infected {
        let variable = graph.compartment(infected);
        let slopes = graph.derivatives(&rates, variable);
        let slopes = flows.uninfected(&mut graph, &slopes).into_iter().enumerate();
        signs.extend(
            slopes.filter(|&(flow, slope)| idle[flow] == Graph::ZERO && slope != Graph::ZERO),
        );
    }

    let nodes: Vec<NodeId> = signs.iter().map(|&(_, node)| node).collect();
    // With the compartments at 1, these say nothing about the states that do occur.
    let can_cancel = |id| {
        use {Binary::*, Unary::*};
        let node = graph.node(id);
        graph.dependence(id) == Dependence::State
            && matches!(
                node,
                Node::Binary(Sub | Less, ..) | Node::Unary(Log | Log1p | Sin | Cos, _)
            )
    };
    let unsigned = built_on(&graph, &nodes, can_cancel, |_| false);
    signs.retain(|(_, node)| !unsigned.contains(node));
    (graph, signs)
}

/// The parts of `roots` that read a series.
pub fn reading_series(graph: &Graph, roots: &[NodeId]) -> HashSet<NodeId> {
    built_on(graph, roots, |id| matches!(graph.node(id), Node::Leaf(Leaf::Series(_))), |_| false)
}

/// The parts of `roots` that read the time other than through a wave.
pub fn drifting(graph: &Graph, roots: &[NodeId]) -> HashSet<NodeId> {
    let wraps = |node| {
        matches!(node, Node::Unary(Unary::Sin | Unary::Cos, _) | Node::Binary(Binary::Mod, ..))
    };
    built_on(graph, roots, |id| graph.node(id) == Node::Leaf(Leaf::Time), wraps)
}

/// The parts of `roots` that are a source, or that use one other than through a barrier.
fn built_on(
    graph: &Graph,
    roots: &[NodeId],
    is_source: impl Fn(NodeId) -> bool,
    is_barrier: impl Fn(Node) -> bool,
) -> HashSet<NodeId> {
    let mut found = HashSet::new();
    for id in graph.reachable(roots) {
        let node = graph.node(id);
        if is_source(id) || !is_barrier(node) && node.operands().any(|x| found.contains(&x)) {
            found.insert(id);
        }
    }
    found
}

/// For each season, whether a negative factor would make a rate negative.
///
/// It would not for, say, a temperature that enters only through an exponential or a square.
pub fn seasons_that_give_a_sign(model: &Model) -> Vec<bool> {
    let Some(flows) = model.flows() else { return vec![true; model.seasons.len()] };
    let mut gives_sign = vec![false; model.seasons.len()];
    let mut seen = HashSet::new();
    let mut waiting: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
    let is_clamp = |id| {
        matches!(model.graph.node(id), Node::Binary(Binary::Less | Binary::Max, ..))
            && model.graph.leaves(&[id]).any(|leaf| leaf.season().is_some())
    };
    let is_clamped = built_on(&model.graph, &waiting, is_clamp, |_| false);
    while let Some(id) = waiting.pop() {
        match model.graph.node(id) {
            _ if !seen.insert(id) => {}
            Node::Leaf(Leaf::Season(season)) => gives_sign[season] = true,
            Node::Unary(Unary::Exp | Unary::Expm1 | Unary::Abs | Unary::Sin | Unary::Cos, _) => {}
            Node::Binary(Binary::Less | Binary::Max | Binary::Mod, ..) => {}
            // A product with such a clamp may be 0 wherever its other factor is negative.
            Node::Binary(Binary::Mul, ..) if is_clamped.contains(&id) => {}
            Node::Binary(Binary::Pow, base, exponent) => {
                let is_even = model.graph.as_number(exponent).is_some_and(|x| x % 2.0 == 0.0);
                waiting.extend((!is_even).then_some(base));
            }
            node => waiting.extend(node.operands()),
        }
    }
    gives_sign
}
