//! Counts a difference of large compartments by the flows that change it.
//!
//! While billions are vaccinated, rounding in S and V outweighs the few cases in `N - S - V`. Those
//! are counted as they happen instead.

use indexmap::IndexMap;

use crate::analysis::epidemic::weights::{gain, weights};
use crate::expr::{Graph, NodeId};
use crate::model::{Flow, FlowModel};

/// Adds counters to `flows` and returns `sum` in terms of them, if `sum` is a weighted sum that only
/// infection changes, while its compartments also pass members between them.
pub fn count(flows: &mut FlowModel, graph: &mut Graph, sum: NodeId) -> Option<NodeId> {
    let weights = weights(graph, sum, flows.compartments.len())?;
    let is_weighed = |k: usize| weights[k] != Graph::ZERO;
    let mut set = flows.events.iter().flat_map(|event| &event.set);
    (!set.any(|&(k, _)| is_weighed(k))).then_some(())?;
    let (mut by_gain, mut passes) = (IndexMap::<NodeId, Vec<Flow>>::new(), false);
    for flow in &flows.flows {
        let of_infected = [flow.from, flow.to].into_iter().flatten().any(|k| flows.is_infected(k));
        match gain(graph, flow, &weights) {
            Graph::ZERO => passes |= !of_infected && flow.from.is_some_and(is_weighed),
            gain if of_infected => by_gain.entry(gain).or_default().push(*flow),
            _ => return None,
        }
    }
    passes.then_some(())?;

    let mut total =
        graph.substitute(&[sum], |leaf| leaf.compartment().map(|k| flows.initial[k]))[0];
    for (gain, counted) in by_gain {
        let counter = flows.compartments.len();
        flows.compartments.push(String::new());
        flows.initial.push(Graph::ZERO);
        let twin = |flow| Flow { from: None, to: Some(counter), infection: false, ..flow };
        flows.flows.extend(counted.into_iter().map(twin));
        let counter = graph.compartment(counter);
        let term = graph.mul(gain, counter);
        total = graph.add(total, term);
    }
    Some(total)
}
