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

use fearless_simd::Simd;

pub use plan::Plan;

use super::constants::Constants;
use super::length::INSTANT;
use super::series::{Series, change};
use super::state::State;
use super::tape::Tape;
use crate::numerics::elementary::exp;
use crate::numerics::lanes::{LANES, LaneSet, Row, VECTORS, Wide, align_stack};
use fit::Fit;
use newton::{Newton, Problem};
use nodes::Group;
use pace::{GROWTH, Pace};

/// A variable is held as a logarithm if it would fall by more than this share in the step. So it
/// keeps its relative error through a fast decay, in steps of up to this many e-folds.
const DECAY: f64 = 0.05;
const LONGEST_DECAY: f64 = 150.0;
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
            kept: LaneSet::NONE,
            stuck: LaneSet::NONE,
            plan,
            problem,
            tolerance,
        }
    }

    pub fn reset(&mut self, lane: usize) {
        (self.paces[lane], self.problem.offset[lane]) = (Pace::START, f64::NAN);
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
    pub fn step<S: Simd>(&mut self, simd: S, start: Start<'_>, active: LaneSet) {
        align_stack();
        self.pose(simd, &start, active);
        let Start { tape, constants, series, allowance, scaled, exponents, .. } = start;
        let constants = &constants.rows;
        let (mut converged, mut iterations) = (LaneSet::NONE, [0; LANES]);
        for vector in 0..VECTORS {
            let active = active & LaneSet::of_vector(vector);
            if active != LaneSet::NONE {
                let scaled = scaled & active;
                let group = Group { tape, constants, series, vector, scaled, exponents };
                let task = (&group, &self.problem, allowance);
                converged = converged | self.newton.solve(simd, task, active, &mut iterations);
                self.fit.take(simd, task, &self.newton);
                self.fit.write(simd, vector, tape, series);
            }
        }
        let mut errors = [Row::ZERO; 2];
        let shares = self.fit.errors(simd, (tape, constants, &self.problem), self.tolerance);
        scheme::store(&mut errors, shares);
        self.kept = LaneSet::NONE;
        for lane in active {
            let (span, pace) = (self.problem.span[lane], &mut self.paces[lane]);
            let is_solved = converged.contains(lane) && errors[0][lane].is_finite();
            let error = errors[0][lane].max(errors[1][lane]);
            let is_unscaled =
                |series: &Series| series[1..].iter().any(|x| x[lane].abs() > UNSCALED);
            if span > INSTANT
                && scaled.contains(lane)
                && series[..allowance.len()].iter().any(is_unscaled)
            {
                pace.refuse(0.0, None);
            } else if is_solved && (error <= 1.0 || span <= 1.1 * INSTANT) {
                pace.keep(span, error.min(1.0), iterations[lane]);
                self.kept.set(lane, true);
            } else {
                pace.refuse(span, is_solved.then_some(error));
            }
            self.stuck.set(lane, self.stuck.contains(lane) || pace.is_stuck());
        }
        (!converged).for_each(|lane| self.problem.ratio[lane] = f64::NAN);
    }

    /// Chooses each lane's span, and each variable's form and first guess.
    #[inline(always)]
    fn pose<S: Simd>(&mut self, simd: S, start: &Start<'_>, active: LaneSet) {
        let (problem, zero, one) =
            (&mut self.problem, Wide::splat(simd, 0.0), Wide::splat(simd, 1.0));
        let (mut fastest, mut total) = (Wide::splat(simd, f64::MIN_POSITIVE), zero);
        for (variable, rate) in start.tape.rates.iter().enumerate() {
            let rate = rate.coefficient(simd, 0, start.constants, start.series);
            let value = start.series[variable][0].load(simd);
            let is_plain = self.plan.is_plain[variable];
            let decay = if is_plain { zero } else { value.above(0.0).select(-rate / value, 0.0) };
            problem.guess[variable].store(decay);
            (fastest, total) = (fastest.max(decay), total + rate.abs());
        }
        self.stuck = !total.below(f64::INFINITY).lanes();
        let (mut room, earlier) = (Row::ZERO, problem.span.load(simd));
        room.store(Wide::splat(simd, LONGEST_DECAY) / fastest);
        for lane in active {
            problem.span[lane] = self.paces[lane].span(start.left[lane], room[lane]);
        }
        let span = problem.span.load(simd);
        let ratio = span / earlier;
        problem.ratio.store(ratio);
        let is_near = problem.offset.load(simd).mul_add(0.0, ratio).below(1.2 * GROWTH);
        for (variable, series) in start.series[..self.left_at.len()].iter().enumerate() {
            let fall = problem.guess[variable].load(simd) * span;
            let is_falling = fall.above(DECAY);
            let is_log = is_falling.select(one, 0.0);
            let is_unmoved = series[0].load(simd).equals(self.left_at[variable].load(simd));
            let goes_on = is_unmoved.select(one, is_log);
            let is_same = is_log.equals(problem.is_log[variable].load(simd));
            problem.goes_on[variable].store(is_near.select(is_same.select(goes_on, 0.0), 0.0));
            problem.guess[variable].store(is_falling.select(-fall.min(LONGEST_DECAY), 0.0));
            problem.is_log[variable].store(is_log);
        }
    }

    /// Moves the variables to this share of the step.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, reach: Wide<S>, series: &[Series], state: &mut State<'_>) {
        let (simd, is_moving) = (reach.simd(), reach.above(0.0));
        for (variable, left_at) in self.left_at.iter_mut().enumerate() {
            let change = is_moving.select(change(&series[variable], reach), 0.0);
            let is_log = self.problem.is_log[variable].load(simd).above(0.0);
            let (value, rest) = (&mut state.values[variable], &mut state.rests[variable]);
            let before = value.load(simd);
            value.store(is_log.select(before * exp(change.max(-700.0).min(700.0)), before));
            rest.store(is_log.select(Wide::splat(simd, 0.0), rest.load(simd)));
            state.add(variable, is_log.select(Wide::splat(simd, 0.0), change));
            *left_at = state.values[variable];
        }
        // A lane whose iteration failed has no polynomials to go on from.
        self.problem.offset.store(self.problem.ratio.load(simd).mul_add(0.0, reach));
    }
}
