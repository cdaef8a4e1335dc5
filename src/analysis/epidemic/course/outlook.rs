//! Whether a course has settled, so that its last cycles tell how all later ones will go.
//!
//! Once the rates repeat, the state is seen at the end of each cycle. It has settled when the moves
//! of every compartment that matters are dying down, no population that is fading can turn round, and
//! no switch is drawing near.

use super::forecast::Forecast;
use super::settling::Settling;
use super::trail::Trail;
use super::turning::LEAST_NOISE;
use crate::expr::{Interval, Precise};
use crate::integrate::Stepper;
use crate::integrate::pool::MAX_STEPS;
use crate::point::Status;

/// A change over a period within this many step errors is noise.
const NOISE_STEPS: f64 = 100.0;
/// The states that show the growth of the infected, and its trend.
const SNAPSHOTS: usize = 4;
/// After this many cycles each is made twice as long, so that slow changes show.
const CYCLES_OF_ONE_LENGTH: usize = 8;
/// Moves that have yet to start dying down are forecast to do so by this ratio.
const UNSETTLED_RATIO: f64 = 0.999;
/// Rates that have not come to repeat by the first of these periods are given up on, unless they do
/// by the second.
const PATIENCE: f64 = 1000.0;
const LONG_RUN: f64 = 1e6;
/// A course must die down by at least e to minus this, and is tried for at least these periods.
const LEAST_DECAY: f64 = 10.0;
const LEAST_TRIAL: f64 = 50.0;
/// A cycle takes about this many steps even if they could be of any length.
const FREE_STEPS: u64 = 4;

/// What the end of a cycle shows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prospect {
    /// If all has settled, the slowest ratio at which any move dies down.
    pub ratio: Option<f64>,
    /// Whether the infection is fading for good, whatever else still moves.
    pub is_fading: bool,
}

/// One lane's last cycles.
#[derive(Default)]
pub struct Outlook {
    /// In periods. 0 until the rates repeat.
    pub cycle: f64,
    /// The states at the ends of the cycles of this length, the latest last.
    snapshots: Vec<Vec<Precise>>,
    /// For each switch, the range of its series in this cycle, and its least distance from 0.
    ranges: Vec<[f64; 2]>,
    distances: Vec<Trail>,
}

impl Outlook {
    /// Takes note of the step just made.
    pub fn observe(&mut self, settling: &Settling, stepper: &Stepper<'_>, lane: usize) {
        for (range, &series) in self.ranges.iter_mut().zip(&settling.switches) {
            let value = stepper.value(lane, series).to_f64();
            *range = [range[0].min(value), range[1].max(value)];
        }
    }

    /// Whether trails must start afresh, because the cycle that starts now has a new length.
    pub fn is_fresh(&self) -> bool {
        self.snapshots.len() <= 1
    }

    fn is_last_of_its_length(&self) -> bool {
        self.snapshots.len() > CYCLES_OF_ONE_LENGTH
    }

    /// Ends a cycle, or a wait for the rates to repeat.
    pub fn close(
        &mut self,
        settling: &Settling,
        stepper: &Stepper<'_>,
        lane: usize,
    ) -> Result<Prospect, Status> {
        let (own, now) = (&stepper.state.lanes[lane], stepper.state.time[lane]);
        if self.cycle == 0.0 {
            let after = |periods| settling.regime.after(&own.point, own.time(periods));
            match after(now) {
                Some(repetition) => self.cycle = repetition.in_periods(&own.point),
                None if now > PATIENCE && after(LONG_RUN).is_none() => {
                    return Err(Status::WorkLimit);
                }
                None => return Ok(Prospect::default()),
            }
        }
        for (distances, [low, high]) in self.distances.iter_mut().zip(&self.ranges) {
            distances.push(low.max(-high).max(0.0));
        }
        self.snapshots.push(
            (0..settling.matters.len())
                .map(|variable| stepper.state.variable(lane, variable))
                .collect(),
        );
        Ok(self.prospect(settling, stepper, lane).unwrap_or_default())
    }

    /// Starts the next cycle, and returns its length.
    pub fn open(&mut self, settling: &Settling, now: f64) -> f64 {
        if self.is_last_of_its_length() {
            self.snapshots.drain(..CYCLES_OF_ONE_LENGTH);
            self.cycle *= 2.0;
        }
        if self.is_fresh() {
            self.distances = vec![Trail::default(); settling.switches.len()];
        }
        self.ranges.clear();
        self.ranges.resize(settling.switches.len(), [f64::INFINITY, f64::NEG_INFINITY]);
        if self.cycle > 0.0 { self.cycle } else { 0.25 + now / 16.0 }
    }

    /// The range of each variable's limit, once a course has shown itself to be slow.
    pub fn limits(
        &self,
        settling: &Settling,
        stepper: &Stepper<'_>,
        lane: usize,
    ) -> Option<Vec<Interval>> {
        let is_steady = |k| self.growth(k).is_some_and(|growth| growth[2].abs() < 0.1);
        self.is_last_of_its_length().then(|| settling.limits(stepper, lane, is_steady))?
    }

    /// Whether imports keep up a course that dies down too slowly for the work budget, at these
    /// `steps` a cycle.
    pub fn is_hopeless(
        &self,
        settling: &Settling,
        (stepper, lane): (&Stepper<'_>, usize),
        (decay, steps): (f64, u64),
    ) -> bool {
        let needed = steps.saturating_sub(FREE_STEPS) as f64 * LEAST_DECAY / decay;
        self.is_last_of_its_length()
            && stepper.state.time[lane] > LEAST_TRIAL
            && decay > 0.0
            && needed > MAX_STEPS as f64
            && settling.imported(stepper, lane).contains(&true)
    }

    /// The logarithm of a variable's growth in each of the last three cycles.
    fn growth(&self, variable: usize) -> Option<[f64; 3]> {
        let last = self.snapshots.last_chunk::<SNAPSHOTS>()?;
        Some([0, 1, 2].map(|k| last[k + 1][variable].over(last[k][variable]).log_size()))
    }

    fn prospect(
        &self,
        settling: &Settling,
        stepper: &Stepper<'_>,
        lane: usize,
    ) -> Option<Prospect> {
        let last = self.snapshots.last_chunk::<SNAPSHOTS>()?;
        let noise = noise(stepper) * self.cycle;
        let (mut of_drivers, mut of_all) = (0.0_f64, 0.0_f64);
        for variable in (0..settling.matters.len()).filter(|&variable| settling.matters[variable]) {
            let ratio = ratio_of_moves(last.each_ref().map(|state| state[variable]), noise);
            of_all = of_all.max(ratio);
            of_drivers = of_drivers.max(if settling.drives[variable] { ratio } else { 0.0 });
        }
        (of_drivers < 1.0).then_some(())?;
        let (mut is_fading, mut imported) = (true, None);
        for variable in (0..stepper.state.system.infected_count)
            .filter(|&k| last[SNAPSHOTS - 1][k].value != 0.0)
        {
            let growth @ [first, second, third] = self.growth(variable)?;
            let noise = noise * (1.0 + third.abs());
            let trend = Trail::of(growth).driven(of_drivers, noise);
            if third < -noise && trend.is_some_and(|trend| third + trend.rise < 0.0) {
                continue;
            }
            is_fading = false;
            let levels_off = first + noise >= second && second + noise >= third && third >= -noise;
            (levels_off
                || third.abs() < 1.0
                    && imported.get_or_insert_with(|| settling.imported(stepper, lane))[variable])
                .then_some(())?;
        }
        self.distances.iter().all(|distances| stays_clear(distances, of_all)).then_some(())?;
        let ratio = if of_all < 1.0 { of_all } else { of_drivers.max(UNSETTLED_RATIO) };
        let (states, cycle) = (last.last_chunk()?, self.cycle);
        let forecast = Forecast { stepper, lane, states, cycle, ratio, noise };
        let surprises = settling.breeders.iter().any(|breeders| forecast.shows_return(breeders))
            || settling.conditions.as_ref().is_some_and(|all| forecast.shows_switch(all));
        (!surprises).then_some(())?;
        Some(Prospect { ratio: (of_all < 1.0).then_some(of_all), is_fading })
    }
}

/// The share of a value that may be noise. However tight the steps, rounding and corners leave some.
pub fn noise(stepper: &Stepper<'_>) -> f64 {
    LEAST_NOISE.max(NOISE_STEPS * stepper.step_error)
}

/// By how much a variable's moves shrink from cycle to cycle, allowing for that to go on rising.
fn ratio_of_moves(values: [Precise; SNAPSHOTS], noise: f64) -> f64 {
    let moves = [0, 1, 2].map(|k| values[k + 1].minus(values[k]));
    let size = |x: Precise, y: Precise| x.over(y).to_f64().abs();
    let is_noise = |k: usize| moves[k].value == 0.0 || size(moves[k], values[k + 1]) <= noise;
    let (earlier, ratio) = (size(moves[1], moves[0]), size(moves[2], moves[1]));
    match (is_noise(1), is_noise(2)) {
        (true, true) => 0.0,
        (true, false) => f64::INFINITY,
        (false, true) => ratio.min(0.5),
        (false, false) => ratio + (ratio - earlier).max(0.0),
    }
}

/// Whether a switch will go on as it has: crossed in every cycle, or in none.
fn stays_clear(distances: &Trail, ratio: f64) -> bool {
    let Some([first, second, third]) = distances.values() else { return false };
    if [first, second, third].contains(&0.0) {
        return second + third == 0.0;
    }
    // What shrinks by the same share in each cycle never gets there.
    let is_geometric =
        (third / second - second / first).abs() <= 0.01 * (third / second) * (1.0 - third / second);
    third >= second || is_geometric || 3.0 * (second - third) * ratio < third * (1.0 - ratio)
}
