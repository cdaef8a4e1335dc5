//! What can be told from which compartments a model's flows join and read.

use std::collections::BTreeSet;

use crate::model::{Flow, FlowModel, Graph, Node, NodeId};

/// The compartments that any of `nodes` depends on.
pub fn read_by(graph: &Graph, nodes: &[NodeId]) -> BTreeSet<usize> {
    let compartment = |id| match graph.node(id) {
        Node::Compartment(compartment) => Some(compartment),
        _ => None,
    };
    graph.reachable(nodes).into_iter().filter_map(compartment).collect()
}

/// `start` and all that repeated use of `next` leads to.
pub fn closure<I: IntoIterator<Item = usize>>(
    start: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> I,
) -> BTreeSet<usize> {
    let (mut found, mut waiting) = (BTreeSet::new(), Vec::from_iter(start));
    while let Some(compartment) = waiting.pop() {
        if found.insert(compartment) {
            waiting.extend(next(compartment));
        }
    }
    found
}

fn live(model: &FlowModel) -> impl Iterator<Item = &Flow> {
    model.flows.iter().filter(|flow| flow.rate != Graph::ZERO)
}

pub fn inflows(model: &FlowModel, compartment: usize) -> impl Iterator<Item = &Flow> {
    live(model).filter(move |flow| flow.to == Some(compartment))
}

fn feeders(model: &FlowModel, compartment: usize) -> impl Iterator<Item = usize> {
    inflows(model, compartment).filter_map(|flow| flow.from)
}

/// The compartments that individuals of the same kind as those in `start` can be in.
pub fn population(model: &FlowModel, start: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
    closure(start, |compartment| {
        let fed = live(model).filter(move |flow| flow.from == Some(compartment));
        fed.filter_map(|flow| flow.to).chain(feeders(model, compartment))
    })
}

/// Why the model's epidemics need never end, if so. Vectors may be born and recover; hosts may not.
pub fn endless(graph: &Graph, model: &FlowModel) -> Option<String> {
    let rates: Vec<NodeId> = live(model).map(|flow| flow.rate).collect();
    let active = read_by(graph, &rates);
    if let Some(&idle) = model.infected.iter().find(|infected| !active.contains(infected)) {
        let name = &model.compartments[idle];
        return Some(format!(
            "`{name}` is listed as infected but is in no rate, so the infection persists for ever"
        ));
    }
    let counted = read_by(graph, model.final_size.as_slice());
    let hosts = population(model, counted.iter().copied().chain([model.infected[0]]));
    let of_hosts = |flow: &&Flow| flow.infection && flow.to.is_some_and(|to| hosts.contains(&to));
    let mut uses_hosts_up = false;
    for infection in live(model).filter(of_hosts) {
        let mut read = read_by(graph, &[infection.rate]);
        read.retain(|&compartment| !model.is_infected(compartment));
        uses_hosts_up |=
            infection.from.is_some() || (model.final_size.is_some() && !read.is_empty());
        // An infection without `from` may have a twin flow that drains the susceptibles it reads.
        let is_drained = |compartment: &usize| {
            counted.contains(compartment)
                && live(model)
                    .any(|flow| flow.from == Some(*compartment) && flow.rate == infection.rate)
        };
        let sources = infection.from.into_iter().chain(read.into_iter().filter(is_drained));
        for source in sources {
            let name = &model.compartments[source];
            let upstream = closure([source], |compartment| feeders(model, compartment));
            if infection.to.is_some_and(|to| upstream.contains(&to)) {
                return Some(format!(
                    "immunity wanes back into `{name}`, so the infection can persist for ever"
                ));
            }
            if upstream.iter().any(|&above| inflows(model, above).any(|flow| flow.from.is_none())) {
                return Some(format!(
                    "births refill `{name}`, so the infection can persist for ever"
                ));
            }
        }
    }
    (!uses_hosts_up)
        .then(|| "its hosts gain no immunity, so the infection can persist for ever".into())
}
