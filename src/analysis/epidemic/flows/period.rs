//! Watches whole periods, to bound how fast the infection must shrink in all later ones.
//!
//! If every infected compartment shrinks by q over one period, and no later period is more
//! favourable, then it shrinks at least as fast for ever. Two things can make a later period more
//! favourable, and each widens q: saturation that wears off, such as infected vectors making room
//! for susceptible ones, and uninfected compartments that have yet to settle.

use fearless_simd::Simd;

use super::course::Course;
use crate::integrate::Stepper;
use crate::numerics::lanes::{LANES, LaneSet, Row, Wide};
use crate::point::Status;

/// Gaps are sampled at the start of each step, and may grow during it.
const SAMPLING_MARGIN: f64 = 2.0;
/// Rates that exceed their linear part by more than this in a step are not bounded by it.
const SUPERLINEAR: f64 = 1e-6;
/// The uninfected count as settled once they have less than this share left to move.
const SETTLED: f64 = 1e-6;
/// A change over a period within this many step errors is noise.
pub const NOISE_STEPS: f64 = 100.0;

pub struct PeriodWatch<'a> {
    pub course: &'a Course,
    opening: Vec<Row>,
    opening_exponent: [i32; LANES],
    /// The logarithm of the factor by which the period's shrinking is in doubt.
    slack: Row,
    pressure: Row,
    /// How far each variable moved in the period before; zero if none was watched.
    moved: Vec<Row>,
    /// For each infected variable, the lanes in which it shrank when last seen over a period.
    shrank: Vec<LaneSet>,
}

/// Bounds on the factor by which all infection changes from one period to the next.
#[derive(Clone, Copy, Debug)]
pub struct Shrinkage {
    pub least: f64,
    /// Below 1. It also bounds the next period's infection over that of the one just watched.
    pub most: f64,
    /// The new infections per infected host in the period.
    pub pressure: f64,
    /// The largest share by which an uninfected variable moved in the period.
    pub depletion: f64,
}

/// What one step shows.
pub struct Sample<S: Simd> {
    /// The new infections per infected host.
    pub pressure: Wide<S>,
    pub superlinear: LaneSet,
}

impl<'a> PeriodWatch<'a> {
    pub fn new(course: &'a Course, stepper: &Stepper<'_>) -> Self {
        Self {
            course,
            opening: stepper.state.clone(),
            opening_exponent: [0; LANES],
            slack: Row::ZERO,
            pressure: Row::ZERO,
            moved: stepper.state.clone(),
            shrank: stepper.faded.clone(),
        }
    }

    /// Starts watching from now, forgetting any earlier period.
    pub fn start(&mut self, lane: usize, stepper: &mut Stepper<'_>) {
        self.moved.iter_mut().for_each(|row| row[lane] = 0.0);
        self.shrank.iter_mut().for_each(|lanes| lanes.set(lane, false));
        self.open(lane, stepper);
    }

    fn open(&mut self, lane: usize, stepper: &mut Stepper<'_>) {
        self.opening
            .iter_mut()
            .zip(&stepper.state)
            .for_each(|(opening, now)| opening[lane] = now[lane]);
        self.opening_exponent[lane] = stepper.exponent(lane);
        (self.slack[lane], self.pressure[lane], stepper.alarm[lane]) = (0.0, 0.0, 1.0);
    }

    /// Takes note of the step just made, which added `error` to the infected relative to their size.
    #[inline(always)]
    pub fn observe<S: Simd>(&mut self, stepper: &Stepper<'_>, error: Wide<S>) -> Sample<S> {
        let (simd, course) = (error.simd(), self.course);
        let length = stepper.length.load(simd);
        let (mut widest, mut superlinear) = (Wide::splat(simd, 0.0), LaneSet::NONE);
        for &(variable, gap) in &course.gaps {
            let size = stepper.series[variable][0].load(simd).abs() + f64::MIN_POSITIVE;
            let gap = stepper.series[gap][0].load(simd) * length / size;
            let bounded = gap.above(-SUPERLINEAR);
            // A rate with no linear part gives NaN, which must not be lost in the maximum.
            widest = widest.max(gap.equals(gap).select(gap.abs(), f64::INFINITY));
            superlinear = superlinear | !bounded.lanes();
        }
        let mut hosts = Wide::splat(simd, f64::MIN_POSITIVE);
        for &variable in &course.infected_hosts {
            // A little of the end, because a compartment may start empty.
            let end = stepper.state[variable].load(simd).abs();
            hosts = hosts + end.mul_add(0.02, stepper.series[variable][0].load(simd).abs());
        }
        let pressure = stepper.series[course.incidence][0].load(simd).abs() * length / hosts;
        self.slack.store(widest.mul_add(SAMPLING_MARGIN, self.slack.load(simd) + error));
        self.pressure.store(self.pressure.load(simd) + pressure);
        Sample { pressure, superlinear }
    }

    /// Ends the period when the lane's alarm runs out, and starts on the next.
    pub fn close(&mut self, lane: usize, stepper: &mut Stepper<'_>) -> Option<Shrinkage> {
        let (least, most) = self.ratios(lane, stepper);
        let (unsettled, settling_ratio) =
            if self.course.only_depletes { (0.0, 0.0) } else { self.movement(lane, stepper) };
        let others = stepper.system.infected_count..stepper.state.len();
        let depletion =
            others.map(|variable| self.moved(variable, lane, stepper).1).fold(0.0, f64::max);
        let pressure = self.pressure[lane];
        let doubt = libm::exp(self.slack[lane] + SAMPLING_MARGIN * pressure * unsettled);
        self.open(lane, stepper);
        let most = if most == 0.0 && doubt < f64::INFINITY { 0.0 } else { most * doubt };
        (most < 1.0 && unsettled < SETTLED).then(|| Shrinkage {
            least: least.min(most) / doubt,
            most: most.max(settling_ratio),
            pressure,
            depletion,
        })
    }

    /// The least and the greatest factor by which an infected variable changed over the period.
    fn ratios(&mut self, lane: usize, stepper: &Stepper<'_>) -> (f64, f64) {
        let exponent = stepper.exponent(lane).saturating_sub(self.opening_exponent[lane]);
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        for (variable, shrank) in self.shrank.iter_mut().enumerate() {
            let (before, after) = (self.opening[variable][lane], stepper.state[variable][lane]);
            let ratio = match (before > 0.0, after > 0.0) {
                (true, true) => libm::scalbn(after / before, exponent),
                _ if after == 0.0 && before >= 0.0 => continue,
                _ => f64::INFINITY,
            };
            shrank.set(lane, ratio < 1.0);
            (least, most) = (least.min(ratio), most.max(ratio));
        }
        (least, most)
    }

    /// How far a variable has moved in this period, and what share of it that is.
    fn moved(&self, variable: usize, lane: usize, stepper: &Stepper<'_>) -> (f64, f64) {
        let now = stepper.state[variable][lane];
        let moved = (now - self.opening[variable][lane]).abs();
        (moved, moved / (now.abs() + stepper.allowance[variable][lane]))
    }

    /// The largest share by which an uninfected variable has moved in this period and has yet to
    /// move, and the slowest ratio at which such moves are dying down.
    fn movement(&mut self, lane: usize, stepper: &Stepper<'_>) -> (f64, f64) {
        let (mut unsettled, mut slowest) = (0.0_f64, 0.0_f64);
        for variable in stepper.system.infected_count..stepper.state.len() {
            let (moved, share) = self.moved(variable, lane, stepper);
            let ratio = moved / std::mem::replace(&mut self.moved[variable][lane], moved);
            if ratio < 1.0 {
                slowest = slowest.max(ratio);
            }
            if share > NOISE_STEPS * stepper.step_error.max(f64::EPSILON) {
                unsettled =
                    unsettled.max(if ratio < 1.0 { share / (1.0 - ratio) } else { f64::INFINITY });
            }
        }
        (unsettled, slowest)
    }

    /// Fails if some faded compartments could have kept an infection going among themselves.
    pub fn check_faded(&self, lane: usize, stepper: &Stepper<'_>) -> Result<(), Status> {
        let is_lost = |&variable: &usize| {
            stepper.faded[variable].contains(lane) && !self.shrank[variable].contains(lane)
        };
        let could_return =
            |(filled, read): &(usize, Vec<usize>)| is_lost(filled) && read.iter().any(is_lost);
        if self.course.infections.iter().any(could_return) {
            Err(Status::ToleranceNotMet)
        } else {
            Ok(())
        }
    }
}
