//! Follows the prevalence of any flow model until no peak or wave can be left.

use fearless_simd::Level;

use super::course::Course;
use super::period::{NOISE_STEPS, PeriodWatch};
use super::turning::{Peaks, TurningPoints};
use crate::integrate::Stepper;
use crate::integrate::pool::{Kernel, Verdict};
use crate::integrate::tape::{ORDER, over_step};
use crate::model::parameters::WAVE_THRESHOLD;
use crate::numerics::lanes::{LANES, LaneSet, Row, Wide};
use crate::numerics::polynomial::{evaluate, sign_changes};
use crate::numerics::simd_path::on_lanes;
use crate::point::{Points, Status};

pub struct PeakKernel<'a> {
    points: &'a Points,
    counts_waves: bool,
    stepper: Stepper<'a>,
    watch: PeriodWatch<'a>,
    turns: [TurningPoints; LANES],
    /// Whole periods since t0.
    periods: Row,
    highest_in_period: Row,
}

impl<'a> PeakKernel<'a> {
    pub fn new(
        course: &'a Course,
        points: &'a Points,
        step_error: f64,
        counts_waves: bool,
        level: Level,
    ) -> Self {
        let stepper = Stepper::new(&course.system, step_error, level);
        Self {
            points,
            counts_waves,
            watch: PeriodWatch::new(course, &stepper),
            stepper,
            turns: [TurningPoints::new(0.0, 0.0); LANES],
            periods: Row::ZERO,
            highest_in_period: Row::ZERO,
        }
    }

    /// Visits the start of the last step and every stationary point inside it.
    fn visit_step(&mut self, lane: usize) {
        let length = self.stepper.length[lane];
        let start = self.periods[lane] + self.stepper.start[lane];
        let prevalence =
            over_step(&self.stepper.series[self.watch.course.prevalence], lane, length);
        let slope: [f64; ORDER - 1] = std::array::from_fn(|k| prevalence[k + 1] * (k + 1) as f64);
        let exponent = self.stepper.exponent(lane);
        let mut visit = |share: f64| {
            let value = libm::scalbn(evaluate(&prevalence, share), exponent);
            self.turns[lane].visit(start + share * length, value);
            self.highest_in_period[lane] = self.highest_in_period[lane].max(value);
        };
        visit(0.0);
        sign_changes(&slope, &mut visit);
    }
}

impl Kernel for PeakKernel<'_> {
    type Answer = Peaks;

    fn load(&mut self, lane: usize, row: usize) -> Verdict<Peaks> {
        let threshold = if self.counts_waves {
            self.points.column(WAVE_THRESHOLD).at(row)
        } else {
            f64::INFINITY
        };
        if threshold <= 0.0 {
            // Every season has a maximum, however small, so there would be no last wave.
            return Some(Err(Status::Undefined));
        }
        if let Err(status) = self.stepper.load(lane, self.points, row) {
            return Some(Err(status));
        }
        self.watch.start(lane, &mut self.stepper);
        self.turns[lane] =
            TurningPoints::new(threshold, NOISE_STEPS * self.stepper.step_error.max(f64::EPSILON));
        (self.periods[lane], self.highest_in_period[lane]) = (0.0, 0.0);
        None
    }

    fn step(&mut self) -> LaneSet {
        self.stepper.step();
        let error = self.stepper.step_error;
        on_lanes!(self.stepper.level, simd => { self.watch.observe(&self.stepper, Wide::splat(simd, error)); });
        LaneSet::ALL
    }

    fn attend(&mut self, lane: usize, _: u64) -> Verdict<Peaks> {
        if let Err(status) = self.stepper.check(lane) {
            return Some(Err(status));
        }
        self.visit_step(lane);
        if self.stepper.alarm[lane] > 0.0 {
            return None;
        }
        self.periods[lane] += 1.0;
        let highest = std::mem::take(&mut self.highest_in_period[lane]);
        let shrinkage = self.watch.close(lane, &mut self.stepper)?;
        let turns = &self.turns[lane];
        (!turns.expects_wave(shrinkage.most * highest))
            .then(|| self.watch.check_faded(lane, &self.stepper).map(|()| turns.peaks))
    }
}
