//! Differential equations with events, and the named lists that the solver reads them from.

use std::collections::BTreeMap;

use super::graph::{Graph, Id, ONE, Op, TIME, ZERO};

pub type Lists = BTreeMap<String, Vec<Id>>;

#[derive(Clone, Copy)]
pub struct State {
    pub leaf: Id,
    pub start: Id,
    pub rate: Id,
    /// Whether it only accumulates, and so needs no relative accuracy near 0.
    pub is_sum: bool,
}

impl State {
    pub fn new(leaf: Id, rate: Id) -> Self {
        Self { leaf, start: ZERO, rate, is_sum: false }
    }
}

#[derive(Clone)]
pub struct Event {
    /// The event fires whenever this rises.
    pub count: Id,
    pub is_triggered: bool,
    /// Leaves and their new values.
    pub sets: Vec<(Id, Id)>,
}

#[derive(Clone, Default)]
pub struct System {
    pub states: Vec<State>,
    pub events: Vec<Event>,
}

impl System {
    /// Everything that the system's motion is computed from.
    pub fn roots(&self) -> Vec<Id> {
        let sets = self.events.iter().flat_map(|event| &event.sets).map(|set| set.1);
        let counts = self.events.iter().map(|event| event.count);
        self.states.iter().map(|state| state.rate).chain(sets).chain(counts).collect()
    }

    pub fn substitute(&self, graph: &mut Graph, changes: &[(Id, Id)]) -> Self {
        let mut new = self.clone();
        for state in &mut new.states {
            state.rate = graph.substitute(state.rate, changes);
        }
        for event in &mut new.events {
            event.count = graph.substitute(event.count, changes);
            event.sets.iter_mut().for_each(|set| set.1 = graph.substitute(set.1, changes));
        }
        new
    }

    /// Only the states that can affect `wanted`.
    pub fn behind(&self, graph: &Graph, wanted: &[Id]) -> Self {
        let mut part = Self::default();
        loop {
            let needed = graph.sources(&[wanted, &part.roots()].concat());
            let mut larger = self.clone();
            larger.states.retain(|state| needed.contains(&state.leaf));
            larger.events.retain_mut(|event| {
                event.sets.retain(|set| needed.contains(&set.0));
                !event.sets.is_empty()
            });
            if larger.states.len() == part.states.len() {
                return larger;
            }
            part = larger;
        }
    }

    /// The rate at which `quantity` changes as the system moves.
    pub fn slope(&self, graph: &mut Graph, quantity: Id) -> Id {
        let rates = self.states.iter().map(|state| (state.leaf, state.rate));
        graph.derivative(quantity, &rates.chain([(TIME, ONE)]).collect::<Vec<_>>())
    }

    /// Writes the system out. The solver computes `watched` at the end of each step, and ends a
    /// step wherever one of `turning` turns. The same holds for what each switch tests, so that
    /// none can cross and cross back unseen.
    pub fn write(&self, graph: &mut Graph, lists: &mut Lists, name: &str, watch: Watch) {
        let roots = [watch.values, &self.roots()].concat();
        let gaps = [graph.gaps(&roots, Op::Less), graph.gaps(&roots, Op::Floor)].concat();
        let mut watched = watch.values.to_vec();
        for &quantity in watch.turning.iter().chain(&gaps) {
            let slope = self.slope(graph, quantity);
            // The rounding in the slope of a quantity at rest must not count as turns.
            let noise = graph.scale(1e-16, quantity);
            watched.push(graph.less(slope, noise));
        }

        let mut put = |part: &str, ids: Vec<Id>| lists.insert(format!("{name}.{part}"), ids);
        let (states, events) = (self.states.iter(), self.events.iter());
        put("watched", watched);
        put("values", watch.values.to_vec());
        put("leaves", states.clone().map(|state| state.leaf).collect());
        put("starts", states.clone().map(|state| state.start).collect());
        put("rates", states.clone().map(|state| state.rate).collect());
        put("sums", states.filter(|state| state.is_sum).map(|state| state.leaf).collect());
        put("counts", events.clone().map(|event| event.count).collect());
        put("triggers", events.clone().filter(|e| e.is_triggered).map(|e| e.count).collect());
        let sets = events.flat_map(|e| e.sets.iter().flat_map(|&(leaf, new)| [e.count, leaf, new]));
        put("sets", sets.collect());
    }
}

#[derive(Clone, Copy, Default)]
pub struct Watch<'a> {
    pub values: &'a [Id],
    pub turning: &'a [Id],
}
