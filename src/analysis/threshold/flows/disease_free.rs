//! A model's expressions with no infection and no seed.

use crate::expr::{Algebra, Binary, Graph, Interval, Intervals, Leaf, NodeId, Program, Unary};
use crate::job_error::JobError;
use crate::model::event::{Event, Trigger};
use crate::model::{FlowModel, Model, Slot};

/// Rewrites expressions into their values at the disease-free state.
pub struct DiseaseFree {
    seeds: Vec<Slot>,
    /// What stands for each compartment: 0, its starting value, or itself if it moves.
    values: Vec<NodeId>,
    pub starts: Vec<NodeId>,
    /// Each compartment's rate of change.
    pub changes: Vec<NodeId>,
    /// One for each of the model's, with only what it changes.
    pub events: Vec<Event>,
}

impl DiseaseFree {
    pub fn new(model: &Model, flows: &FlowModel, graph: &mut Graph) -> Result<Self, JobError> {
        let uninfected = |leaf| flows.without_infection(leaf).unwrap_or_else(|| graph.leaf(leaf));
        let values = (0..flows.compartments.len()).map(Leaf::Compartment).map(uninfected).collect();
        let seeds = flows.seeds.clone();
        let mut state =
            Self { seeds, values, starts: Vec::new(), changes: Vec::new(), events: Vec::new() };
        state.starts = state.rewrite(graph, &flows.initial);
        if flows.has_unlisted_seeds() {
            flows.infected.iter().for_each(|&k| state.starts[k] = Graph::ZERO);
        }
        state.check_absence(model, flows, graph)?;
        let changes = flows.changes(graph);
        state.fix_empty(graph, &changes, &flows.events);
        for (k, moves) in state.moves(graph, &changes, &flows.events).into_iter().enumerate() {
            if !moves {
                state.values[k] = state.starts[k];
            }
        }
        state.moves(graph, &changes, &flows.events);
        Ok(state)
    }

    /// Rewrites the changes and the events, and tells whether each compartment then moves.
    fn moves(&mut self, graph: &mut Graph, changes: &[NodeId], events: &[Event]) -> Vec<bool> {
        self.changes = self.rewrite(graph, changes);
        self.events = events.iter().map(|event| self.rewrite_event(graph, event)).collect();
        let mut moves: Vec<bool> =
            self.changes.iter().map(|&change| change != Graph::ZERO).collect();
        self.events.iter().flat_map(|event| &event.set).for_each(|&(k, _)| moves[k] = true);
        moves
    }

    fn rewrite_event(&self, graph: &mut Graph, event: &Event) -> Event {
        let nodes = self.rewrite(graph, &event.nodes());
        let trigger = match event.trigger {
            Trigger::At { .. } => Trigger::At { at: nodes[0], every: nodes[1], until: nodes[2] },
            Trigger::When(_) => Trigger::When(nodes[0]),
        };
        let can_fire = !matches!(trigger, Trigger::When(Graph::ZERO));
        let set = event.set.iter().zip(&nodes[nodes.len() - event.set.len()..]);
        let set = set.map(|(&(k, _), &value)| (k, value));
        Event {
            trigger,
            set: set.filter(|&(k, value)| can_fire && value != self.values[k]).collect(),
        }
    }

    /// Holds at 0 the compartments that start empty and that only infection, or one another, can
    /// fill, such as a stage in hospital and the deaths after it.
    fn fix_empty(&mut self, graph: &mut Graph, changes: &[NodeId], events: &[Event]) {
        let free = self.values.clone();
        let mut empty: Vec<usize> =
            (0..free.len()).filter(|&k| self.starts[k] == Graph::ZERO).collect();
        loop {
            self.values.clone_from(&free);
            empty.iter().for_each(|&k| self.values[k] = Graph::ZERO);
            let (moves, count) = (self.moves(graph, changes, events), empty.len());
            empty.retain(|&k| !moves[k]);
            if empty.len() == count {
                return;
            }
        }
    }

    pub fn rewrite(&self, graph: &mut Graph, roots: &[NodeId]) -> Vec<NodeId> {
        graph.substitute(roots, |leaf| self.replacement(leaf))
    }

    /// What stands for `leaf`, unless it stands for itself.
    pub fn replacement(&self, leaf: Leaf) -> Option<NodeId> {
        match leaf {
            Leaf::Parameter(slot) => self.seeds.contains(&slot).then_some(Graph::ZERO),
            Leaf::Season(_) | Leaf::Series(_) | Leaf::Time => None,
            Leaf::Compartment(compartment) => Some(self.values[compartment]),
        }
    }

    pub fn is_at_rest(&self) -> bool {
        self.changes.iter().all(|&change| change == Graph::ZERO)
            && self.events.iter().all(|event| event.set.is_empty())
    }

    /// Infection must be absent at the start, and stay absent.
    fn check_absence(
        &self,
        model: &Model,
        flows: &FlowModel,
        graph: &mut Graph,
    ) -> Result<(), JobError> {
        if let Some(&seeded) = flows.infected.iter().find(|&&k| self.starts[k] != Graph::ZERO) {
            let name = &flows.compartments[seeded];
            return Err(JobError::new(
                format!("`{name}` is not 0 when the seeds are, so there is no disease-free state"),
                "start it at a parameter, and list that parameter in `seeds`",
            )
            .at(format!("model.initial.{name}")));
        }
        let rates: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
        let rates = self.rewrite(graph, &rates);
        let rates = Program::new(graph, &rates)
            .fold(&mut PositivePowers(graph), |PositivePowers(graph), leaf| graph.leaf(leaf));
        for (flow, rate) in flows.flows.iter().zip(rates) {
            let infected = flow.to.into_iter().chain(flow.from).find(|&end| flows.is_infected(end));
            let is_capped = || {
                graph.compartments(&[flow.rate]).any(|k| flows.is_infected(k))
                    && is_zero(model, graph, rate)
            };
            if let Some(end) = infected.filter(|_| rate != Graph::ZERO && !is_capped()) {
                let name = &flows.compartments[end];
                return Err(JobError::new(
                    format!(
                        "a flow of `{name}` is not 0 when nobody is infected, \
                         so there is no disease-free state"
                    ),
                    "list a rate of imported cases in `seeds`, \
                     and every compartment that carries the infection in `infected`",
                )
                .at(format!("model.flows.{}.rate", flow.entry)));
            }
        }
        for (k, event) in flows.events.iter().enumerate() {
            let set = self.rewrite_event(graph, event).set;
            if let Some(&(end, _)) = set.iter().find(|&&(end, _)| flows.is_infected(end)) {
                let name = &flows.compartments[end];
                return Err(JobError::new(
                    format!("an event fills `{name}` when nobody is infected, so there is no disease-free state"),
                    "write the number of imported cases as a parameter, and list that in `seeds`",
                )
                .at(format!("events.{k}.set")));
            }
        }
        Ok(())
    }
}

/// Whether a rate is 0 if its parameters are positive, as min(I, beds) is with nobody infected.
fn is_zero(model: &Model, graph: &Graph, rate: NodeId) -> bool {
    let bounds = Program::new(graph, &[rate]).fold(&mut Intervals, |_, leaf| {
        Interval::around(&match leaf {
            Leaf::Parameter(_) | Leaf::Season(_) | Leaf::Compartment(_) => [1e-30, 1e30],
            Leaf::Series(index) => model.series[index].shapes.range().into(),
            Leaf::Time => [-1e30, 1e30],
        })
    });
    bounds[0].only() == Some(0.0)
}

/// Builds nodes as a graph does, but takes every power of zero to be zero.
struct PositivePowers<'a>(&'a mut Graph);

impl Algebra for PositivePowers<'_> {
    type Value = NodeId;

    fn number(&mut self, value: f64) -> NodeId {
        self.0.number(value)
    }

    fn unary(&mut self, op: Unary, x: &NodeId) -> NodeId {
        self.0.unary(op, *x)
    }

    fn binary(&mut self, op: Binary, x: &NodeId, y: &NodeId) -> NodeId {
        if (op, *x) == (Binary::Pow, Graph::ZERO) { *x } else { self.0.binary(op, *x, *y) }
    }

    fn select(&mut self, condition: &NodeId, branches: [&NodeId; 2]) -> NodeId {
        Algebra::select(self.0, condition, branches)
    }
}
