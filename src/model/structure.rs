//! What can be told from which compartments a model's flows join and read.

use super::event::{Event, Trigger};
use super::flows::{Flow, FlowModel};
use crate::expr::{Dependence, Graph, Interval, Intervals, Leaf, NodeId, Program};
use crate::numerics::digraph::Digraph;

impl FlowModel {
    /// Each compartment's rate of change.
    pub fn changes(&self, graph: &mut Graph) -> Vec<NodeId> {
        let mut net = vec![Graph::ZERO; self.compartments.len()];
        for flow in &self.flows {
            if let Some(from) = flow.from {
                net[from] = graph.sub(net[from], flow.rate);
            }
            if let Some(to) = flow.to {
                net[to] = graph.add(net[to], flow.rate);
            }
        }
        net
    }

    /// Whether each compartment bears on the infected or on any of `nodes`, through flows or events.
    pub fn bearing_on(&self, graph: &mut Graph, nodes: &[NodeId]) -> Vec<bool> {
        let mut causes: Vec<Vec<NodeId>> =
            self.changes(graph).into_iter().map(|change| vec![change]).collect();
        let mut nodes = nodes.to_vec();
        for event in &self.events {
            event.set.iter().for_each(|&(k, value)| causes[k].push(value));
            if let Trigger::When(condition) = event.trigger {
                nodes.push(condition);
            }
        }
        let read = causes
            .iter()
            .enumerate()
            .flat_map(|(k, causes)| graph.compartments(causes).map(move |other| (k, other)));
        Digraph::new(causes.len(), read)
            .reached_from(graph.compartments(&nodes).chain(self.infected.iter().copied()))
    }

    /// Those compartments, the infected first.
    pub fn tracked(&self, graph: &mut Graph, nodes: &[NodeId]) -> Vec<usize> {
        let bears = self.bearing_on(graph, nodes);
        let others = (0..bears.len()).filter(|&k| bears[k] && !self.is_infected(k));
        self.infected.iter().copied().chain(others).collect()
    }

    /// New infections per unit of time.
    pub fn incidence(&self, graph: &mut Graph) -> NodeId {
        graph.sum(self.flows.iter().filter(|flow| flow.infection).map(|flow| flow.rate))
    }

    /// The `nodes` with nobody infected.
    pub fn uninfected(&self, graph: &mut Graph, nodes: &[NodeId]) -> Vec<NodeId> {
        graph.substitute(nodes, |leaf| self.without_infection(leaf))
    }

    /// What stands for `leaf` with nobody infected, unless it stands for itself.
    pub fn without_infection(&self, leaf: Leaf) -> Option<NodeId> {
        leaf.compartment().is_some_and(|k| self.is_infected(k)).then_some(Graph::ZERO)
    }

    /// Whether there are cases at the start, though the model names no `seeds`.
    pub fn has_unlisted_seeds(&self) -> bool {
        self.seeds.is_empty() && self.infected.iter().any(|&k| self.initial[k] != Graph::ZERO)
    }

    fn live(&self) -> impl Iterator<Item = &Flow> + Clone {
        self.flows.iter().filter(|flow| flow.rate != Graph::ZERO)
    }

    pub fn inflows(&self, compartment: usize) -> impl Iterator<Item = &Flow> {
        self.live().filter(move |flow| flow.to == Some(compartment))
    }

    /// From each compartment to those that its members can move into. The last place is outside
    /// the model.
    pub fn moves(&self) -> Digraph {
        let outside = self.compartments.len();
        let moves = self.live().filter_map(|flow| Some((flow.from?, flow.to.unwrap_or(outside))));
        Digraph::new(outside + 1, moves)
    }

    /// Whether each compartment can hold individuals of the same kind as those in `start`.
    pub fn population(&self, start: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let moves = self.live().filter_map(|flow| flow.from.zip(flow.to));
        let both_ways = moves.flat_map(|(from, to)| [(from, to), (to, from)]);
        Digraph::new(self.compartments.len(), both_ways).reached_from(start)
    }

    /// Why the model's epidemics need never end, if so. Vectors may be born and recover; hosts may
    /// not.
    pub fn endless(&self, graph: &Graph) -> Option<String> {
        let persists = |why: String| Some(format!("{why}, so the infection can persist for ever"));
        let rates: Vec<NodeId> = self.live().map(|flow| flow.rate).collect();
        let active: Vec<usize> = graph.compartments(&rates).collect();
        if let Some(&idle) = self.infected.iter().find(|infected| !active.contains(infected)) {
            let name = &self.compartments[idle];
            return Some(format!(
                "`{name}` is listed as infected but is in no rate, so the infection persists for ever"
            ));
        }
        let counted: Vec<usize> = graph.compartments(self.final_size.as_slice()).collect();
        let hosts = self.population(counted.iter().copied().chain([self.infected[0]]));
        let feeders = self.moves().reversed();
        let mut uses_hosts_up = false;
        for infection in self.live().filter(|flow| flow.infection) {
            let Some(to) = infection.to.filter(|&to| hosts[to]) else { continue };
            let read = graph.compartments(&[infection.rate]).filter(|&k| !self.is_infected(k));
            let read: Vec<usize> = read.collect();
            uses_hosts_up |=
                infection.from.is_some() || (self.final_size.is_some() && !read.is_empty());
            // An infection without `from` may have a twin flow that drains the susceptibles it reads.
            let is_drained = |compartment: &usize| {
                let is_twin =
                    |flow: &Flow| flow.from == Some(*compartment) && flow.rate == infection.rate;
                counted.contains(compartment) && self.live().any(is_twin)
            };
            for source in infection.from.into_iter().chain(read.into_iter().filter(is_drained)) {
                let (name, upstream) = (&self.compartments[source], feeders.reached_from([source]));
                if upstream[to] {
                    return persists(format!("immunity wanes back into `{name}`"));
                }
                let births = self.live().filter(|flow| flow.from.is_none());
                if births.filter_map(|flow| flow.to).any(|to| upstream[to]) {
                    return persists(format!("births refill `{name}`"));
                }
                if self.events.iter().any(|event| keeps_refilling(event, &upstream, graph)) {
                    return persists(format!("an event keeps refilling `{name}`"));
                }
            }
        }
        if uses_hosts_up { None } else { persists("its hosts gain no immunity".into()) }
    }
}

/// Whether an event that can repeat for ever surely adds to some compartments, from outside them or
/// by making them grow.
fn keeps_refilling(event: &Event, compartments: &[bool], graph: &Graph) -> bool {
    let repeats = match event.trigger {
        Trigger::At { every, until, .. } => {
            let is_infinite = |node| graph.as_number(node) == Some(f64::INFINITY);
            !is_infinite(every) && is_infinite(until)
        }
        Trigger::When(condition) => graph.dependence(condition) == Dependence::State,
    };
    let refills = |&(target, value): &(usize, NodeId)| {
        let given = |own: f64| {
            let bounds = |_: &mut Intervals, leaf: Leaf| match leaf.compartment() {
                Some(k) if compartments[k] => {
                    Interval::around(&[if k == target { own } else { 0.0 }])
                }
                _ => Interval::NOT_NEGATIVE,
            };
            Program::new(graph, &[value]).fold(&mut Intervals, bounds)[0]
        };
        compartments[target]
            && (given(0.0).high > 0.0 || given(1.0).low >= 1.0 && given(1.0).high > 1.0)
    };
    repeats && event.set.iter().any(refills)
}

/// From each compartment to those that its entry in `changes` depends on.
pub fn needs(graph: &Graph, changes: &[NodeId]) -> Digraph {
    let read = |(k, &change)| graph.compartments(&[change]).map(move |other| (k, other));
    Digraph::new(changes.len(), changes.iter().enumerate().flat_map(read))
}
