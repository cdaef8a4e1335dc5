//! The states that lie far ahead, once the slow parts of a course have moved on.
//!
//! A trend does not show what hardly answers yet: vectors under a steep dose response to an
//! insecticide that decays, or a switch at a level far below. So these are tried in those states.

use super::breeders::Breeders;
use super::fate::seasonal_times;
use crate::expr::{Algebra, Binary, Precise, Precisely, Program, Unary};
use crate::integrate::Stepper;

/// The states tried are those in which the slowest move has died down by e to minus these.
const HORIZONS: [f64; 2] = [2.0, 30.0];
/// A switch may lie as far down as doubles go.
const SWITCH_HORIZONS: [f64; 2] = [2.0, 800.0];
const MOST_CYCLES: f64 = 1e5;
/// A population's stages are seen in the proportions of one moment, so its gain may be this many
/// times greater.
const MARGIN: f64 = 2.0;
/// A variable that has less than this share of itself left to move changes no rate by surprise.
const AT_REST: f64 = 1e-3;

pub struct Forecast<'a> {
    pub stepper: &'a Stepper<'a>,
    pub lane: usize,
    /// At the ends of the last cycles, the latest last.
    pub states: &'a [Vec<Precise>; 3],
    /// In periods.
    pub cycle: f64,
    /// By how much the slowest move dies down in a cycle. Below 1.
    pub ratio: f64,
    /// A smaller growth over a cycle is noise.
    pub noise: f64,
}

impl Forecast<'_> {
    /// Whether a member that is falling would grow in some state to come.
    pub fn shows_return(&self, breeders: &Breeders) -> bool {
        let [_, earlier, now] = self.states;
        let is_falling = |&k: &usize| self.growths(k)[1] < -self.noise;
        let moves = |&k: &usize| self.growths(k)[1].abs() > AT_REST * (1.0 - self.ratio);
        if !(breeders.members.iter().any(is_falling) && breeders.others.iter().any(moves)) {
            return false;
        }
        let rates_with = |other: &dyn Fn(usize) -> Precise| {
            let mut state = now.clone();
            breeders.others.iter().for_each(|&k| state[k] = other(k));
            self.mean(&breeders.rates, &state, |k, rate| {
                rate.over(now[breeders.members[k]]).to_f64()
            })
        };
        let before = rates_with(&|k| earlier[k]);
        HORIZONS.into_iter().any(|horizon| {
            let later = rates_with(&|k| self.at(horizon, k));
            breeders.members.iter().zip(later.iter().zip(&before)).any(|(k, (later, before))| {
                is_falling(k) && self.growths(*k)[1] + MARGIN * self.cycle * (later - before) > 0.0
            })
        })
    }

    /// Whether any of some conditions that now holds all through the year, or never, will change.
    pub fn shows_switch(&self, conditions: &Program) -> bool {
        let shares =
            |state: &[Precise]| self.mean(conditions, state, |_, x| f64::from(x.value != 0.0));
        let now = shares(&self.states[2]);
        SWITCH_HORIZONS.into_iter().any(|horizon| {
            let state: Vec<Precise> =
                (0..self.states[2].len()).map(|k| self.at(horizon, k)).collect();
            shares(&state).iter().zip(&now).any(|(later, now)| now.fract() == 0.0 && later != now)
        })
    }

    /// The logarithm of a variable's growth in each of the last two cycles.
    fn growths(&self, k: usize) -> [f64; 2] {
        [0, 1].map(|n| self.states[n + 1][k].over(self.states[n][k]).log_size())
    }

    /// A variable at a horizon. One that falls does so by shares, and so stays positive.
    fn at(&self, horizon: f64, k: usize) -> Precise {
        let cycles = (horizon / -libm::log(self.ratio)).clamp(1.0, MOST_CYCLES);
        let total = |[before, last]: [f64; 2]| match (last / before).max(0.0) {
            ratio if ratio > 1.0 - 1e-6 => last * cycles,
            ratio => last * ratio * (1.0 - libm::pow(ratio, cycles)) / (1.0 - ratio),
        };
        let (values, growths) = (self.states.each_ref().map(|state| state[k]), self.growths(k));
        if growths[1] < -self.noise {
            let share = Precisely.unary(Unary::Exp, &total(growths).into());
            Precisely.binary(Binary::Mul, &values[2], &share)
        } else if growths[1] > self.noise {
            values[2].plus(total([0, 1].map(|n| values[n + 1].minus(values[n]).to_f64())).into())
        } else {
            values[2]
        }
    }

    /// The mean over a period of each result of a program, as `read`, were the `state` to stay.
    fn mean(
        &self,
        program: &Program,
        state: &[Precise],
        read: impl Fn(usize, Precise) -> f64,
    ) -> Vec<f64> {
        let (own, mut totals, mut scratch) = (&self.stepper.state, Vec::new(), Vec::new());
        let times = seasonal_times(own.time[self.lane]);
        let count = times.len() as f64;
        for time in times {
            let moment = (self.lane, own.lanes[self.lane].time(time));
            for (k, result) in own.evaluate(program, moment, |k| state[k], &mut scratch).enumerate()
            {
                totals.resize(totals.len().max(k + 1), 0.0);
                totals[k] += read(k, result);
            }
        }
        totals.into_iter().map(|total| total / count).collect()
    }
}
