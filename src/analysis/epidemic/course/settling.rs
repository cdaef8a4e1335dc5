//! What a model's open-ended measures wait for.

use super::breeders::Breeders;
use super::fate::{Fates, SHRUNK, seasonal_times};
use crate::expr::{Binary, Dependence, Graph, Interval, Node, NodeId, Precise, Program, Unary};
use crate::integrate::{Stepper, System};
use crate::model::event::{Event, Trigger};
use crate::model::{FlowModel, Measure, Model, Regime};
use crate::numerics::digraph::Digraph;

pub struct Settling {
    pub regime: Regime,
    /// Whether each variable bears on the measures, and whether it bears on the infected.
    pub matters: Vec<bool>,
    pub drives: Vec<bool>,
    pub breeders: Vec<Breeders>,
    /// Each infected variable's rate with nobody infected.
    imports: Program,
    /// The infected variables that a repeating event can refill.
    reseeded: Vec<usize>,
    /// From each infected variable to those whose rates read it.
    feeds: Digraph,
    /// The series of the corners that switch by the state.
    pub switches: Vec<usize>,
    /// The sides that the state is on, of those and of the measures' switches.
    pub conditions: Option<Program>,
    fates: Option<Fates>,
}

impl Settling {
    pub fn new(
        (model, flows): (&Model, &FlowModel),
        graph: &mut Graph,
        system: &System,
        measures: &[Measure],
    ) -> Option<Self> {
        let open = measures.iter().filter(|measure| measure.to.is_none());
        let open: Vec<NodeId> = open.map(|measure| measure.expression).collect();
        open.first()?;
        let (changes, count) = (flows.changes(graph), flows.infected.len());
        let mut by_variable = |nodes: &[NodeId]| -> Vec<bool> {
            let bears = flows.bearing_on(graph, nodes);
            system.tracked.iter().map(|&k| bears[k]).collect()
        };
        let (matters, drives) = (by_variable(&open), by_variable(&[]));
        let mattering = system.tracked.iter().zip(&matters).filter(|(_, matters)| **matters);
        let mut timed: Vec<NodeId> = mattering.map(|(&k, _)| changes[k]).collect();
        let read: Vec<NodeId> = flows.events.iter().flat_map(Event::nodes).collect();
        let conditions = sides(graph, &[&read[..], &timed, &open].concat(), Dependence::State);
        // A smooth trend in a measure, such as a discount, shows in its own trail.
        timed.extend(sides(graph, &open, Dependence::Time));

        let of_infected: Vec<NodeId> = flows.infected.iter().map(|&k| changes[k]).collect();
        let imports = flows.uninfected(graph, &of_infected);
        let infected = |k: usize| system.variables[k].filter(|&variable| variable < count);
        let reads = of_infected.iter().enumerate().flat_map(|(to, &change)| {
            graph.compartments(&[change]).filter_map(infected).map(move |from| (from, to))
        });
        let repeating = flows.events.iter().filter(|event| match event.trigger {
            Trigger::At { every, .. } => graph.as_number(every) != Some(f64::INFINITY),
            Trigger::When(_) => false,
        });
        let feedback = system.tape.corners.iter().filter(|corner| corner.is_feedback);
        Some(Self {
            regime: Regime::new(graph, &timed, &flows.events, (&model.seasons, &model.series)),
            imports: Program::new(graph, &imports),
            reseeded: repeating
                .flat_map(|event| &event.set)
                .filter_map(|&(k, _)| infected(k))
                .collect(),
            feeds: Digraph::new(count, reads),
            switches: feedback.map(|corner| corner.series).collect(),
            breeders: Breeders::all(flows, graph, system, &matters),
            conditions: (!conditions.is_empty()).then(|| Program::new(graph, &conditions)),
            fates: Fates::new(flows, graph, system),
            matters,
            drives,
        })
    }

    /// Each infected variable's imports over a period, with the uninfected times `factor`.
    fn imports(&self, stepper: &Stepper<'_>, lane: usize, factor: f64) -> Vec<f64> {
        let (state, mut scratch) = (&stepper.state, Vec::new());
        let variable = |k| Precise::from(factor * state.variable(lane, k).to_f64());
        let mut totals = vec![0.0; state.system.infected_count];
        for time in seasonal_times(state.time[lane]) {
            let rates = state.evaluate(
                &self.imports,
                (lane, state.lanes[lane].time(time)),
                variable,
                &mut scratch,
            );
            totals.iter_mut().zip(rates).for_each(|(total, rate)| *total += rate.to_f64());
        }
        totals
    }

    /// Whether each infected variable is kept up from outside.
    pub fn imported(&self, stepper: &Stepper<'_>, lane: usize) -> Vec<bool> {
        let imports = self.imports(stepper, lane, 1.0);
        let sources = (0..imports.len()).filter(|&k| imports[k] > 0.0);
        self.feeds.reached_from(sources.chain(self.reseeded.iter().copied()))
    }

    /// The range of each variable's limit, given which of the infected are at a steady level.
    pub fn limits(
        &self,
        stepper: &Stepper<'_>,
        lane: usize,
        is_steady: impl Fn(usize) -> bool,
    ) -> Option<Vec<Interval>> {
        let fates = self.fates.as_ref()?;
        // Imports that need nobody here keep an infection up for ever.
        let [now, later] = [1.0, SHRUNK].map(|factor| self.imports(stepper, lane, factor));
        let mut lasting =
            self.feeds.reached_from((0..now.len()).filter(|&k| later[k] > 0.5 * now[k]));
        for (k, lasts) in lasting.iter_mut().enumerate() {
            *lasts &= is_steady(k);
        }
        Some(fates.limits(stepper, lane, &lasting, now.iter().any(|&imports| imports > 0.0)))
    }
}

/// For each switch in the `roots` that has this `dependence`, what tells which side it is on.
fn sides(graph: &mut Graph, roots: &[NodeId], dependence: Dependence) -> Vec<NodeId> {
    let mut nodes = graph.reachable(roots);
    nodes.retain(|&id| graph.node(id).is_switch() && graph.dependence(id) == dependence);
    let side = |id| match graph.node(id) {
        Node::Binary(Binary::Min | Binary::Max, x, y) => graph.binary(Binary::Less, x, y),
        Node::Unary(Unary::Abs, x) => graph.binary(Binary::Less, x, Graph::ZERO),
        Node::Unary(Unary::Floor, x) => graph.binary(Binary::Mod, x, Graph::ONE),
        _ => id,
    };
    nodes.into_iter().map(side).collect()
}
