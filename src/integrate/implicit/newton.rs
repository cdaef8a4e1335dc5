//! Solves the collocation equations of one group of lanes by a simplified Newton iteration.

use super::nodes::{Group, place};
use super::plan::Plan;
use super::scheme::{MIDDLE, NODES, Pair, SCHEME, Scheme, store};
use super::tangent::Site;
use crate::integrate::series::ORDER;
use crate::numerics::elementary::exp;
use crate::numerics::lanes::{LaneSet, Row, Simd, VECTORS, Wide};
use crate::numerics::simd_path::apart;

pub const MOST_ITERATIONS: u32 = 8;
/// No step changes a logarithm by more. Beyond it the exponential is cut off, and has false solutions.
const MOST_FOLDS: f64 = 350.0;
/// In periods. What is filling up is held to a share of what it would receive in this time.
const FILLING: f64 = 1e-3;

/// What each lane is to solve for.
pub struct Problem {
    /// The length of the step.
    pub span: Row,
    /// For each variable, 1 where its unknown is the logarithm of its change, and not the change.
    pub is_log: Vec<Row>,
    /// For each variable, 1 where its last polynomial gives the first guess; and otherwise the
    /// guess for the end of the step.
    pub goes_on: Vec<Row>,
    pub guess: Vec<Row>,
    /// The start and the length of the step, in the time of those polynomials.
    pub offset: Row,
    pub ratio: Row,
    /// The relative error to aim for, and that which will do if rounding allows no better.
    pub aim: f64,
    pub enough: f64,
}

/// How one lane's iteration has gone.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub iterations: u32,
    pub has_converged: bool,
    /// The last relative change.
    pub change: f64,
}

impl Outcome {
    pub const UNTRIED: Self = Self { iterations: 0, has_converged: false, change: f64::NAN };

    /// Takes note of an iteration, and returns whether it is the last.
    fn is_final(&mut self, change: f64, problem: &Problem) -> bool {
        // A fall from a wild first guess says nothing of how fast the rest will go.
        let last = std::mem::replace(&mut self.change, change);
        let rate = change / if last > 1.0 { 1.0 } else { last };
        self.iterations += 1;
        let is_done = change <= problem.aim || 2.0 * change * rate <= problem.aim * (1.0 - rate);
        self.has_converged = is_done || change <= problem.enough;
        let at_last = (self.iterations..=MOST_ITERATIONS).fold(change, |change, _| change * rate);
        let is_hopeless = self.iterations > 2 && at_last > 100.0 * problem.aim;
        is_done || is_hopeless || self.iterations == MOST_ITERATIONS || !change.is_finite()
    }
}

pub struct Newton<'a> {
    plan: &'a Plan,
    scheme: &'static Scheme,
    /// Of every series, and of the variables' unknowns.
    pub values: Vec<Pair>,
    pub unknowns: Vec<Pair>,
    /// In all lanes, each series at the middle node in the last iteration.
    pub middle: Vec<Row>,
    /// The unknowns' rates over the step, at the nodes of its first half.
    rates: Vec<Row>,
    modes: Vec<Pair>,
    matrix: Vec<Pair>,
    tangents: Vec<Row>,
    slopes: Vec<Row>,
    scratch: [Pair; 2],
}

impl<'a> Newton<'a> {
    pub fn new(plan: &'a Plan, series: usize) -> Self {
        let (pairs, rows) = (|len| vec![[Row::ZERO; 2]; len], |len| vec![Row::ZERO; len]);
        let count = plan.is_plain.len();
        Self {
            plan,
            scheme: &SCHEME,
            values: pairs(series),
            unknowns: pairs(count),
            middle: rows(series),
            rates: rows(count),
            modes: pairs(count),
            matrix: pairs(plan.elimination.entries),
            tangents: rows(series),
            slopes: rows(count),
            scratch: Default::default(),
        }
    }

    /// Notes the outcome of each of the `active` lanes.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        task @ (group, problem, _): (&Group<'_>, &Problem, &[Row]),
        mut active: LaneSet,
        outcomes: &mut [Outcome],
    ) {
        apart!(simd, self.prepare(simd, group, problem));
        let (mut is_active, mut changes) = (Row::ZERO, Row::ZERO);
        active.for_each(|lane| is_active[lane] = 1.0);
        for iteration in 1.. {
            if active != LaneSet::NONE || self.plan.shows_state {
                apart!(simd, self.evaluate(simd, group, problem));
            }
            if active == LaneSet::NONE {
                break;
            }
            apart!(simd, self.find_residuals(simd, group, problem));
            if iteration == 1 {
                apart!(simd, self.linearise(simd, group, problem));
            }
            apart!(simd, self.plan.elimination.solve(simd, &self.matrix, &mut self.modes));
            apart!(simd, changes.store(self.correct(simd, task, &is_active)));
            let before = active;
            for lane in before {
                active.set(lane, !outcomes[lane].is_final(changes[place::<S>(0, lane)], problem));
            }
            if active != before {
                apart!(simd, self.keep_middle(simd, group.vector, &is_active));
                (before & !active).for_each(|lane| is_active[lane] = 0.0);
            }
        }
    }

    /// A lane that has ended keeps its values, however long its neighbours go on.
    #[inline(always)]
    fn keep_middle<S: Simd>(&mut self, simd: S, vector: usize, is_active: &Row) {
        let is_active = is_active.spread(simd, vector).above(0.0);
        for (middle, values) in self.middle.iter_mut().zip(&self.values) {
            let earlier = middle.spread(simd, vector);
            middle.keep(vector, is_active.select(values[0].spread(simd, MIDDLE), earlier));
        }
    }

    /// Fills in all that does not follow the state, and the first guess.
    #[inline(always)]
    fn prepare<S: Simd>(&mut self, simd: S, group: &Group<'_>, problem: &Problem) {
        let (tape, vector, count) = (group.tape, group.vector, self.unknowns.len());
        let (offset, ratio) =
            (problem.offset.spread(simd, vector), problem.ratio.spread(simd, vector));
        for half in 0..2 {
            let nodes = self.scheme.nodes(simd, half);
            let times = nodes * problem.span.spread(simd, vector);
            for input in count..tape.first_result {
                let rise = group.rise(input, tape.degrees[input].min(ORDER - 1), times);
                self.values[input][half].store(group.start(simd, input) + rise);
            }
            for (variable, unknown) in self.unknowns.iter_mut().enumerate() {
                let onward = group.rise(variable, NODES, nodes.mul_add(ratio, offset))
                    - group.rise(variable, NODES, offset);
                let guess = nodes * problem.guess[variable].spread(simd, vector);
                let goes_on = problem.goes_on[variable].spread(simd, vector).above(0.0);
                unknown[half].store(goes_on.select(onward, guess));
            }
        }
        for &own in &self.plan.fixed {
            store(&mut self.values[own], [group.start(simd, own); 2]);
        }
        group.evaluate(simd, &tape.timed, &mut self.values);
    }

    #[inline(always)]
    fn evaluate<S: Simd>(&mut self, simd: S, group: &Group<'_>, problem: &Problem) {
        for (variable, unknown) in self.unknowns.iter().enumerate() {
            let start = group.start(simd, variable);
            let is_log = problem.is_log[variable].spread(simd, group.vector).above(0.0);
            for (value, unknown) in self.values[variable].iter_mut().zip(unknown) {
                let unknown = unknown.load(simd);
                value.store(if is_log.lanes() == LaneSet::NONE {
                    start + unknown
                } else {
                    is_log.select(
                        start * exp(unknown.max(-MOST_FOLDS).min(MOST_FOLDS)),
                        start + unknown,
                    )
                });
            }
        }
        group.evaluate(simd, &group.tape.moving, &mut self.values);
    }

    /// By how much the rates exceed the polynomials' slopes, as modes.
    #[inline(always)]
    fn find_residuals<S: Simd>(&mut self, simd: S, group: &Group<'_>, problem: &Problem) {
        let (span, zero) = (problem.span.spread(simd, group.vector), Wide::splat(simd, 0.0));
        let [rest, residuals] = &mut self.scratch;
        for (variable, rate) in group.tape.rates.iter().enumerate() {
            let line = self.scheme.straighten(&self.unknowns[variable], zero, rest);
            self.scheme.slopes.apply(simd, rest, residuals);
            let is_log = problem.is_log[variable].spread(simd, group.vector).above(0.0);
            for (half, residual) in residuals.iter_mut().enumerate().rev() {
                let mut rate = group.sum(simd, rate, &self.values, half) * span;
                if is_log.lanes() != LaneSet::NONE {
                    rate = is_log.select(rate / self.values[variable][half].load(simd), rate);
                }
                residual.store((rate - line) - residual.load(simd));
                self.rates[variable].store(rate);
            }
            self.scheme.to_modes.apply(simd, residuals, &mut self.modes[variable]);
        }
    }

    /// Factors the Newton matrix, with the Jacobian at the middle node. Each pass over the tape
    /// gives one column in each vector.
    #[inline(always)]
    fn linearise<S: Simd>(&mut self, simd: S, group: &Group<'_>, problem: &Problem) {
        let (site, count) = (Middle { simd, group, values: &self.values }, self.unknowns.len());
        let (span, zero) = (problem.span.spread(simd, group.vector), Wide::splat(simd, 0.0));
        let elimination = &self.plan.elimination;
        for first in (0..count).step_by(VECTORS) {
            let columns = first..count.min(first + VECTORS);
            self.tangents[..count].fill(Row::ZERO);
            for column in columns.clone() {
                let is_log = problem.is_log[column].spread(simd, group.vector).above(0.0);
                self.tangents[column].keep(column - first, is_log.select(site.value(column), 1.0));
            }
            site.pass(simd, group.tape, &group.tape.moving, &mut self.tangents);
            for (row, rate) in group.tape.rates.iter().enumerate() {
                let slope = -site.sum(simd, rate, &self.tangents) * span;
                let is_log = problem.is_log[row].spread(simd, group.vector).above(0.0);
                self.slopes[row].store(is_log.select(slope / site.value(row), slope));
            }
            for column in columns {
                for &(row, entry) in &elimination.columns[column] {
                    let slope = self.slopes[row].spread(simd, column - first);
                    store(&mut self.matrix[entry], [slope, zero]);
                }
            }
        }
        let [re, im] = self.scheme.eigenvalues(simd);
        for (variable, entry) in self.matrix[..count].iter_mut().enumerate() {
            let is_log = problem.is_log[variable].spread(simd, group.vector).above(0.0);
            let own = is_log.select(self.rates[variable].spread(simd, MIDDLE), 0.0);
            let slope = entry[0].load(simd) + own;
            store(entry, [slope + re, im]);
        }
        elimination.factor(simd, &mut self.matrix);
    }

    /// Adds the solved modes to the unknowns, and returns about the largest relative change.
    #[inline(always)]
    fn correct<S: Simd>(
        &mut self,
        simd: S,
        (group, problem, allowance): (&Group<'_>, &Problem, &[Row]),
        is_active: &Row,
    ) -> Wide<S> {
        let is_active = is_active.spread(simd, group.vector).above(0.0);
        let [mut worst, mut total] = [Wide::splat(simd, 0.0); 2];
        let filling = filling(problem.span.spread(simd, group.vector));
        for (variable, unknown) in self.unknowns.iter_mut().enumerate() {
            let changes = &mut self.scratch[0];
            self.scheme.from_modes.apply(simd, &self.modes[variable], changes);
            for (unknown, change) in unknown.iter_mut().zip(&*changes) {
                unknown.store(unknown.load(simd) + is_active.select(change.load(simd), 0.0));
            }
            let last = unknown[1].spread(simd, VECTORS - 1);
            let change = (changes[0].load(simd).abs() + changes[1].load(simd).abs()).total()
                / size(group, (problem, allowance), variable, [last, filling]);
            (worst, total) = (worst.max(change), total + change);
        }
        // The total shows a change that is not a number.
        total.mul_add(0.0, worst) * 0.25
    }
}

/// By how much a change over a step of this `span` counts towards a size.
#[inline(always)]
pub fn filling<S: Simd>(span: Wide<S>) -> Wide<S> {
    (Wide::splat(span.simd(), FILLING) / span).max(1.0)
}

/// What the error of a variable's unknown is measured against, if it ends the step at `last`.
/// It is not a number where a logarithm has run away.
#[inline(always)]
pub fn size<S: Simd>(
    group: &Group<'_>,
    (problem, allowance): (&Problem, &[Row]),
    variable: usize,
    [last, filling]: [Wide<S>; 2],
) -> Wide<S> {
    let simd = last.simd();
    let start = group.start(simd, variable).abs() + f64::MIN_POSITIVE;
    let plain =
        (last * filling).max(-last) + start + allowance[variable].spread(simd, group.vector);
    let is_log = problem.is_log[variable].spread(simd, group.vector).above(0.0);
    let of_log = last.abs().below(MOST_FOLDS).select(last.abs().mul_add(0.25, 1.0), f64::NAN);
    is_log.select(of_log, plain)
}

struct Middle<'a, S> {
    simd: S,
    group: &'a Group<'a>,
    values: &'a [Pair],
}

impl<S: Simd> Site<S> for Middle<'_, S> {
    const IS_BOUND: bool = false;

    #[inline(always)]
    fn value(&self, series: usize) -> Wide<S> {
        self.values[series][0].spread(self.simd, MIDDLE)
    }

    #[inline(always)]
    fn constant(&self, constant: usize) -> Wide<S> {
        self.group.constants[constant].spread(self.simd, self.group.vector)
    }
}
