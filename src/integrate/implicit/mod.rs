//! Steps for stiff points: Radau IIA collocation with eight nodes, on every lane.
//!
//! A step leaves the same series as a Taylor step does, in a time that runs from 0 to 1, so no
//! analysis can tell them apart. Its error is held inside the step, and is far less at its end.
//! Hairer & Wanner, *Solving Ordinary Differential Equations II*, section IV.8, has the method.

mod fit;
mod newton;
mod nodes;
mod pace;
mod plan;
mod scheme;
mod sparse;
mod tangent;

pub use plan::Plan;

use super::constants::Constants;
use super::series::{INSTANT, Series, accumulate, change};
use super::tape::Tape;
use crate::numerics::elementary::exp;
use crate::numerics::lanes::{LANES, LaneSet, Lone, Row, Simd, VECTORS, Wide};
use crate::numerics::simd_path::apart;
use fit::Fit;
use newton::{Newton, Outcome, Problem};
use nodes::Group;
use pace::Pace;
use scheme::{Pair, store};

/// A variable is held as a logarithm if it would fall by more than this share in the step. So it
/// keeps its relative error through a fast decay, in steps of up to this many e-folds.
const DECAY: f64 = 0.05;
const LONGEST_DECAY: f64 = 150.0;
/// The last step's polynomials give no first guess for a step this many times as long.
const FURTHEST_GUESS: f64 = 5.0;
/// While a variable grows by this factor in a step, it may swamp any other, so none is a logarithm.
const SURGE: f64 = 1e3;
/// A step that is cut at a lesser share has no node before the cut, and knows nothing of that part.
const LEAST_SEEN: f64 = 0.05;
/// In a scaled lane, a rise of this much comes from a term that could not be scaled.
const UNSCALED: f64 = 1e30;

/// A tape at the start of a step.
pub struct Start<'a> {
    pub tape: &'a Tape,
    pub constants: &'a Constants,
    pub series: &'a mut [Series],
    pub allowance: &'a [Row],
    pub scaled: LaneSet,
    pub exponents: &'a [Vec<i32>; LANES],
    /// The time up to where the step must end.
    pub left: &'a Row,
}

pub struct Collocation<'a> {
    plan: &'a Plan,
    problem: Problem,
    newton: Newton<'a>,
    fit: Fit<'a>,
    paces: [Pace; LANES],
    /// Where the last step left each variable.
    left_at: Vec<Row>,
    /// Its length, the series under roots at its start, and the time until one of them is zero.
    length: Row,
    radicands: Vec<Row>,
    ahead: Row,
    /// The longest span that is worth trying next, since the step would be cut.
    limit: Row,
    /// The relative error allowed inside a step.
    pub tolerance: f64,
    /// The lanes whose last step is kept, and those that cannot go on.
    pub kept: LaneSet,
    pub stuck: LaneSet,
}

impl<'a> Collocation<'a> {
    pub fn new(plan: &'a Plan, series: usize, step_error: f64) -> Self {
        let rows = vec![Row::ZERO; plan.is_plain.len()];
        // Only the error at the end of a step is handed on, and it falls faster than this.
        let tolerance = 0.5 * libm::pow(step_error, 0.8);
        let problem = Problem {
            span: Row::ZERO,
            is_log: rows.clone(),
            goes_on: rows.clone(),
            guess: rows.clone(),
            offset: Row::ZERO,
            ratio: Row::ZERO,
            aim: step_error.max(1e-15),
            enough: (0.1 * tolerance).max(1e-14),
        };
        Self {
            newton: Newton::new(plan, series),
            fit: Fit::new(plan, series),
            paces: [Pace::START; LANES],
            left_at: rows,
            length: Row::ZERO,
            radicands: vec![Row::ZERO; plan.radicands.len()],
            ahead: Row::ZERO,
            limit: Row::ZERO,
            kept: LaneSet::NONE,
            stuck: LaneSet::NONE,
            plan,
            problem,
            tolerance,
        }
    }

    pub fn reset(&mut self, lane: usize) {
        (self.paces[lane], self.problem.offset[lane]) = (Pace::START, f64::NAN);
        (self.length[lane], self.ahead[lane], self.limit[lane]) = (0.0, f64::MAX, f64::MAX);
        self.problem.is_log.iter_mut().for_each(|is_log| is_log[lane] = 0.0);
    }

    /// The length of the last step before any corner cut it short: its series' unit of time.
    pub fn span(&self) -> &Row {
        &self.problem.span
    }

    /// Whether a variable's series is that of the logarithm of its change.
    pub fn is_log(&self, lane: usize, variable: usize) -> bool {
        self.problem.is_log[variable][lane] > 0.0
    }

    /// Tries a step on the `active` lanes.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, mut start: Start<'_>, active: LaneSet) {
        apart!(simd, self.pose(simd, &start, active));
        let mut outcomes = [Outcome::UNTRIED; LANES];
        for vector in 0..VECTORS {
            let active = active & LaneSet::of_vector(vector);
            if active.count() > 1 {
                self.solve(simd.set(), &mut start, (vector, active), &mut outcomes);
            } else if let Some(lane) = { active }.next() {
                self.solve(Lone(simd.set()), &mut start, (lane, active), &mut outcomes);
            }
        }
        let Start { tape, constants, series, allowance, scaled, .. } = start;
        let constants = &constants.rows;
        let mut errors = Pair::default();
        apart!(simd, {
            let task = (tape, &constants[..], &self.problem);
            let shares = self.fit.errors(simd, task, &self.newton.middle, self.tolerance);
            store(&mut errors, shares);
        });
        self.kept = LaneSet::NONE;
        for lane in active {
            let is_huge = |series: &Series| series[1..].iter().any(|x| x[lane].abs() > UNSCALED);
            let is_unscaled =
                scaled.contains(lane) && series[..allowance.len()].iter().any(is_huge);
            self.judge(lane, outcomes[lane], errors.each_ref().map(|x| x[lane]), is_unscaled);
        }
        for (lane, outcome) in outcomes.iter().enumerate() {
            // Even an iteration that fell short leaves a better first guess than none.
            self.problem.offset[lane] = if outcome.change < 0.01 { 0.0 } else { f64::NAN };
        }
    }

    /// Finds the series of the `active` lanes of one [`Group`].
    fn solve<S: Simd>(
        &mut self,
        simd: S,
        start: &mut Start<'_>,
        (vector, active): (usize, LaneSet),
        outcomes: &mut [Outcome],
    ) {
        let Start { tape, allowance, exponents, .. } = *start;
        let (constants, scaled) = (&start.constants.rows, start.scaled & active);
        let group = Group { tape, constants, series: start.series, vector, scaled, exponents };
        let task = (&group, &self.problem, allowance);
        self.newton.solve(simd, task, active, outcomes);
        apart!(simd, self.fit.take(simd, task, &self.newton));
        apart!(simd, self.fit.write(simd, vector, tape, start.series));
    }

    /// Keeps or refuses a step, with these `errors` in the variables and in the other series.
    fn judge(&mut self, lane: usize, outcome: Outcome, errors: [f64; 2], is_unscaled: bool) {
        let (span, pace) = (self.problem.span[lane], &mut self.paces[lane]);
        let is_solved = outcome.has_converged && errors[0].is_finite();
        let (error, is_instant) = (errors[0].max(errors[1]), span <= 1.2 * INSTANT);
        if is_unscaled && !is_instant {
            pace.hurry();
        } else if is_solved && (error <= 1.0 || is_instant) {
            pace.keep(span, error.min(1.0), outcome);
            self.kept.set(lane, true);
        } else {
            pace.refuse(span, is_solved.then_some(error));
        }
        self.stuck.set(lane, self.stuck.contains(lane) || pace.is_stuck());
    }

    /// Takes back the steps whose `reach` lies before their nodes, and returns the other lanes.
    /// `gentle` is the reach that the ramps allow.
    pub fn confirm(&mut self, reach: &mut Row, gentle: &Row) -> LaneSet {
        for lane in self.kept {
            let span = self.problem.span[lane];
            self.limit[lane] = 2.0 * gentle[lane] * span;
            if reach[lane] < LEAST_SEEN && reach[lane] * span > INSTANT {
                self.limit[lane] = 2.0 * std::mem::take(&mut reach[lane]) * span;
                self.kept.set(lane, false);
            }
        }
        self.kept
    }

    /// Finds how soon a series whose root is taken will reach zero, at the pace of the last step.
    #[inline(always)]
    fn look_ahead<S: Simd>(&mut self, simd: S, series: &[Series]) {
        let (length, mut ahead) = (self.length.load(simd), Wide::splat(simd, f64::MAX));
        for (&radicand, earlier) in self.plan.radicands.iter().zip(&mut self.radicands) {
            let value = series[radicand][0].load(simd);
            let time = length * value / (earlier.load(simd) - value);
            ahead = time.above(0.0).select(ahead.min(time), ahead);
            earlier.store(value);
        }
        self.ahead.store(length.above(0.0).select(ahead, self.ahead.load(simd)));
    }

    /// Chooses each lane's span, and each variable's form and first guess.
    #[inline(always)]
    fn pose<S: Simd>(&mut self, simd: S, start: &Start<'_>, active: LaneSet) {
        self.look_ahead(simd, start.series);
        let (problem, zero) = (&mut self.problem, Wide::splat(simd, 0.0));
        let (mut fastest, mut steepest, mut total) = (zero + f64::MIN_POSITIVE, zero, zero);
        for (variable, rate) in start.tape.rates.iter().enumerate() {
            let rate = rate.coefficient(simd, 0, start.constants, start.series);
            let value = start.series[variable][0].load(simd);
            problem.guess[variable].store(rate);
            if !self.plan.is_plain[variable] {
                fastest = fastest.max(value.above(0.0).select(-rate / value, 0.0));
            }
            steepest = steepest.max(rate / (value.abs() + f64::MIN_POSITIVE));
            total = total + rate.abs();
        }
        self.stuck = !total.below(f64::INFINITY).lanes();
        let (mut room, earlier) = (Row::ZERO, problem.span.load(simd));
        room.store((Wide::splat(simd, LONGEST_DECAY) / fastest).min(self.limit.load(simd)));
        for lane in active {
            let pace = &mut self.paces[lane];
            pace.pass(self.length[lane]);
            problem.span[lane] = pace.span(start.left[lane], room[lane], self.ahead[lane]);
        }
        let (span, one) = (problem.span.load(simd), zero + 1.0);
        problem.ratio.store(span / earlier);
        let calm = (steepest * span).below(SURGE).select(one, 0.0);
        let is_near = problem.offset.load(simd).mul_add(0.0, span / earlier).below(FURTHEST_GUESS);
        for (variable, series) in start.series[..self.left_at.len()].iter().enumerate() {
            let (value, was_log) = (series[0].load(simd), problem.is_log[variable].load(simd));
            let rise = problem.guess[variable].load(simd) * span;
            // A change of form loses the first guess, so it waits for a rise.
            let is_falling = (rise / value).below(was_log.mul_add(2.0 * DECAY, -DECAY));
            let may_be_log = if self.plan.is_plain[variable] { zero } else { calm };
            let is_log = value.above(0.0).select(is_falling.select(may_be_log, 0.0), 0.0);
            let goes_on = value.equals(self.left_at[variable].load(simd)).select(one, is_log);
            let goes_on = is_log.equals(was_log).select(goes_on, 0.0);
            problem.goes_on[variable].store(is_near.select(goes_on, 0.0));
            let rise = rise.abs().below(value).select(rise, 0.0);
            let fall = (problem.guess[variable].load(simd) * span / value).max(-LONGEST_DECAY);
            problem.guess[variable].store(is_log.above(0.0).select(fall, rise));
            problem.is_log[variable].store(is_log);
        }
    }

    /// Moves the variables to this share of the step.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &mut self,
        reach: Wide<S>,
        series: &[Series],
        [values, rests]: [&mut [Row]; 2],
    ) {
        let (simd, is_moving) = (reach.simd(), reach.above(0.0));
        for (variable, left_at) in self.left_at.iter_mut().enumerate() {
            let change = is_moving.select(change(&series[variable], reach), 0.0);
            let is_log = self.problem.is_log[variable].load(simd).above(0.0);
            let (value, rest) = (&mut values[variable], &mut rests[variable]);
            let before = value.load(simd);
            value.store(is_log.select(before * exp(change.max(-700.0).min(700.0)), before));
            rest.store(is_log.select(Wide::splat(simd, 0.0), rest.load(simd)));
            accumulate(value, rest, is_log.select(Wide::splat(simd, 0.0), change));
            *left_at = *value;
        }
        self.problem.offset.store(self.problem.offset.load(simd) + reach);
        self.length.store(is_moving.select(reach * self.problem.span.load(simd), 0.0));
    }
}
