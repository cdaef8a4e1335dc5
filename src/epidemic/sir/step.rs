//! One Taylor step of the SIR model on every lane, with time counted in periods.
//!
//! ln I is advanced rather than I, and the part of it that does not depend on the change in S is
//! integrated in closed form. So only S limits the step, and no trough is too deep.

use std::f64::consts::{LOG2_E, TAU};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::epidemic::drift::{Drift, Stride};
use crate::numerics::elementary::{
    ROUGH_LOG2_SHORTFALL, exp, rough_exp2, rough_log2, sin_cos_turns,
};
use crate::numerics::lanes::{LaneSet, Row, VECTORS, Wide};

const ORDER: usize = 16;
/// Below e^this, I is too small to move S, and the series only has to stay finite.
const LOWEST_LOG: f64 = -300.0;
/// The last terms bound the error only while they are small beside the first. This holds them so
/// when I is far below the tolerance.
const CONVERGENCE: f64 = 0.25;

/// Repeats a block for each order, so that every index in it is known when compiling.
macro_rules! for_each_order {
    ($k:ident => $body:block) => {
        for_each_order!($k => $body; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19)
    };
    ($k:ident => $body:block; $($order:literal)*) => {
        $({ let $k: usize = $order; if $k < ORDER $body })*
    };
}

/// β(t) = `beta` + `swing`·cos 2π`phase`, and I = `seed`·exp(`level` + `reach`·sin 2π`phase`).
#[derive(Default)]
pub struct Lanes {
    pub beta: Row,
    pub swing: Row,
    pub gamma: Row,
    pub phase: Row,
    pub seed: Row,
    pub level: Row,
    pub reach: Row,
    pub susceptible: Row,
    /// What rounding has left out of `susceptible`, whose steps can be below its last bit.
    pub susceptible_rest: Row,
    /// The error in S allowed in one step.
    pub step_error: Row,
    /// The sum of the steps' errors in S since it was last reset.
    pub summed_error: Row,
    /// The time until the lane is due for attention; a step ends there.
    pub alarm: Row,
    pub drift: Drift,
    series: Series,
}

#[derive(Default)]
struct Series {
    cos: Row,
    sin: Row,
    infected: Row,
    /// The coefficients of t^1 to t^ORDER in S.
    susceptible: [Row; ORDER],
    /// The coefficients of t^1 to t^ORDER in the integral of β·(S − S(0)).
    shortfall: [Row; ORDER],
}

pub struct Signals {
    /// The lanes in which all future infection is provably below the tail's allowance.
    pub over: LaneSet,
    /// The lanes whose alarm has run out, or whose numbers are no longer finite.
    pub alarmed: LaneSet,
}

impl Lanes {
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, tail: f64) -> Signals {
        let phase = self.phase.load(simd);
        let phase = phase - phase.floor();
        let (sin, cos) = sin_cos_turns(phase);
        let log_infected = self.reach.load(simd).mul_add(sin, self.level.load(simd));
        self.series.sin.store(sin);
        self.series.cos.store(cos);
        self.series.infected.store(exp(log_infected.max(LOWEST_LOG)) * self.seed.load(simd));
        for vector in 0..VECTORS {
            self.expand(simd, vector);
        }

        let (length, error) = self.step_length(simd);
        let (mut change, mut shortfall) = (Wide::splat(simd, 0.0), Wide::splat(simd, 0.0));
        for k in (0..ORDER).rev() {
            change = change.mul_add(length, self.series.susceptible[k].load(simd));
            shortfall = shortfall.mul_add(length, self.series.shortfall[k].load(simd));
        }
        let (before, rest) = (self.susceptible.load(simd), self.susceptible_rest.load(simd));
        let change = change.mul_add(length, rest);
        let after = before + change;
        self.susceptible.store(after);
        self.susceptible_rest.store(change - (after - before));

        let beta = self.beta.load(simd);
        let growth = beta.mul_add(rest, beta.mul_add(before, -self.gamma.load(simd)));
        let reach = before * self.swing.load(simd) * (1.0 / TAU);
        let level = (growth + shortfall).mul_add(length, (-reach).mul_add(sin, log_infected));
        self.level.store(level);
        self.reach.store(reach);
        self.phase.store(phase + length);
        self.summed_error.store(self.summed_error.load(simd) + error);
        let alarm = self.alarm.load(simd) - length;
        self.alarm.store(alarm);

        let middle = (before + after) * 0.5;
        let per_susceptible = Wide::splat(simd, 1.0) / middle;
        let pressure = self.swing.load(simd).mul_add(cos, beta).max(beta * 0.5) * middle * length;
        let depletion = change.abs() * per_susceptible;
        let rounding = (level.abs() + reach + 1.0) * f64::EPSILON;
        let errors = [depletion.mul_add(f64::EPSILON, error * per_susceptible), rounding];
        self.drift.advance(simd, Stride { depletion, pressure, errors });

        let running = alarm.above(0.0).lanes() & level.abs().below(f64::INFINITY).lanes();
        Signals { over: self.is_over(simd, tail), alarmed: !running }
    }

    /// Fills in one vector's series. One vector at a time, the coefficients stay near the registers.
    #[inline(always)]
    fn expand<S: Simd>(&mut self, simd: S, vector: usize) {
        let zero = f64x8::splat(simd, 0.0);
        let (mut beta, mut force, mut susceptible, mut infected) =
            ([zero; ORDER], [zero; ORDER], [zero; ORDER + 1], [zero; ORDER + 1]);
        let swing = self.swing.load_vector(simd, vector);
        let gamma = self.gamma.load_vector(simd, vector);
        let cos = swing * self.series.cos.load_vector(simd, vector);
        let sin = swing * self.series.sin.load_vector(simd, vector);
        susceptible[0] = self.susceptible.load_vector(simd, vector);
        infected[0] = self.series.infected.load_vector(simd, vector);
        let mut size = 1.0;
        for_each_order!(k => {
            let inverse = 1.0 / (k + 1) as f64;
            beta[k] = match k % 4 {
                0 if k == 0 => cos + self.beta.load_vector(simd, vector),
                0 => cos * size,
                1 => sin * -size,
                2 => cos * -size,
                _ => sin * size,
            };
            size *= TAU * inverse;
            // Each sum takes its newest terms last, so that it can start before they are known.
            let mut shortfall = zero;
            for j in 1..k + 1 {
                shortfall = susceptible[j].mul_add(beta[k - j], shortfall);
            }
            force[k] = beta[k].mul_add(susceptible[0], shortfall);
            let (mut early, mut late) = (zero, zero);
            for j in (0..k / 2 + 1).rev() {
                early = force[j].mul_add(infected[k - j], early);
            }
            for j in k / 2 + 1..k + 1 {
                late = force[j].mul_add(infected[k - j], late);
            }
            susceptible[k + 1] = (early + late) * -inverse;
            infected[k + 1] = (gamma * infected[k]).mul_sub(-inverse, susceptible[k + 1]);
            self.series.susceptible[k].store_vector(vector, susceptible[k + 1]);
            self.series.shortfall[k].store_vector(vector, shortfall * inverse);
        });
    }

    /// The longest step in which the last two terms of S are within the error, and that error.
    #[inline(always)]
    fn step_length<S: Simd>(&self, simd: S) -> (Wide<S>, Wide<S>) {
        let force = self.beta.load(simd) * self.susceptible.load(simd);
        let first_term =
            self.series.infected.load(simd) * force / (force + self.gamma.load(simd) + TAU);
        let error = self.step_error.load(simd).min(first_term * CONVERGENCE);
        let allowed = rough_log2(error);
        let last = rough_log2(self.series.susceptible[ORDER - 1].load(simd).abs());
        let previous = rough_log2(self.series.susceptible[ORDER - 2].load(simd).abs());
        let log_length = ((allowed - last) * (1.0 / ORDER as f64))
            .min((allowed - previous) * (1.0 / (ORDER - 1) as f64));
        (rough_exp2(log_length).min(self.alarm.load(simd)), error)
    }

    /// S only falls, so I stays below seed·exp(level + reach − decay·t), and what is yet to be
    /// infected is at most the integral of that times the highest βS. It is also at most S.
    #[inline(always)]
    fn is_over<S: Simd>(&self, simd: S, tail: f64) -> LaneSet {
        let (beta, susceptible) = (self.beta.load(simd), self.susceptible.load(simd));
        let decay = self.gamma.load(simd) - beta * susceptible;
        let highest_force = (beta + self.swing.load(simd)) * susceptible * self.seed.load(simd);
        let crest = self.level.load(simd) + self.reach.load(simd);
        let log_bound =
            crest.mul_add(LOG2_E, rough_log2(highest_force.abs()) + ROUGH_LOG2_SHORTFALL);
        let bounded = log_bound.below(rough_log2((decay * tail).abs())).lanes();
        (bounded & decay.above(0.0).lanes()) | susceptible.abs().below(tail).lanes()
    }
}
