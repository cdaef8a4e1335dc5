//! One Taylor step of the SIR model on every lane, with time counted in periods.
//!
//! ln I is advanced rather than I, and the part of it that does not depend on the change in S is
//! integrated in closed form. So only S limits the step, and no trough is too deep.

use std::f64::consts::{LOG2_E, TAU};

use fearless_simd::prelude::*;

use crate::analysis::epidemic::error_growth::{ErrorGrowth, Stride};
use crate::integrate::series::{LAST_TERMS, ORDER, log_step_length};
use crate::numerics::elementary::{
    ROUGH_LOG2_SHORTFALL, exp, fraction, rough_exp2, rough_log2, sin_cos_turn, sin_cos_turns,
};
use crate::numerics::lanes::{LANES, LaneSet, Row, Wide, align_stack};

/// Below e^this, I is too small to move S, and the series only has to stay finite.
const LOWEST_LOG: f64 = -300.0;
/// The last terms bound the error only while they are small beside the first. This holds them so
/// when I is far below the tolerance.
const CONVERGENCE: f64 = 0.01;
/// The defect grows a little faster than t^ORDER, so its mean over a step is its end over this.
const DEFECT_SPREAD: f64 = ORDER as f64 + 1.2;
/// The share of a correction that is taken to be wrong.
const LEFT_BY_CORRECTION: f64 = 0.15;
/// The defect can vanish by chance, so a step is charged at least this share of its allowance.
const LEAST_ERROR: f64 = 0.005;
/// The usual size of the first term left out, beside the last one kept.
const NEXT_TERM: f64 = 0.3;

/// cos(a + 2πt) is the sum of these times t^k, and times cos a for even k and sin a for odd.
const COSINE_TERMS: [f64; ORDER] = {
    let (mut terms, mut k) = ([1.0; ORDER], 1);
    while k < ORDER {
        terms[k] = terms[k - 1] * if k % 2 == 1 { -TAU } else { TAU } / k as f64;
        k += 1;
    }
    terms
};

/// Repeats a block for each order, so that every index in it is known when compiling.
macro_rules! for_each_order {
    ($k:ident => $body:block) => {
        for_each_order!($k => $body; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($k:ident => $body:block; $($order:literal)*) => {
        $({ let $k: usize = $order; $body })*
    };
}

/// β(t) = `beta` + `swing`·cos 2π`phase`, and I = `seed`·exp(`growth`).
#[derive(Default)]
pub struct Lanes {
    pub beta: Row,
    pub swing: Row,
    pub gamma: Row,
    pub seed: Row,
    pub growth: Row,
    pub susceptible: Row,
    /// What rounding has left out of `susceptible`, whose steps can be below its last bit.
    pub susceptible_rest: Row,
    /// The error in S allowed in one step.
    pub step_error: Row,
    /// The sum of the steps' errors in S since it was last reset.
    pub summed_error: Row,
    /// The time until the lane is due for attention; a step ends there.
    pub alarm: Row,
    pub error_growth: ErrorGrowth,
    phase: Row,
    sin: Row,
    cos: Row,
    infected: Row,
    /// The coefficients of t^1 to t^ORDER in S/S(0).
    susceptible_series: [Row; ORDER],
    /// The coefficients of t^1 to t^ORDER in the integral of β·(S − S(0)).
    shortfall_series: [Row; ORDER],
}

pub struct Signals {
    /// The lanes in which all future infection is provably below the tail's allowance.
    pub over: LaneSet,
    /// The lanes whose alarm has run out, or whose numbers are no longer finite.
    pub alarmed: LaneSet,
}

impl Lanes {
    #[inline]
    pub fn set_phase(&mut self, lane: usize, phase: f64) {
        self.phase[lane] = fraction(phase);
        (self.sin[lane], self.cos[lane]) = sin_cos_turn(self.phase[lane]);
    }

    #[inline]
    pub fn set_infected(&mut self, lane: usize, seed: f64, growth: f64) {
        (self.seed[lane], self.growth[lane]) = (seed, growth);
        self.infected[lane] =
            if growth == 0.0 { seed } else { seed * libm::exp(growth.max(LOWEST_LOG)) };
    }

    /// The most that the season can add to ln I, beyond its mean trend.
    pub fn seasonal_rise(&self, lane: usize) -> f64 {
        self.susceptible[lane] * self.swing[lane] * (1.0 - self.sin[lane]) / TAU
    }

    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, tail: f64) -> Signals {
        align_stack();
        for register in 0..LANES / S::f64s::LEN {
            self.expand(simd, register * S::f64s::LEN);
        }
        let (length, allowed) = self.step_length(simd);
        let (before, rest) = (self.susceptible.load(simd), self.susceptible_rest.load(simd));
        let (change, slope) = mean_and_end_slope(&self.susceptible_series, length);
        let (change, slope) = (change * (before * length), slope * before);
        let (shortfall, last_shortfall) = mean_and_end_slope(&self.shortfall_series, length);
        let (beta, seasonal) = self.advance_season(length);

        // Each series' slope misses its equation by a defect, whose integral is nearly all its error.
        let shortfall_correction = beta.mul_add(change, -last_shortfall) * (1.0 / DEFECT_SPREAD);
        let pressure = self.advance_infected(length, shortfall + shortfall_correction, seasonal);
        let defect = (beta * (before + change)).mul_add(self.infected.load(simd), slope);
        let correction = defect * length * (-1.0 / DEFECT_SPREAD);
        let change = change + correction + rest;
        let after = before + change;
        self.susceptible.store(after);
        self.susceptible_rest.store(change - (after - before));

        let growth = self.growth.load(simd).abs();
        let error = correction.abs().mul_add(LEFT_BY_CORRECTION, allowed * LEAST_ERROR);
        let from_susceptible = self.beta.load(simd) * allowed.mul_add(NEXT_TERM, correction.abs());
        let per_period = from_susceptible
            .mul_add(1.0 / DEFECT_SPREAD, shortfall_correction.abs() * LEFT_BY_CORRECTION);
        let growth_error = per_period.mul_add(length, (growth + pressure + 1.0) * f64::EPSILON);
        let per_susceptible = Wide::splat(simd, 2.0) / (before + after);
        let depletion = change.abs() * per_susceptible;
        let errors = [depletion.mul_add(f64::EPSILON, error * per_susceptible), growth_error];
        self.error_growth.advance(simd, Stride { depletion, pressure, errors });
        self.summed_error.store(self.summed_error.load(simd) + error);

        let alarm = self.alarm.load(simd) - length;
        self.alarm.store(alarm);
        let running = alarm.above(0.0).lanes() & growth.below(f64::INFINITY).lanes();
        Signals { over: self.is_over(simd, tail), alarmed: !running }
    }

    /// Moves the season on by `length`. Returns β there, and what the season has added to ln I.
    #[inline(always)]
    fn advance_season<S: Simd>(&mut self, length: Wide<S>) -> (Wide<S>, Wide<S>) {
        let simd = length.simd();
        let (phase, swing) = (self.phase.load(simd) + length, self.swing.load(simd));
        let (sin, cos) = sin_cos_turns(phase);
        let seasonal =
            self.susceptible.load(simd) * swing * (1.0 / TAU) * (sin - self.sin.load(simd));
        self.phase.store(phase - phase.floor());
        self.sin.store(sin);
        self.cos.store(cos);
        (swing.mul_add(cos, self.beta.load(simd)), seasonal)
    }

    /// Moves I on by `length`, and returns the integral of βS over it.
    #[inline(always)]
    fn advance_infected<S: Simd>(
        &mut self,
        length: Wide<S>,
        shortfall: Wide<S>,
        seasonal: Wide<S>,
    ) -> Wide<S> {
        let simd = length.simd();
        let (beta, susceptible) = (self.beta.load(simd), self.susceptible.load(simd));
        let trend = beta.mul_add(susceptible, -self.gamma.load(simd));
        let trend = beta.mul_add(self.susceptible_rest.load(simd), trend);
        let growth = self.growth.load(simd) + (trend + shortfall).mul_add(length, seasonal);
        self.growth.store(growth);
        self.infected.store(exp(growth.max(LOWEST_LOG)) * self.seed.load(simd));
        beta.mul_add(susceptible, shortfall).mul_add(length, seasonal).abs()
    }

    /// Fills in one register's series, with S and I in units of the present S. That few at a time,
    /// the coefficients stay near the registers.
    #[inline(always)]
    fn expand<S: Simd>(&mut self, simd: S, first: usize) {
        let zero = S::f64s::splat(simd, 0.0);
        let unit = self.susceptible.load_register(simd, first);
        let (swing, gamma) =
            (self.swing.load_register(simd, first) * unit, self.gamma.load_register(simd, first));
        let cos = swing * self.cos.load_register(simd, first);
        let sin = swing * self.sin.load_register(simd, first);
        let [mut beta, mut force, mut susceptible, mut infected] = [[zero; ORDER + 1]; 4];
        for_each_order!(k => {
            beta[k] = if k.is_multiple_of(2) { cos } else { sin } * COSINE_TERMS[k];
        });
        beta[0] = self.beta.load_register(simd, first).mul_add(unit, cos);
        infected[0] = self.infected.load_register(simd, first) / unit;
        for_each_order!(k => {
            // Each sum takes its newest terms last, so that it can start before they are known.
            force[k] = beta[k];
            for j in 1..k + 1 {
                force[k] = susceptible[j].mul_add(beta[k - j], force[k]);
            }
            let mut incidence = zero;
            for j in (0..k / 2 + 1).rev() {
                incidence = force[j].mul_add(infected[k - j], incidence);
                if 2 * j < k {
                    incidence = force[k - j].mul_add(infected[j], incidence);
                }
            }
            let inverse = 1.0 / (k + 1) as f64;
            susceptible[k + 1] = incidence * -inverse;
            let net = (-gamma).mul_add(infected[k], incidence);
            if let Some(next) = infected[..ORDER].get_mut(k + 1) {
                *next = net * inverse;
            }
            self.susceptible_series[k].store_register::<S>(first, susceptible[k + 1]);
            self.shortfall_series[k].store_register::<S>(first, (force[k] - beta[k]) * inverse);
        });
    }

    /// The longest step in which the last terms of S are within the error, and that error.
    #[inline(always)]
    fn step_length<S: Simd>(&self, simd: S) -> (Wide<S>, Wide<S>) {
        let susceptible = self.susceptible.load(simd);
        let force = self.beta.load(simd) * susceptible;
        let first_term = self.infected.load(simd) * force / (force + self.gamma.load(simd) + TAU);
        let error = self.step_error.load(simd).min(first_term * CONVERGENCE);
        let mut sizes = [susceptible; LAST_TERMS.len()];
        for (size, (order, _)) in sizes.iter_mut().zip(LAST_TERMS) {
            *size = (*size * self.susceptible_series[order - 1].load(simd)).abs();
        }
        (rough_exp2(log_step_length(sizes, error)).min(self.alarm.load(simd)), error)
    }

    /// S only falls, so I stays below its path with S held: under the mean decay from the season's
    /// crest, and under the slowest decay from now. What is yet to be infected is at most the
    /// integral of either times the highest βS. It is also at most S.
    #[inline(always)]
    fn is_over<S: Simd>(&self, simd: S, tail: f64) -> LaneSet {
        let (susceptible, gamma) = (self.susceptible.load(simd), self.gamma.load(simd));
        let (mean, swing) =
            (self.beta.load(simd) * susceptible, self.swing.load(simd) * susceptible);
        let (decay, highest) = (gamma - mean, mean + swing);
        let crest =
            (swing * (1.0 / TAU)).mul_add(-self.sin.load(simd) + 1.0, self.growth.load(simd));
        let log_bound = crest.mul_add(LOG2_E, rough_log2((highest * self.seed.load(simd)).abs()));
        let allowed = rough_log2((decay * tail).abs()) - ROUGH_LOG2_SHORTFALL;
        let by_mean = log_bound.below(allowed).lanes() & decay.above(0.0).lanes();
        let by_slowest =
            (highest * self.infected.load(simd)).below((gamma - highest) * tail).lanes();
        by_mean | by_slowest | susceptible.abs().below(tail).lanes()
    }
}

/// The mean slope up to `length`, and the slope there, of a series that starts at t^1.
#[inline(always)]
fn mean_and_end_slope<S: Simd>(series: &[Row; ORDER], length: Wide<S>) -> (Wide<S>, Wide<S>) {
    let mut mean = series[ORDER - 1].load(length.simd());
    let mut end = mean;
    for row in series[..ORDER - 1].iter().rev() {
        mean = mean.mul_add(length, row.load(length.simd()));
        end = end.mul_add(length, mean);
    }
    (mean, end)
}
