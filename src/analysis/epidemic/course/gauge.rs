//! Estimates the errors of measures where an epidemic only depletes, which spares them a second run.

use crate::analysis::epidemic::depletion::{Drift, Premise};
use crate::expr::{Dependence, Graph, Interval, NodeId, Precise, Program, Unary};
use crate::integrate::Stepper;
use crate::model::{FlowModel, Measure, MeasureKind, Model};
use crate::numerics::lanes::{LaneSet, Row, Simd, Wide};

pub struct Gauge {
    premise: Premise,
    /// The variables that are neither infected nor susceptible.
    counters: Vec<usize>,
    /// For each measure that has an estimate.
    leverages: Vec<Option<Leverage>>,
}

/// How much an expression moves with the variables.
struct Leverage {
    /// The expression; its change if the susceptibles change by their size, and if the infected do;
    /// and its slope in each of `counters`, which are places among the gauge's.
    program: Program,
    counters: Vec<usize>,
}

impl Gauge {
    pub fn new(
        (model, flows): (&Model, &FlowModel),
        graph: &mut Graph,
        tracked: &[usize],
        measures: &[Measure],
    ) -> Option<Self> {
        let has_estimate: Vec<bool> = measures.iter().map(|x| has_estimate(graph, x)).collect();
        has_estimate.contains(&true).then_some(())?;
        let (premise, _) = Premise::of((model, flows), graph, tracked, Graph::ZERO)?;
        let uninfected = flows.infected.len()..tracked.len();
        let counters: Vec<usize> =
            uninfected.filter(|k| !premise.susceptibles.contains(k)).collect();
        let leverage = |(measure, has_estimate): (&Measure, bool)| {
            has_estimate
                .then(|| Leverage::new((flows, tracked, &counters), graph, measure.expression))
        };
        let leverages = measures.iter().zip(has_estimate).map(leverage).collect();
        Some(Self { premise, counters, leverages })
    }
}

/// An error in the state can throw a switch, and a sum over time would need the error of every step.
fn has_estimate(graph: &Graph, measure: &Measure) -> bool {
    use MeasureKind::*;
    let is_switch =
        |&id: &NodeId| graph.node(id).is_switch() && graph.dependence(id) == Dependence::State;
    !matches!(measure.kind, Integral | Mean | First | Cycle | Visible)
        && !graph.reachable(&[measure.expression]).iter().any(is_switch)
}

impl Leverage {
    fn new(
        (flows, tracked, counters): (&FlowModel, &[usize], &[usize]),
        graph: &mut Graph,
        expression: NodeId,
    ) -> Self {
        let (mut roots, mut read) = (vec![expression, Graph::ZERO, Graph::ZERO], Vec::new());
        for k in Vec::from_iter(graph.compartments(&[expression])) {
            let compartment = graph.compartment(k);
            let slope = graph.derivatives(&[expression], compartment)[0];
            if let Some(place) = counters.iter().position(|&counter| tracked[counter] == k) {
                roots.push(slope);
                read.push(place);
            } else {
                let (change, sum) =
                    (graph.mul(slope, compartment), 1 + usize::from(flows.is_infected(k)));
                let size = graph.unary(Unary::Abs, change);
                roots[sum] = graph.add(roots[sum], size);
            }
        }
        Self { program: Program::new(graph, &roots), counters: read }
    }
}

/// The errors of every lane's variables.
pub struct Errors<'a> {
    gauge: &'a Gauge,
    drift: Drift<'a>,
    /// What each counter has gathered of the errors of the flows into it.
    gathered: Vec<Row>,
    steps: Row,
    /// The lanes whose points meet the premise.
    admitted: LaneSet,
    scratch: Vec<Interval>,
}

impl<'a> Errors<'a> {
    /// `incidence` is on the tape.
    pub fn new(gauge: &'a Gauge, incidence: usize) -> Self {
        Self {
            drift: Drift::new(&gauge.premise, incidence),
            gathered: vec![Row::ZERO; gauge.counters.len()],
            steps: Row::ZERO,
            admitted: LaneSet::NONE,
            scratch: Vec::new(),
            gauge,
        }
    }

    /// For a lane that has just been loaded.
    pub fn reset(&mut self, lane: usize, stepper: &Stepper<'_>) {
        let point = &stepper.state.lanes[lane].point;
        self.admitted.set(lane, self.gauge.premise.admits(point, &mut self.scratch));
        self.drift.reset(lane, stepper);
        self.gathered.iter_mut().chain([&mut self.steps]).for_each(|row| row[lane] = 0.0);
    }

    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, stepper: &Stepper<'_>) {
        self.drift.advance(stepper, stepper.error.load(simd) + f64::EPSILON);
        self.steps.store(self.steps.load(simd) + 1.0);
        let error: Wide<S> = self.drift.growth.of_infected(simd);
        for (gathered, &counter) in self.gathered.iter_mut().zip(&self.gauge.counters) {
            let (before, after) = (&stepper.series[counter][0], &stepper.state.values[counter]);
            let change = (after.load(simd) - before.load(simd)).abs();
            gathered.store(change.mul_add(error, gathered.load(simd)));
        }
    }

    /// A measure's expression and its error, at a `time` in the last step, in periods since t0.
    pub fn of(
        &self,
        measure: usize,
        (stepper, lane): (&Stepper<'_>, usize),
        time: f64,
        scratch: &mut Vec<Precise>,
    ) -> Option<[f64; 2]> {
        let leverage =
            self.gauge.leverages[measure].as_ref().filter(|_| self.admitted.contains(lane))?;
        let (share, moment) = (stepper.share(lane, time), stepper.state.lanes[lane].time(time));
        let variable = |variable| stepper.variable(lane, variable, share);
        let results = stepper.state.evaluate(&leverage.program, (lane, moment), variable, scratch);
        let mut results = results.map(|result| result.to_f64().abs());
        let (value, by_susceptibles, by_infected) =
            (results.next()?, results.next()?, results.next()?);
        // The steps' errors may all have one sign, hence the root of their number.
        let ([x, y], spread) = (self.drift.growth.errors(lane), self.steps[lane].sqrt());
        let inside = stepper.error[lane] + f64::EPSILON;
        let mut error = by_susceptibles * (x * spread + inside) + by_infected * (x + y) * spread;
        for (slope, &place) in results.zip(&leverage.counters) {
            let size = stepper.state.values[self.gauge.counters[place]][lane].abs();
            error += slope * (self.gathered[place][lane] * spread + size * inside);
        }
        error.is_finite().then_some([value, error])
    }
}
