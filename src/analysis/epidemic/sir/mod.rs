//! The final size of the SIR model under one harmonic, which is what most sweeps ask.
//!
//! Tests hold it to the general kernel in [`super::depletion`].

mod pattern;
mod slow_tail;
mod step;

use fearless_simd::Level;

use crate::integrate::pool::{Kernel, Verdict};
use crate::integrate::retry::{Estimate, Precision};
use crate::numerics::lanes::{LANES, LaneSet};
use crate::numerics::simd_path::on_lanes;
use crate::point::Status;
use pattern::Inputs;
pub use pattern::Sir;
use slow_tail::{Bracket, Start};

/// The error allowed in one step on the first attempt, as a share of the tolerance.
pub const FIRST_STEP_SHARE: f64 = 0.7;
/// Most epidemics are over by this many periods, and never pay for a look at their tail.
const FIRST_ALARM: f64 = 3.0;
/// An epidemic that dies away faster than this per period soon meets the plain bound.
const FAST_DECAY: f64 = 4.0;
/// Epidemics near the threshold have more waves to amplify errors, so their steps get this share of
/// the error. It only saves second attempts: the error estimate decides what is accepted.
const NEAR_THRESHOLD: f64 = 0.05;
/// Smaller seeds are held as logarithms, since the growth from them could overflow.
const SMALLEST_PLAIN_SEED: f64 = 1e-30;
/// A fall of ln S that changes nothing, even when a trough amplifies it.
const NEGLIGIBLE: f64 = 1e-22;

pub struct SirKernel<'a> {
    sir: &'a Sir,
    inputs: &'a Inputs,
    precision: Precision,
    level: Level,
    lanes: Box<step::Lanes>,
    over: LaneSet,
    notes: [Notes; LANES],
}

/// What is kept about a lane's point outside the vectors.
#[derive(Clone, Copy, Default)]
struct Notes {
    first_size: f64,
    first_susceptible: f64,
    /// S and its rest at the start of the period being measured, if one is.
    measuring_from: Option<[f64; 2]>,
}

impl Kernel for SirKernel<'_> {
    type Answer = Estimate;

    #[inline]
    fn load(&mut self, lane: usize, row: usize) -> Verdict<Estimate> {
        let [t0, period, beta, gamma, seed, susceptible, size, amplitude, phase] = self.inputs;
        let (period, seed) = (period.at(row), seed.at(row));
        let (beta, susceptible) = (beta.at(row) * period, susceptible.at(row));
        // Most sizes start at the seed, which 1 − S has lost the digits of.
        let first_size =
            if (size.at(row) - seed).abs() <= 4.0 * f64::EPSILON { seed } else { size.at(row) };
        if beta == 0.0 || seed == 0.0 || susceptible == 0.0 {
            return Some(Ok(Estimate { value: first_size, error: 0.0 }));
        }
        if beta < 0.0 || seed < 0.0 || susceptible < 0.0 {
            return Some(Err(Status::Negative));
        }
        let swing = beta * amplitude.at(row) * self.sir.height;
        let crest = phase.at(row) + self.sir.crest + if swing < 0.0 { 0.5 } else { 0.0 };
        let lanes = &mut *self.lanes;
        (lanes.beta[lane], lanes.swing[lane]) = (beta, swing.abs());
        lanes.gamma[lane] = gamma.at(row) * period;
        lanes.set_phase(lane, t0.at(row) / period - crest);
        if seed < SMALLEST_PLAIN_SEED {
            lanes.set_infected(lane, 1.0, libm::log(seed));
        } else {
            lanes.set_infected(lane, seed, 0.0);
        }
        (lanes.susceptible[lane], lanes.susceptible_rest[lane]) = (susceptible, 0.0);
        let excess = beta * susceptible / lanes.gamma[lane] - 1.0;
        let ease = (excess * excess + NEAR_THRESHOLD).min(1.0);
        (lanes.step_error[lane], lanes.alarm[lane]) = (self.precision.step * ease, FIRST_ALARM);
        lanes.error_growth.reset(lane);
        self.notes[lane] =
            Notes { first_size, first_susceptible: susceptible, measuring_from: None };
        None
    }

    fn step(&mut self, _: LaneSet) -> LaneSet {
        let signals = on_lanes!(self.level, simd => self.lanes.step(simd, self.precision.tail));
        self.over = signals.over;
        signals.over | signals.alarmed
    }

    #[inline]
    fn attend(&mut self, lane: usize, steps: u64) -> Verdict<Estimate> {
        if !(self.lanes.growth[lane] + self.lanes.susceptible[lane]).is_finite() {
            Some(Err(Status::NotFinite))
        } else if self.over.contains(lane) {
            Some(Ok(self.final_size(lane, steps, 0.0, 0.0)))
        } else if let Some(from) = self.notes[lane].measuring_from.take() {
            self.finish_measuring(lane, steps, from).map(Ok)
        } else {
            self.start_measuring(lane, steps).map(Ok)
        }
    }
}

impl<'a> SirKernel<'a> {
    pub fn new(sir: &'a Sir, inputs: &'a Inputs, precision: Precision, level: Level) -> Self {
        let (over, notes) = (LaneSet::NONE, [Notes::default(); LANES]);
        Self { sir, inputs, precision, level, lanes: Box::default(), over, notes }
    }

    /// The answer if ln S has yet to fall by `depletion`, under an integrated βS of `pressure`.
    #[inline]
    fn final_size(&self, lane: usize, steps: u64, depletion: f64, pressure: f64) -> Estimate {
        let (notes, susceptible) = (self.notes[lane], self.lanes.susceptible[lane]);
        let lost = notes.first_susceptible - susceptible - self.lanes.susceptible_rest[lane];
        let to_come = if depletion > 0.0 { -susceptible * libm::expm1(-depletion) } else { 0.0 };
        Estimate {
            value: notes.first_size + (lost + to_come).clamp(0.0, notes.first_susceptible),
            error: susceptible.abs()
                * self.lanes.error_growth.final_error(lane, steps, depletion, pressure),
        }
    }

    fn start_at(&self, lane: usize, [susceptible, rest]: [f64; 2]) -> Start {
        let beta = self.lanes.beta[lane];
        let growth = libm::fma(beta, susceptible, -self.lanes.gamma[lane]) + beta * rest;
        Start { pressure: beta * susceptible, growth }
    }

    /// The answer, if the bracket is narrow enough. `fallen` of its fall has already happened.
    fn close(
        &self,
        lane: usize,
        steps: u64,
        start: Start,
        bracket: Bracket,
        fallen: f64,
    ) -> Option<Estimate> {
        let depletion = bracket.lower.midpoint(bracket.upper) - fallen;
        // However long the tail, an error in S can move the final S by at most twice itself.
        let pressure =
            (start.pressure / bracket.final_decay).min(2.0 / depletion.abs()).min(f64::MAX);
        (bracket.upper - bracket.lower <= 2.0 * self.precision.tail)
            .then(|| self.final_size(lane, steps, depletion.max(0.0), pressure))
    }

    fn start_measuring(&mut self, lane: usize, steps: u64) -> Option<Estimate> {
        let here = [self.lanes.susceptible[lane], self.lanes.susceptible_rest[lane]];
        let start = self.start_at(lane, here);
        if start.growth < -FAST_DECAY {
            self.lanes.alarm[lane] = f64::MAX;
            return None;
        }
        // The logarithm of a bound on the fall of ln S in the coming period.
        let crest =
            self.lanes.growth[lane] + self.lanes.seasonal_rise(lane) + start.growth.max(0.0);
        let log_loss = crest + libm::log(self.lanes.beta[lane] * self.lanes.seed[lane]);
        if log_loss < libm::log(self.precision.tail) {
            let bracket = start.bracket([0.0, libm::exp(log_loss)]);
            if let Some(size) = self.close(lane, steps, start, bracket, 0.0) {
                return Some(size);
            }
            self.skip_quiet_periods(lane, start, log_loss);
        }
        self.notes[lane].measuring_from = Some(here);
        (self.lanes.alarm[lane], self.lanes.summed_error[lane]) = (1.0, 0.0);
        None
    }

    /// While S stands still, ln I gains the same in every period.
    fn skip_quiet_periods(&mut self, lane: usize, start: Start, log_loss: f64) {
        let room = libm::log(NEGLIGIBLE * start.growth.min(1.0)) - log_loss;
        if start.growth > 0.0 && room > start.growth {
            let periods = (room / start.growth).floor();
            let growth = self.lanes.growth[lane] + periods * start.growth;
            self.lanes.set_infected(lane, self.lanes.seed[lane], growth);
            self.lanes.error_growth.wait(lane, periods * start.pressure);
        }
    }

    fn finish_measuring(&mut self, lane: usize, steps: u64, from: [f64; 2]) -> Option<Estimate> {
        let lost = (from[0] - self.lanes.susceptible[lane])
            + (from[1] - self.lanes.susceptible_rest[lane]);
        let (fallen, error) =
            (-libm::log1p(-lost / from[0]), self.lanes.summed_error[lane] / from[0]);
        let start = self.start_at(lane, from);
        let bracket = start.bracket([(fallen - error).max(0.0), fallen.max(0.0) + error]);
        let size = self.close(lane, steps, start, bracket, fallen);
        // The errors of all the periods that the epidemic lingers for add up.
        self.lanes.step_error[lane] =
            self.precision.step * NEAR_THRESHOLD * bracket.final_decay.min(1.0);
        // Past the peak, the bracket narrows as the square of the prevalence.
        let excess = (bracket.upper - bracket.lower).min(1e-4) / self.precision.tail;
        let wait = bracket.periods_to_peak + libm::log(excess) / (2.0 * bracket.final_decay);
        let was_too_coarse = error > self.precision.tail * bracket.final_decay.min(1.0);
        self.lanes.alarm[lane] = if wait > 1.5 && !was_too_coarse { wait - 1.0 } else { 0.5 };
        size
    }
}
