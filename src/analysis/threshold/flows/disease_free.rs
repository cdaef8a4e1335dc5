//! A model's expressions with no infection and no seed.

use crate::expr::{Algebra, Binary, Dependence, Graph, Leaf, NodeId, Program, Unary};
use crate::job_error::JobError;
use crate::model::{FlowModel, Slot, structure};
use crate::numerics::digraph::Digraph;

/// Rewrites expressions into their values at the disease-free state.
pub struct DiseaseFree {
    seeds: Vec<Slot>,
    /// What stands for each compartment: 0, its starting value, or itself if it moves.
    values: Vec<NodeId>,
    starts: Vec<NodeId>,
    /// Each compartment's rate of change.
    changes: Vec<NodeId>,
}

impl DiseaseFree {
    pub fn new(flows: &FlowModel, graph: &mut Graph) -> Result<Self, JobError> {
        let uninfected = |leaf| flows.without_infection(leaf).unwrap_or_else(|| graph.leaf(leaf));
        let values = (0..flows.compartments.len()).map(Leaf::Compartment).map(uninfected).collect();
        let seeds = flows.seeds.clone();
        let mut state = Self { seeds, values, starts: Vec::new(), changes: Vec::new() };
        state.starts = state.rewrite(graph, &flows.initial);
        state.check_absence(flows, graph)?;
        let changes = flows.changes(graph);
        state.fix_empty(graph, &changes);
        for (k, change) in state.rewrite(graph, &changes).into_iter().enumerate() {
            if change == Graph::ZERO {
                state.values[k] = state.starts[k];
            }
        }
        state.changes = state.rewrite(graph, &changes);
        Ok(state)
    }

    /// Holds at 0 the compartments that start empty and that only infection, or one another, can
    /// fill, such as a stage in hospital and the deaths after it.
    fn fix_empty(&mut self, graph: &mut Graph, changes: &[NodeId]) {
        let free = self.values.clone();
        let mut empty: Vec<usize> =
            (0..free.len()).filter(|&k| self.starts[k] == Graph::ZERO).collect();
        loop {
            self.values.clone_from(&free);
            empty.iter().for_each(|&k| self.values[k] = Graph::ZERO);
            let (changes, count) = (self.rewrite(graph, changes), empty.len());
            empty.retain(|&k| changes[k] == Graph::ZERO);
            if empty.len() == count {
                return;
            }
        }
    }

    pub fn rewrite(&self, graph: &mut Graph, roots: &[NodeId]) -> Vec<NodeId> {
        graph.substitute(roots, |leaf| match leaf {
            Leaf::Parameter(slot) => self.seeds.contains(&slot).then_some(Graph::ZERO),
            Leaf::Season(_) | Leaf::Series(_) | Leaf::Time => None,
            Leaf::Compartment(compartment) => Some(self.values[compartment]),
        })
    }

    pub fn is_at_rest(&self) -> bool {
        self.changes.iter().all(|&change| change == Graph::ZERO)
    }

    /// Infection must be absent at the start, and stay absent.
    fn check_absence(&self, flows: &FlowModel, graph: &mut Graph) -> Result<(), JobError> {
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
        for (k, (flow, rate)) in flows.flows.iter().zip(rates).enumerate() {
            let infected = flow.to.into_iter().chain(flow.from).find(|&end| flows.is_infected(end));
            if let Some(end) = infected.filter(|_| rate != Graph::ZERO) {
                let name = &flows.compartments[end];
                return Err(JobError::new(
                    format!(
                        "a flow of `{name}` is not 0 when nobody is infected, \
                         so there is no disease-free state"
                    ),
                    "list a rate of imported cases in `seeds`, \
                     and every compartment that carries the infection in `infected`",
                )
                .at(format!("model.flows.{k}.rate")));
            }
        }
        Ok(())
    }

    /// The motion of the compartments that `roots`, already rewritten, depend on, if any moves.
    pub fn background(&self, graph: &mut Graph, roots: &[NodeId]) -> Option<Background> {
        let needs = structure::needs(graph, &self.changes);
        let is_needed = needs.reached_from(graph.compartments(roots));
        let moving: Vec<usize> = (0..is_needed.len()).filter(|&k| is_needed[k]).collect();
        let changes: Vec<NodeId> = moving.iter().map(|&k| self.changes[k]).collect();
        let starts: Vec<NodeId> = moving.iter().map(|&k| self.starts[k]).collect();
        let own_slope = |&k: &usize| {
            let itself = graph.compartment(k);
            graph.derivatives(&[self.changes[k]], itself)[0]
        };
        let slopes: Vec<NodeId> = moving.iter().map(own_slope).collect();
        (!moving.is_empty()).then(|| Background {
            start: Program::new(graph, &starts),
            change: Program::new(graph, &changes),
            own_slope: Program::new(graph, &slopes),
            cost: 4 * graph.reachable(&changes).len(),
            is_seasonal: graph.leaves(&changes).any(|leaf| leaf.dependence() == Dependence::Time),
            needs,
            moving,
            starts,
            changes,
        })
    }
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

/// How the disease-free state moves, through births, waning or vaccination.
pub struct Background {
    /// The compartments that move and matter, in ascending order.
    pub moving: Vec<usize>,
    pub starts: Vec<NodeId>,
    pub changes: Vec<NodeId>,
    pub start: Program,
    pub change: Program,
    /// The derivative of each one's change with respect to itself.
    pub own_slope: Program,
    /// About how many operations `change` takes.
    pub cost: usize,
    pub is_seasonal: bool,
    /// From each compartment to those that its change depends on.
    needs: Digraph,
}

impl Background {
    /// Whether each compartment's orbit is proportional to the parameter rather than independent
    /// of it. None if some orbit is neither.
    pub fn proportional_to(&self, graph: &Graph, scale: Slot) -> Option<Vec<bool>> {
        let in_scale = |roots| graph.degrees_in(roots, Leaf::Parameter(scale));
        let (of_starts, of_changes) = (in_scale(&self.starts), in_scale(&self.changes));
        let touched = (0..self.moving.len())
            .filter(|&k| of_starts[k] != Some(0.0) || of_changes[k] != Some(0.0))
            .map(|k| self.moving[k]);
        let scales = self.needs.reversed().reached_from(touched);
        let of_changes = graph.degrees(&self.changes, |leaf| match leaf {
            Leaf::Compartment(compartment) => f64::from(scales[compartment]),
            Leaf::Parameter(slot) => f64::from(slot == scale),
            Leaf::Season(_) | Leaf::Series(_) | Leaf::Time => 0.0,
        });
        let is_consistent = |k: usize| {
            let degree = Some(f64::from(scales[self.moving[k]]));
            let fits = |node, found| node == Graph::ZERO || found == degree;
            fits(self.starts[k], of_starts[k]) && fits(self.changes[k], of_changes[k])
        };
        (0..self.moving.len()).all(is_consistent).then_some(scales)
    }
}
