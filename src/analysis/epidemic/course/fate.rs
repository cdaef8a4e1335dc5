//! Where everyone must end up, which settles a final value without waiting for it.
//!
//! Under imports that never end, everyone is infected at last, however many millennia that takes.

use std::collections::BTreeMap;

use crate::expr::{
    Algebra, Binary, Dependence, Graph, Interval, Intervals, Leaf, NodeId, Precise, Program,
};
use crate::integrate::{Stepper, System};
use crate::model::FlowModel;
use crate::numerics::digraph::Digraph;

/// A compartment is sure to empty if it still loses this share of its rate per head when it, and
/// also when everything, has shrunk by the second factor.
const KEPT_RATE: f64 = 1e-3;
pub const SHRUNK: f64 = 1e-9;

/// A variable's flows to one set of places.
struct Exit {
    to: Vec<usize>,
    rate: Program,
    /// Whether its rate per head is constant.
    is_linear: bool,
    /// Whether it is 0 with nobody infected.
    needs_infection: bool,
}

pub struct Fates {
    exits: Vec<Vec<Exit>>,
    /// The variables, upstream ones first.
    order: Vec<usize>,
    /// Whether each is fed by births, or in a circle.
    is_refilled: Vec<bool>,
}

impl Fates {
    pub fn new(flows: &FlowModel, graph: &mut Graph, system: &System) -> Option<Self> {
        flows.events.is_empty().then_some(())?;
        let (count, variable) = (system.tracked.len(), |end: Option<usize>| system.variables[end?]);
        let (mut rates, mut is_refilled) = (BTreeMap::new(), vec![false; count]);
        for flow in &flows.flows {
            // A flow from nowhere that has the rate of another, such as a count of cases, goes with it.
            let twins = flows.flows.iter().filter(|twin| twin.rate == flow.rate);
            let is_paired = twins.clone().filter(|twin| twin.from.is_some()).count() == 1;
            let spawned = twins.clone().filter(|twin| is_paired && twin.from.is_none());
            match (variable(flow.from), variable(flow.to)) {
                (Some(from), to) => {
                    let to: Vec<usize> = to
                        .into_iter()
                        .chain(spawned.filter_map(|twin| variable(twin.to)))
                        .collect();
                    let rate: &mut NodeId = rates.entry((from, to)).or_insert(Graph::ZERO);
                    *rate = graph.add(*rate, flow.rate);
                }
                (None, Some(to)) => {
                    let is_led = twins.clone().any(|twin| variable(twin.from).is_some());
                    is_refilled[to] |= !(is_paired && is_led && flow.from.is_none());
                }
                (None, None) => {}
            }
        }
        let moves = rates.keys().flat_map(|(from, to)| to.iter().map(|&to| (*from, to)));
        let blocks = Digraph::new(count, moves.clone()).blocks();
        blocks
            .iter()
            .filter(|block| block.len() > 1)
            .flatten()
            .for_each(|&k| is_refilled[k] = true);
        moves.filter(|(from, to)| from == to).for_each(|(k, _)| is_refilled[k] = true);
        let mut exits: Vec<Vec<Exit>> = (0..count).map(|_| Vec::new()).collect();
        let uninfected = flows.uninfected(graph, &Vec::from_iter(rates.values().copied()));
        for (((from, to), rate), uninfected) in rates.into_iter().zip(uninfected) {
            let own = Leaf::Compartment(system.tracked[from]);
            let is_alone = graph
                .leaves(&[rate])
                .all(|leaf| leaf == own || leaf.dependence() == Dependence::Point);
            let is_linear = is_alone && graph.degrees_in(&[rate], own) == [Some(1.0)];
            let needs_infection = uninfected == Graph::ZERO;
            exits[from].push(Exit {
                to,
                rate: Program::new(graph, &[rate]),
                is_linear,
                needs_infection,
            });
        }
        Some(Self { exits, order: blocks.concat(), is_refilled })
    }

    /// The range of each variable's limit. Of the infected, only the `lasting` stay for ever.
    pub fn limits(
        &self,
        stepper: &Stepper<'_>,
        lane: usize,
        lasting: &[bool],
        is_imported: bool,
    ) -> Vec<Interval> {
        let now = |variable| stepper.state.variable(lane, variable).to_f64();
        let mut masses: Vec<Interval> =
            (0..self.order.len()).map(|k| Interval::around(&[now(k)])).collect();
        let is_empty = |k| stepper.state.variable(lane, k).value == 0.0;
        let is_gone = !is_imported && (0..lasting.len()).all(is_empty);
        for &k in &self.order {
            let mass = if self.is_refilled[k] { Interval::NOT_NEGATIVE } else { masses[k] };
            let is_open = |exit: &&Exit| !(is_gone && exit.needs_infection);
            let exits: Vec<&Exit> = self.exits[k].iter().filter(is_open).collect();
            let per_head = |own: f64, others: f64| -> Vec<f64> {
                let own = own * if now(k) > 1e-30 { now(k) } else { 1.0 };
                let value = |j: usize| match lasting.get(j) {
                    _ if j == k => own,
                    Some(&lasts) => f64::from(lasts) * now(j),
                    None => others * now(j),
                };
                exits
                    .iter()
                    .map(|exit| exit.yearly_rate(stepper, lane, &|j| value(j).into()) / own)
                    .collect()
            };
            let (rates, total) = (per_head(1.0, 1.0), |rates: &[f64]| rates.iter().sum::<f64>());
            let is_kept = |others| total(&per_head(SHRUNK, others)) > KEPT_RATE * total(&rates);
            let empties = !self.is_refilled[k]
                && rates.iter().all(|&rate| rate >= 0.0)
                && is_kept(1.0)
                && is_kept(SHRUNK);
            let some = Interval { low: 0.0, high: mass.high };
            for (exit, rate) in exits.iter().zip(&rates) {
                let is_known =
                    empties && (exits.len() == 1 || exits.iter().all(|exit| exit.is_linear));
                let share = Interval::around(&[rate / total(&rates)]);
                let sent =
                    if is_known { Intervals.binary(Binary::Mul, &mass, &share) } else { some };
                exit.to
                    .iter()
                    .for_each(|&to| masses[to] = Intervals.binary(Binary::Add, &masses[to], &sent));
            }
            masses[k] = match () {
                () if empties => Interval::around(&[0.0]),
                () if exits.is_empty() => Interval::around(&[
                    mass.low * (1.0 - f64::EPSILON),
                    mass.high * (1.0 + f64::EPSILON),
                ]),
                () => some,
            };
        }
        masses
    }
}

impl Exit {
    fn yearly_rate(
        &self,
        stepper: &Stepper<'_>,
        lane: usize,
        variable: &dyn Fn(usize) -> Precise,
    ) -> f64 {
        let (state, mut scratch) = (&stepper.state, Vec::new());
        let at = |time| {
            let moment = (lane, state.lanes[lane].time(time));
            state
                .evaluate(&self.rate, moment, variable, &mut scratch)
                .map(Precise::to_f64)
                .sum::<f64>()
        };
        seasonal_times(state.time[lane]).map(at).sum()
    }
}

/// The range of a program's first result, with the variables within their `limits`.
pub fn range_of(
    program: &Program,
    limits: &[Interval],
    stepper: &Stepper<'_>,
    lane: usize,
) -> Interval {
    let state = &stepper.state;
    program.fold(&mut Intervals, |_, leaf| match (leaf.compartment(), leaf.parameter()) {
        (Some(k), _) => state.system.variables[k].map_or(Interval::UNKNOWN, |k| limits[k]),
        (_, Some(slot)) => Interval::around(&[state.lanes[lane].point[slot]]),
        (None, None) => Interval::UNKNOWN,
    })[0]
}

/// Times spread over the period that follows `now`.
pub fn seasonal_times(now: f64) -> impl ExactSizeIterator<Item = f64> {
    (0..12).map(move |month| now + f64::from(month) / 12.0)
}
