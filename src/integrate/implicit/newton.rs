//! Solves the collocation equations of one group of lanes by a simplified Newton iteration.

use fearless_simd::Simd;

use super::nodes::Group;
use super::plan::Plan;
use super::scheme::{MIDDLE, NODES, Pair, SCHEME, Scheme, load, store};
use super::tangent::Site;
use crate::integrate::series::ORDER;
use crate::numerics::elementary::exp;
use crate::numerics::lanes::{LaneSet, Row, VECTORS, WIDTH, Wide};

pub const MOST_ITERATIONS: u32 = 8;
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

pub struct Newton<'a> {
    plan: &'a Plan,
    scheme: &'static Scheme,
    /// Of every series, and of the variables' unknowns.
    pub values: Vec<Pair>,
    pub unknowns: Vec<Pair>,
    /// The unknowns' rates at the middle node, over the step.
    rates: Vec<Row>,
    modes: Vec<Pair>,
    matrix: Vec<Pair>,
    tangents: Vec<Row>,
    slopes: Vec<Row>,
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
            rates: rows(count),
            modes: pairs(count),
            matrix: pairs(plan.elimination.entries),
            tangents: rows(series),
            slopes: rows(count),
        }
    }

    /// Returns those of the `active` lanes that have converged, and notes their `iterations`.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        (group, problem, allowance): (&Group<'_>, &Problem, &[Row]),
        mut active: LaneSet,
        iterations: &mut [u32],
    ) -> LaneSet {
        self.prepare(simd, group, problem);
        let (mut converged, mut last) = (LaneSet::NONE, [f64::NAN; WIDTH]);
        let (mut is_active, mut changes) = (Row::ZERO, Row::ZERO);
        active.for_each(|lane| is_active[lane] = 1.0);
        for iteration in 1.. {
            self.evaluate(simd, group, problem);
            if active == LaneSet::NONE {
                break;
            }
            self.find_residuals(simd, group, problem);
            if iteration == 1 {
                self.linearise(simd, group, problem);
            }
            self.plan.elimination.solve(simd, &self.matrix, &mut self.modes);
            changes.store(self.correct(simd, (group, problem, allowance), &is_active));
            for lane in active {
                let change = changes[lane % WIDTH];
                let rate = change / std::mem::replace(&mut last[lane % WIDTH], change);
                let is_done =
                    change <= problem.aim || 2.0 * change * rate <= problem.aim * (1.0 - rate);
                let is_stuck = (rate >= 1.0 && iteration > 2) || iteration == MOST_ITERATIONS;
                if is_done || is_stuck || !change.is_finite() {
                    converged.set(lane, is_done || change <= problem.enough);
                    active.set(lane, false);
                    (is_active[lane], iterations[lane]) = (0.0, iteration);
                }
            }
        }
        converged
    }

    /// Fills in all that does not follow the state, and the first guess.
    #[inline(always)]
    fn prepare<S: Simd>(&mut self, simd: S, group: &Group<'_>, problem: &Problem) {
        let (tape, vector, count) = (group.tape, group.vector, self.unknowns.len());
        let (offset, ratio) =
            (problem.offset.spread(simd, vector), problem.ratio.spread(simd, vector));
        for (half, nodes) in self.scheme.nodes(simd).into_iter().enumerate() {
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
                    is_log.select(start * exp(unknown.max(-400.0).min(400.0)), start + unknown)
                });
            }
        }
        group.evaluate(simd, &group.tape.moving, &mut self.values);
    }

    /// By how much the rates exceed the polynomials' slopes, as modes.
    #[inline(always)]
    fn find_residuals<S: Simd>(&mut self, simd: S, group: &Group<'_>, problem: &Problem) {
        let span = problem.span.spread(simd, group.vector);
        for (variable, rate) in group.tape.rates.iter().enumerate() {
            let mut rates = group.sum(simd, rate, &self.values);
            let is_log = problem.is_log[variable].spread(simd, group.vector).above(0.0);
            if is_log.lanes() != LaneSet::NONE {
                for (rate, value) in rates.iter_mut().zip(&self.values[variable]) {
                    *rate = is_log.select(*rate / value.load(simd), *rate);
                }
            }
            self.rates[variable].store(rates[0] * span);
            let mut pair = self.unknowns[variable];
            let line = self.scheme.straighten(simd, &mut pair);
            let [low, high] = self.scheme.slopes.apply(simd, &pair);
            store(
                &mut pair,
                [rates[0].mul_add(span, -line) - low, rates[1].mul_add(span, -line) - high],
            );
            store(&mut self.modes[variable], self.scheme.to_modes.apply(simd, &pair));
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
            let [low, high] = self.scheme.from_modes.apply(simd, &self.modes[variable]);
            let [a, b] = load(simd, unknown);
            store(unknown, [is_active.select(a + low, a), is_active.select(b + high, b)]);
            let last = unknown[1].spread(simd, VECTORS - 1);
            let change = (low.abs() + high.abs())
                / size(group, (problem, allowance), variable, [last, filling]);
            (worst, total) = (worst.max(change), total + change);
        }
        // The total shows a change that is not a number.
        total.mul_add(0.0, worst).total() * 0.5
    }
}

/// By how much a change over a step of this `span` counts towards a size.
#[inline(always)]
pub fn filling<S: Simd>(span: Wide<S>) -> Wide<S> {
    (Wide::splat(span.simd(), FILLING) / span).max(1.0)
}

/// What the error of a variable's unknown is measured against, if it ends the step at `last`.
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
    is_log.select(last.abs().mul_add(0.25, 1.0), plain)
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
