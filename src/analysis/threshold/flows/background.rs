//! How the disease-free state moves: through births, waning, vaccination and events.

use std::sync::Arc;

use super::disease_free::DiseaseFree;
use super::path::Path;
use crate::analysis::threshold::cache::Cache;
use crate::analysis::threshold::time::{Features, Inputs};
use crate::expr::{Dependence, Graph, Leaf, NodeId, Program, Staged};
use crate::model::event::{Event, Trigger};
use crate::model::parameters::T0;
use crate::model::{Flow, FlowModel, Model, Slot};
use crate::numerics::digraph::Digraph;

/// What an event does to the infected: the shares that it changes, each with its place among the
/// linearisation's rates. That of a loss holds the share that is kept.
pub type Jump = Vec<(usize, NodeId)>;

/// An event, ready to fire.
pub struct Pulse {
    /// None if it is timed.
    pub condition: Option<Program>,
    /// What it sets, as places among the moving compartments.
    pub targets: Vec<usize>,
    /// Their new values, and then the shares of its jump.
    pub values: Program,
}

pub struct Background {
    /// The compartments that move and matter, in ascending order.
    pub moving: Arc<[usize]>,
    pub initial: Program,
    pub change: Staged,
    /// The derivative of each one's change with respect to itself.
    pub own_slope: Staged,
    /// The events that matter, and the jump of each.
    pub pulses: Vec<Pulse>,
    pub jumps: Vec<Jump>,
    /// Of the changes and the events, as are the switches that follow the state.
    pub inputs: Inputs,
    pub switches: Features,
    pub is_seasonal: bool,
    /// Whether the state a lap later is an affine function of the state now.
    pub is_affine: bool,
    /// Whether only the proportions of the state matter, to the infection and to their own motion.
    pub is_scale_free: bool,
    /// Whether t0 can decide which orbit is reached.
    pub follows_start: bool,
    /// Whether its rates and what its events do are the same in every lap by their nature.
    pub is_undated: bool,
    /// Those that are reached from each start, and those that every t0 leads to.
    pub orbits: Cache<Path>,
    pub common_orbits: Cache<Path>,
    /// All that is affine, and each other part that affects no other: slow hosts and fast vectors,
    /// say. Each finds its orbit far sooner alone.
    pub parts: Vec<Self>,
    starts: Vec<NodeId>,
    changes: Vec<NodeId>,
    events: Vec<Event>,
    /// From each compartment to those that its motion depends on.
    needs: Digraph,
}

impl Background {
    /// The motion of what the `rates` and the `jumps`, one for each event, depend on. None if
    /// nothing of that moves or jumps.
    pub fn new(
        model: &Model,
        free: &DiseaseFree,
        jumps: Vec<Jump>,
        graph: &mut Graph,
        rates: &[NodeId],
    ) -> Option<Self> {
        let reads = reads(free);
        let edges = reads.iter().enumerate();
        let edges =
            edges.flat_map(|(k, roots)| graph.compartments(roots).map(move |other| (k, other)));
        let needs = Digraph::new(reads.len(), edges);
        let mut roots = rates.to_vec();
        for (event, jump) in free.events.iter().zip(&jumps).filter(|(_, jump)| !jump.is_empty()) {
            roots.extend(shares(jump).chain(condition(event)));
        }
        let is_needed = needs.reached_from(graph.compartments(&roots));
        let moving: Arc<[usize]> = (0..is_needed.len()).filter(|&k| is_needed[k]).collect();
        let mut events = free.events.clone();
        events.iter_mut().for_each(|event| event.set.retain(|&(k, _)| is_needed[k]));
        let matters = |(event, jump): &(Event, Jump)| !event.set.is_empty() || !jump.is_empty();
        let (events, jumps): (Vec<_>, Vec<_>) =
            events.into_iter().zip(jumps).filter(matters).unzip();
        if moving.is_empty() && events.is_empty() {
            return None;
        }
        let [changes, starts] =
            [&free.changes, &free.starts].map(|all| Vec::from_iter(moving.iter().map(|&k| all[k])));
        let own_slope = |&k: &usize| {
            let itself = graph.compartment(k);
            graph.derivatives(&[free.changes[k]], itself)[0]
        };
        let slopes: Vec<NodeId> = moving.iter().map(own_slope).collect();
        let pulse = |(event, jump): (&Event, &Jump)| Pulse {
            condition: condition(event).map(|condition| Program::new(graph, &[condition])),
            targets: event.set.iter().map(|set| moving.partition_point(|&k| k < set.0)).collect(),
            values: Program::new(
                graph,
                &Vec::from_iter(event.set.iter().map(|set| set.1).chain(shares(jump))),
            ),
        };
        let pulses = events.iter().zip(&jumps).map(pulse).collect();
        let motion: Vec<NodeId> =
            events.iter().flat_map(Event::nodes).chain(changes.clone()).collect();
        let all: Vec<NodeId> = jumps.iter().flat_map(shares).chain(motion.clone()).collect();
        let is_seasonal = !events.is_empty()
            || graph.leaves(&changes).any(|leaf| leaf.dependence() == Dependence::Time);
        let forgets = events.is_empty()
            && model.flows().is_some_and(|flows| forgets_start(flows, free, &is_needed, graph));
        let (initial, inputs) =
            (Program::new(graph, &starts), Inputs::new(model, graph, &all, &events));
        let has_degree = |nodes: Vec<NodeId>, degree| {
            let degrees = graph.degrees(&nodes, |leaf| f64::from(leaf.compartment().is_some()));
            nodes.iter().zip(degrees).all(|(&node, own)| node == Graph::ZERO || own == Some(degree))
        };
        let sets = events.iter().flat_map(|event| &event.set).map(|set| set.1);
        let is_scale_free = !moving.is_empty()
            && has_degree(
                roots.into_iter().chain(events.iter().filter_map(condition)).collect(),
                0.0,
            )
            && has_degree(sets.chain(changes.clone()).collect(), 1.0);
        let follows_start = is_seasonal && !forgets;
        let is_curved = |&k: &usize| !graph.is_affine(&reads[k], Dependence::State);
        let mut groups = vec![moving.to_vec()];
        while let Some(curved) = groups[0].iter().copied().find(is_curved) {
            let is_tied = needs.joined_to([curved], &is_needed);
            let tied = groups[0].extract_if(.., |&mut k| is_tied[k]).collect();
            groups.push(tied);
        }
        groups.retain(|group| !group.is_empty());
        let splits = !is_scale_free && groups.len() > 1;
        let part = |members: Vec<usize>| {
            let roots = Vec::from_iter(members.iter().map(|&k| graph.compartment(k)));
            Self::new(model, free, vec![Jump::new(); free.events.len()], graph, &roots)
        };
        let parts = groups.into_iter().filter(|_| splits).filter_map(part).collect();
        let slots: Vec<Slot> = inputs.slots.iter().copied().chain(initial.parameters()).collect();
        let with_start = slots.iter().copied().chain(follows_start.then_some(T0));
        Some(Self {
            orbits: Cache::new(with_start.collect(), Path::bytes),
            common_orbits: Cache::new(slots, Path::bytes),
            is_undated: graph.leaves(&motion).all(|leaf| match leaf {
                Leaf::Series(index) => model.series[index].repeats,
                _ => leaf != Leaf::Time,
            }),
            initial,
            change: Staged::new(graph, &changes, Dependence::State),
            own_slope: Staged::new(graph, &slopes, Dependence::State),
            inputs,
            switches: Features::switches(graph, &motion),
            is_affine: graph.is_affine(&motion, Dependence::State),
            follows_start,
            is_scale_free,
            is_seasonal,
            parts,
            pulses,
            jumps,
            moving,
            starts,
            changes,
            events,
            needs,
        })
    }

    pub fn has_jumps(&self) -> bool {
        self.jumps.iter().any(|jump| !jump.is_empty())
    }

    /// Puts the values of the moving compartments at their places in a whole state.
    pub fn spread(&self, values: impl Iterator<Item = f64>, state: &mut Vec<f64>) {
        state.resize(self.moving.last().map_or(0, |last| last + 1), 0.0);
        self.moving.iter().zip(values).for_each(|(&compartment, value)| state[compartment] = value);
    }

    /// Whether each compartment's orbit is proportional to the parameter rather than independent
    /// of it. None if some orbit is neither, or if the parameter decides when an event fires.
    pub fn proportional_to(&self, graph: &Graph, scale: Slot) -> Option<Vec<bool>> {
        let own = [&self.starts, &self.changes]
            .into_iter()
            .flat_map(|nodes| self.moving.iter().copied().zip(nodes.iter().copied()));
        let set = self.events.iter().flat_map(|event| event.set.iter().copied());
        let (ends, nodes): (Vec<usize>, Vec<NodeId>) = own.chain(set).unzip();
        let degrees = graph.degrees_in(&nodes, Leaf::Parameter(scale));
        let touched = ends.iter().zip(degrees).filter(|(_, degree)| *degree != Some(0.0));
        let scales = self.needs.reversed().reached_from(touched.map(|(&end, _)| end));
        let of_leaf = |leaf| match leaf {
            Leaf::Compartment(compartment) => f64::from(scales[compartment]),
            Leaf::Parameter(slot) => f64::from(slot == scale),
            Leaf::Season(_) | Leaf::Series(_) | Leaf::Time => 0.0,
        };
        let fits = |((&end, &node), degree): ((&usize, &NodeId), _)| {
            node == Graph::ZERO || degree == Some(f64::from(scales[end]))
        };
        let triggers: Vec<NodeId> = self
            .events
            .iter()
            .flat_map(|event| Event { set: Vec::new(), ..*event }.nodes())
            .collect();
        let is_consistent = ends.iter().zip(&nodes).zip(graph.degrees(&nodes, of_leaf)).all(fits)
            && graph.degrees(&triggers, of_leaf).iter().all(|&degree| degree == Some(0.0));
        is_consistent.then_some(scales)
    }
}

fn condition(event: &Event) -> Option<NodeId> {
    if let Trigger::When(condition) = event.trigger { Some(condition) } else { None }
}

fn shares(jump: &Jump) -> impl Iterator<Item = NodeId> {
    jump.iter().map(|share| share.1)
}

/// For each compartment, its change and what its events read.
fn reads(free: &DiseaseFree) -> Vec<Vec<NodeId>> {
    let mut reads: Vec<Vec<NodeId>> = free.changes.iter().map(|&change| vec![change]).collect();
    for event in &free.events {
        event
            .set
            .iter()
            .for_each(|&(k, value)| reads[k].extend(condition(event).into_iter().chain([value])));
    }
    reads
}

/// Whether only the arrivals are seasonal, and everyone then moves on at constant rates. Such a
/// state reaches the same orbit from any t0.
fn forgets_start(
    flows: &FlowModel,
    free: &DiseaseFree,
    is_needed: &[bool],
    graph: &mut Graph,
) -> bool {
    let touches = |flow: &&Flow| flow.from.into_iter().chain(flow.to).any(|end| is_needed[end]);
    let (sources, rates): (Vec<_>, Vec<_>) =
        flows.flows.iter().filter(touches).map(|flow| (flow.from, flow.rate)).unzip();
    let rates = free.rewrite(graph, &rates);
    sources.into_iter().zip(rates).all(|(source, rate)| {
        let is_factor = |leaf| graph.degrees_in(&[rate], leaf) == [Some(1.0)];
        let fits = |leaf| match leaf {
            Leaf::Parameter(_) => true,
            Leaf::Season(_) => source.is_none() && is_factor(leaf),
            Leaf::Compartment(k) => source == Some(k) && is_factor(leaf),
            Leaf::Series(_) | Leaf::Time => false,
        };
        let is_per_head =
            rate == Graph::ZERO || source.is_none() || graph.dependence(rate) == Dependence::State;
        is_per_head && graph.leaves(&[rate]).all(fits)
    })
}
