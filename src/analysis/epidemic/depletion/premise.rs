//! Recognising a model that only depletes.

use super::linear::LinearPart;
use super::trend::Trends;
use crate::expr::{Dependence, Graph, Interval, Intervals, Leaf, NodeId, Program};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{FlowModel, Model, Regime, structure};
use crate::sorting::Arrange;

/// Beyond this many infected compartments, the proof would slow the loading of a job.
const MOST_INFECTED: usize = 128;
/// In periods: by then, every one-off change is taken to be past.
const LONG_RUN: f64 = 1e6;

/// Only infection moves the uninfected, those that matter to it can only fall, their fall can only
/// slow it, and no infection outruns its linearisation.
pub struct Premise {
    /// The infected variables that belong to the populations in which new infections are counted.
    pub infected_hosts: Vec<usize>,
    /// The uninfected variables that only fall. The others are counters, which no rate reads.
    pub susceptibles: Vec<usize>,
    pub regime: Regime,
    /// Whether the rates read time other than through seasons.
    pub reads_time: bool,
    /// What must not be negative for all this to hold.
    assumed: Program,
}

impl Premise {
    /// For the `tracked` compartments, and a sum that must move one way at the rate `growth`. Also
    /// gives the linear part of the infected's rates and of that.
    pub fn of(
        (model, flows): (&Model, &FlowModel),
        graph: &mut Graph,
        tracked: &[usize],
        growth: NodeId,
    ) -> Option<(Self, LinearPart)> {
        let count = flows.infected.len();
        (count <= MOST_INFECTED && flows.events.is_empty()).then_some(())?;
        let changes = flows.changes(graph);
        let rates: Vec<NodeId> = tracked.iter().map(|&k| changes[k]).collect();
        let is_fed = |k: usize| flows.inflows(k).next().is_some();
        let rests = flows.uninfected(graph, &rates).iter().all(|&rate| rate == Graph::ZERO);
        let only_falls = graph.compartments(&rates).all(|k| flows.is_infected(k) || !is_fed(k));
        (rests && only_falls && is_one_infection(graph, flows, &changes)).then_some(())?;

        let linear = LinearPart::of(graph, &[&rates[..count], &[growth]].concat(), flows);
        let assumed = assumptions(graph, flows, &linear)?;
        let infections = flows.flows.iter().filter(|flow| flow.infection);
        let hosts = flows.population(infections.filter_map(|flow| flow.to));
        let reads_time =
            graph.leaves(&rates).any(|leaf| matches!(leaf, Leaf::Time | Leaf::Series(_)));
        let premise = Self {
            infected_hosts: (0..count).filter(|&k| hosts[flows.infected[k]]).collect(),
            susceptibles: (count..tracked.len()).filter(|&k| !is_fed(tracked[k])).collect(),
            regime: Regime::new(graph, &rates, &[], (&model.seasons, &model.series)),
            assumed: Program::new(graph, &assumed),
            reads_time,
        };
        Some((premise, linear))
    }

    /// Whether it holds at this point.
    pub fn admits(&self, point: &[f64], scratch: &mut Vec<Interval>) -> bool {
        let range = |_: &mut Intervals, leaf| self.regime.range(leaf, point, point[T0]);
        self.assumed.fold_in(&mut Intervals, range, scratch).all(|range| range.low >= 0.0)
    }

    /// Whether the rates have cycles that drift against each other, so that none is like the last.
    pub fn drifts(&self, point: &[f64]) -> bool {
        let long_run = || self.regime.after(point, point[T0] + LONG_RUN * point[PERIOD]);
        self.reads_time && long_run().is_some_and(|repetition| !repetition.is_exact)
    }

    /// The periods after which the rates repeat, if they do from the time `now` on.
    pub fn cycle(&self, point: &[f64], now: f64) -> Option<f64> {
        if self.reads_time {
            Some(self.regime.after(point, now)?.in_periods(point))
        } else {
            Some(1.0)
        }
    }
}

/// Whether every infection leads to every other. The estimate of errors knows of only one.
fn is_one_infection(graph: &Graph, flows: &FlowModel, changes: &[NodeId]) -> bool {
    let among_infected = |(k, &change)| if flows.is_infected(k) { change } else { Graph::ZERO };
    let changes: Vec<NodeId> = changes.iter().enumerate().map(among_infected).collect();
    let block = structure::needs(graph, &changes).components();
    let mut filled = flows.flows.iter().filter(|flow| flow.infection).filter_map(|flow| flow.to);
    filled.next().is_some_and(|first| filled.all(|other| block[other] == block[first]))
}

/// What must not be negative for every slope to fall as the infected rise and the others fall, and
/// for the final size to move one way.
fn assumptions(graph: &mut Graph, flows: &FlowModel, linear: &LinearPart) -> Option<Vec<NodeId>> {
    let count = flows.infected.len();
    let of_rates: Vec<NodeId> =
        linear.exact.iter().flat_map(|slopes| slopes[..count].to_vec()).collect();
    let of_size: Vec<NodeId> = linear.exact.iter().map(|slopes| slopes[count]).collect();
    // A switch by the state has no slope to show.
    let is_switch =
        |&id: &NodeId| graph.node(id).is_switch() && graph.dependence(id) == Dependence::State;
    let rates: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
    (!graph.reachable(&rates).iter().any(is_switch)).then_some(())?;
    let mut trends = Trends { graph, assumed: Vec::new() };
    let (of_rates, of_size) = (trends.of(flows, &of_rates), trends.of(flows, &of_size));
    let slows = of_rates.iter().all(|trend| !trend.slopes[0].positive && !trend.slopes[1].negative);
    let signs: Vec<_> = of_size.iter().map(|trend| (trends.signs(trend), trend.slopes)).collect();
    let rises = signs.iter().all(|(value, [infected, others])| {
        !(value.negative || infected.positive || others.negative)
    });
    let falls = signs.iter().all(|(value, [infected, others])| {
        !(value.positive || infected.negative || others.positive)
    });
    trends.assumed.arrange();
    trends.assumed.dedup();
    (slows && (rises || falls)).then_some(trends.assumed)
}
