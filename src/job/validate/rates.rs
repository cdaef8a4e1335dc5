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
    let mut unsigned = HashSet::new();
    for id in graph.reachable(&nodes) {
        let node = graph.node(id);
        let can_cancel = matches!(node, Node::Binary(Binary::Sub, ..) | Node::Unary(Unary::Log, _));
        if can_cancel && graph.dependence(id) == Dependence::State
            || node.operands().any(|x| unsigned.contains(&x))
        {
            unsigned.insert(id);
        }
    }
    signs.retain(|(_, node)| !unsigned.contains(node));
    (graph, signs)
}

/// For each season, whether a negative factor would make a rate negative.
///
/// It would not for, say, a temperature that enters only through an exponential or a square.
pub fn seasons_that_give_a_sign(model: &Model) -> Vec<bool> {
    let Some(flows) = model.flows() else { return vec![true; model.seasons.len()] };
    let mut gives_sign = vec![false; model.seasons.len()];
    let mut seen = HashSet::new();
    let mut waiting: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
    while let Some(id) = waiting.pop() {
        match model.graph.node(id) {
            _ if !seen.insert(id) => {}
            Node::Leaf(Leaf::Season(season)) => gives_sign[season] = true,
            Node::Unary(Unary::Exp, _) => {}
            Node::Binary(Binary::Pow, base, exponent) => {
                let is_even = model.graph.as_number(exponent).is_some_and(|x| x % 2.0 == 0.0);
                waiting.extend((!is_even).then_some(base));
            }
            node => waiting.extend(node.operands()),
        }
    }
    gives_sign
}
