//! The equations behind the linear columns. All but the background run backward in time.

use toml::Value;

use super::graph::{Graph, Id, ONE, TIME, ZERO};
use super::model::Model;
use super::scope::{Place, Scope};
use super::system::{Lists, State, System, Watch};

pub const COLUMNS: [&str; 7] = [
    "R0",
    "R0_averaged",
    "R_apparent",
    "growth_rate",
    "reproductive_value",
    "extinction_probability",
    "generation_size",
];

/// Something that one individual of the infected compartment `cause` does at a rate.
struct Act {
    cause: usize,
    rate: Id,
    /// The infected compartment that gains an individual.
    gains: Option<usize>,
    /// Whether the individual leaves its own compartment.
    leaves: bool,
    is_infection: bool,
}

struct Linear<'a> {
    graph: &'a mut Graph,
    size: usize,
    acts: Vec<Act>,
    background: System,
}

/// Writes the lists for those of `outputs` that are linear columns.
pub fn write(scope: &mut Scope, outputs: &[&str], lists: &mut Lists) {
    let wanted = outputs.iter().filter(|output| COLUMNS.contains(output));
    if wanted.clone().count() == 0 {
        return;
    }
    lists.extend(wanted.map(|&output| (output.to_owned(), Vec::new())));
    if scope.job.get("background").and_then(Value::as_str) == Some("start") {
        lists.insert("from_start".into(), Vec::new());
    }
    if let Some(horizon) = scope.mean("extinction_horizon", &Place::default()) {
        lists.insert("horizon".into(), vec![horizon]);
    }
    let generation = scope.job.get("parameters").and_then(|all| all.get("generation"));
    let model = Model::read(scope, true);
    let mut linear = Linear::new(&mut scope.graph, &model);
    linear.background.write(linear.graph, lists, "background", Watch::default());
    linear.write_matrices(lists);
    linear.write_adjoints(lists);
    linear.write_survival(lists);
    if let Some(generation) = generation.and_then(Value::as_integer) {
        linear.write_lineage(lists, generation);
    }
}

impl<'a> Linear<'a> {
    fn new(graph: &'a mut Graph, model: &Model) -> Self {
        let index = |leaf: Option<Id>| model.infected.iter().position(|&x| Some(x) == leaf);
        let mut acts = Vec::new();
        for flow in &model.flows {
            let (loses, gains) = (index(flow.from), index(flow.to));
            for (cause, &leaf) in model.infected.iter().enumerate() {
                let slope = graph.derivative(flow.rate, &[(leaf, ONE)]);
                let rate = graph.substitute(slope, &model.nobody_infected());
                if rate != ZERO && loses.or(gains).is_some() {
                    assert!(loses.is_none_or(|own| own == cause), "a loss caused by others");
                    let (leaves, is_infection) = (loses.is_some(), flow.is_infection);
                    acts.push(Act { cause, rate, gains, leaves, is_infection });
                }
            }
        }
        let rates: Vec<Id> = acts.iter().map(|act| act.rate).collect();
        let mut background = model.uninfected(graph, &model.system, &rates);
        // A compartment at rest is its starting value, and needs no equation.
        let is_set = |leaf| background.events.iter().flat_map(|e| &e.sets).any(|set| set.0 == leaf);
        let at_rest = background.states.iter().filter(|state| {
            state.rate == ZERO
                && !is_set(state.leaf)
                && !graph.sources(&[state.start]).contains(&TIME)
        });
        let starts: Vec<(Id, Id)> = at_rest.map(|state| (state.leaf, state.start)).collect();
        acts.iter_mut().for_each(|act| act.rate = graph.substitute(act.rate, &starts));
        background = background.substitute(graph, &starts);
        background.states.retain(|state| starts.iter().all(|start| start.0 != state.leaf));
        Self { graph, size: model.infected.len(), acts, background }
    }

    /// The entries of F and then of V, as they are and as integrals.
    fn write_matrices(&mut self, lists: &mut Lists) {
        let (graph, n) = (&mut *self.graph, self.size);
        let mut entries = vec![ZERO; 2 * n * n];
        for act in &self.acts {
            if let Some(row) = act.gains {
                let at = row * n + act.cause;
                match act.is_infection {
                    true => entries[at] = graph.add(entries[at], act.rate),
                    false => entries[n * n + at] = graph.sub(entries[n * n + at], act.rate),
                }
            }
            if act.leaves {
                let at = n * n + act.cause * (n + 1);
                entries[at] = graph.add(entries[at], act.rate);
            }
        }
        System::default().write(graph, lists, "matrices", Watch { values: &entries, turning: &[] });
        let mut averages = self.background.clone();
        for entry in entries.iter_mut().filter(|entry| **entry != ZERO) {
            let leaf = graph.leaf();
            averages.states.push(State::new(leaf, std::mem::replace(entry, leaf)));
        }
        averages.write(graph, lists, "averages", Watch::default());
        lists.insert("averages.entries".into(), entries);
    }

    /// A state for each infected compartment, whose rate sums `worth` over its acts, and loses
    /// the state itself at each act that leaves.
    fn states(&mut self, worth: impl Fn(&mut Graph, &Act, &[Id]) -> Id) -> Vec<State> {
        let own: Vec<Id> = (0..self.size).map(|_| self.graph.leaf()).collect();
        let mut rates = vec![ZERO; self.size];
        for act in &self.acts {
            let gained = worth(self.graph, act, &own);
            let net = self.graph.sub(gained, if act.leaves { own[act.cause] } else { ZERO });
            rates[act.cause] = self.graph.add_product(rates[act.cause], act.rate, net);
        }
        own.into_iter().zip(rates).map(|(leaf, rate)| State::new(leaf, rate)).collect()
    }

    fn write_backward(&mut self, lists: &mut Lists, name: &str, own: Vec<State>) {
        let mut states = self.background.states.clone();
        states.iter_mut().for_each(|state| state.rate = self.graph.sub(ZERO, state.rate));
        states.extend(own);
        let reversed = [(TIME, self.graph.sub(ZERO, TIME))];
        let system = System { states, events: Vec::new() }.substitute(self.graph, &reversed);
        system.write(self.graph, lists, name, Watch::default());
    }

    /// The adjoint with infections weighted, for R0; and with the growth taken out and the first
    /// state summed, for the reproductive value.
    fn write_adjoints(&mut self, lists: &mut Lists) {
        let [weight, shift] = [self.graph.leaf(), self.graph.leaf()];
        lists.extend([("weight".into(), vec![weight]), ("shift".into(), vec![shift])]);
        let weighted = self.states(|graph, act, own| {
            let gained = act.gains.map_or(ZERO, |k| own[k]);
            graph.mul(gained, if act.is_infection { weight } else { ONE })
        });
        self.write_backward(lists, "adjoint", weighted);

        let mut value = self.states(|_, act, own| act.gains.map_or(ZERO, |k| own[k]));
        for state in &mut value {
            let growth = self.graph.mul(shift, state.leaf);
            state.rate = self.graph.sub(state.rate, growth);
        }
        value.push(State::new(self.graph.leaf(), value[0].leaf));
        self.write_backward(lists, "value", value);
    }

    /// Kolmogorov's backward equation for the probability that a line survives.
    fn write_survival(&mut self, lists: &mut Lists) {
        let survival = self.states(|graph, act, own| {
            let doomed = if act.leaves { ONE } else { graph.sub(ONE, own[act.cause]) };
            graph.mul(doomed, act.gains.map_or(ZERO, |k| own[k]))
        });
        self.write_backward(lists, "survival", survival);
    }

    /// The expected descendants 1, 2, ... `generation` generations on.
    fn write_lineage(&mut self, lists: &mut Lists, generation: i64) {
        let (mut nearer, mut lineage) = (vec![ONE; self.size], Vec::new());
        for _ in 0..generation {
            let states = self.states(|_, act, own| {
                act.gains.map_or(ZERO, |k| if act.is_infection { nearer[k] } else { own[k] })
            });
            nearer = states.iter().map(|state| state.leaf).collect();
            lineage.extend(states);
        }
        self.write_backward(lists, "lineage", lineage);
    }
}
