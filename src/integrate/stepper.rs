//! Taylor steps of any flow model on every lane.
//!
//! Each infected compartment is held to a relative error, however small it gets. Before they could
//! underflow they are scaled up together, which changes nothing: that far down their equations are
//! linear, and their effect on the others is below rounding.

use fearless_simd::{Level, Simd};

use super::season::SeasonLanes;
use super::system::System;
use super::tape::{LAST_TERMS, ORDER, Series, change, log_step_length};
use crate::expr::Leaves;
use crate::numerics::elementary::{ROUGH_LOG2_SHORTFALL, rough_exp2, rough_log2};
use crate::numerics::lanes::{LANES, LaneSet, Row, Wide, align_stack};
use crate::numerics::simd_path::on_lanes;
use crate::point::{Points, Status};

/// The infected are scaled by 2 to this power at a time, to keep the largest between these two.
const SCALE_BITS: i32 = 100;
const SCALE_UP_BELOW: f64 = 1e-120;
const SCALE_DOWN_ABOVE: f64 = 1e-85;
/// A compartment below this, so far behind the largest, is set to zero and noted as faded.
const FADED: f64 = 1e-280;
/// An empty compartment has no relative error, so it is held to this share of the largest.
const EMPTY_SHARE: f64 = 1e-12;
/// An uninfected compartment below this share of its starting value is held to an absolute error.
const DEPLETED_SHARE: f64 = 1e-3;
/// The terms left out of a step, as a share of the last one kept.
const NEXT_TERM: f64 = 0.1;

pub struct Stepper<'a> {
    pub system: &'a System,
    pub level: Level,
    /// The relative error allowed in one step.
    pub step_error: f64,
    /// Each variable after the last step. `series` still starts from before it.
    pub state: Vec<Row>,
    pub series: Vec<Series>,
    /// A variable's error is measured against its size plus this.
    pub allowance: Vec<Row>,
    /// How far into the period being watched the last step started, and its length.
    pub start: Row,
    pub length: Row,
    /// The relative error of the last step, which is less than allowed if the step was cut short.
    pub error: Row,
    /// What is left of that period. A step ends there, and the lane is due for attention.
    pub alarm: Row,
    /// How many times the infected are scaled up.
    pub depth: Row,
    /// For each infected variable, the lanes in which it has faded and not been refilled.
    pub faded: Vec<LaneSet>,
    pub points: [Vec<f64>; LANES],
    constants: Vec<Row>,
    seasons: Vec<SeasonLanes<'a>>,
    scratch: Vec<f64>,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System, step_error: f64, level: Level) -> Self {
        let variables = system.tracked.len();
        Self {
            system,
            level,
            step_error,
            state: vec![Row::ZERO; variables],
            series: vec![[Row::ZERO; ORDER + 1]; system.tape.series_count()],
            allowance: vec![Row::ZERO; variables],
            start: Row::ZERO,
            length: Row::ZERO,
            error: Row::ZERO,
            alarm: Row::ZERO,
            depth: Row::ZERO,
            faded: vec![LaneSet::NONE; system.infected_count],
            points: Default::default(),
            constants: Vec::new(),
            seasons: system.seasons.iter().map(SeasonLanes::new).collect(),
            scratch: Vec::new(),
        }
    }

    pub fn load(&mut self, lane: usize, points: &Points, row: usize) -> Result<(), Status> {
        points.read_row(row, &mut self.points[lane]);
        let leaves = Leaves { point: &self.points[lane], ..Leaves::default() };
        let constants = self.system.constants.run(leaves, &mut self.scratch);
        self.constants.resize(constants.len(), Row::ZERO);
        self.constants.iter_mut().zip(constants).for_each(|(row, value)| row[lane] = value);
        let mut largest: f64 = 0.0;
        for (row, value) in
            self.state.iter_mut().zip(self.system.initial.run(leaves, &mut self.scratch))
        {
            row[lane] = value;
            largest = largest.max(value);
        }
        for (variable, allowance) in self.allowance.iter_mut().enumerate() {
            allowance[lane] = match self.state[variable][lane] {
                _ if variable < self.system.infected_count => FADED,
                value if value > 0.0 => DEPLETED_SHARE * value,
                _ => DEPLETED_SHARE * DEPLETED_SHARE * largest + FADED,
            };
        }
        self.seasons.iter_mut().for_each(|season| season.load(lane, leaves.point));
        self.faded.iter_mut().for_each(|lanes| lanes.set(lane, false));
        self.depth[lane] = 0.0;
        self.check(lane)
    }

    /// Whether the lane's state still makes sense. Infected vectors may dip below zero, as the
    /// equations have them do where the population shrinks faster than they die.
    pub fn check(&self, lane: usize) -> Result<(), Status> {
        let mut others = self.state.iter().zip(&self.allowance).skip(self.system.infected_count);
        if !self.state.iter().all(|row| row[lane].is_finite()) {
            Err(Status::NotFinite)
        } else if others
            .any(|(row, allowance)| row[lane] < -allowance[lane] * self.step_error.sqrt())
        {
            Err(Status::Negative)
        } else {
            Ok(())
        }
    }

    /// The power of two that turns the lane's infected into their true values.
    pub fn exponent(&self, lane: usize) -> i32 {
        (self.depth[lane] as i32).saturating_mul(-SCALE_BITS)
    }

    /// Steps every lane, and returns those whose alarm has run out or whose state is not finite.
    pub fn step(&mut self) -> LaneSet {
        on_lanes!(self.level, simd => self.step_with(simd))
    }

    #[inline(always)]
    fn step_with<S: Simd>(&mut self, simd: S) -> LaneSet {
        align_stack();
        let largest = self.keep_in_range(simd);
        for (series, row) in self.series.iter_mut().zip(&self.state) {
            series[0] = *row;
        }
        let mut limit = self.alarm.load(simd);
        for (season, series) in self.seasons.iter().zip(&mut self.series[self.state.len()..]) {
            limit = limit.min(season.expand(simd, series));
        }
        self.system.tape.expand(simd, &self.constants, &mut self.series);

        let log_longest = self.log_longest_step(simd, largest);
        let length = rough_exp2(log_longest).min(limit);
        let log_share = (rough_log2(length) + ROUGH_LOG2_SHORTFALL - log_longest) * ORDER as f64;
        self.error.store(rough_exp2(log_share.min(0.0).max(-64.0)) * (self.step_error * NEXT_TERM));
        let mut total = Wide::splat(simd, 0.0);
        for (row, series) in self.state.iter_mut().zip(&self.series) {
            let value = row.load(simd) + change(series, length);
            total = total + value.abs();
            row.store(value);
        }
        for season in &mut self.seasons {
            season.advance(simd, length);
        }
        let alarm = self.alarm.load(simd) - length;
        self.start.store(-self.alarm.load(simd) + 1.0);
        self.length.store(length);
        self.alarm.store(alarm);
        !(alarm.above(0.0).lanes() & total.below(f64::INFINITY).lanes())
    }

    /// Rescales the infected where needed, and returns the largest of them.
    #[inline(always)]
    fn keep_in_range<S: Simd>(&mut self, simd: S) -> Wide<S> {
        let infected = &mut self.state[..self.system.infected_count];
        let largest = loop {
            let mut largest = Wide::splat(simd, 0.0);
            for row in infected.iter() {
                largest = largest.max(row.load(simd).abs());
            }
            let sinking = largest.below(SCALE_UP_BELOW).lanes() & largest.above(0.0).lanes();
            let rising =
                largest.above(SCALE_DOWN_ABOVE).lanes() & self.depth.load(simd).above(0.0).lanes();
            if sinking | rising == LaneSet::NONE {
                break largest;
            }
            for lane in sinking | rising {
                let direction = if sinking.contains(lane) { 1 } else { -1 };
                infected
                    .iter_mut()
                    .for_each(|row| row[lane] = libm::scalbn(row[lane], direction * SCALE_BITS));
                self.depth[lane] += f64::from(direction);
            }
        };
        for (row, faded) in infected.iter_mut().zip(&mut self.faded) {
            let size = row.load(simd).abs();
            let (small, empty) = (size.below(FADED).lanes(), size.equals(0.0).lanes());
            *faded = (*faded & empty) | (small & !empty);
            (small & !empty).for_each(|lane| row[lane] = 0.0);
        }
        largest
    }

    /// log2 of the longest step in which the last terms of every variable are within its error.
    #[inline(always)]
    fn log_longest_step<S: Simd>(&self, simd: S, largest: Wide<S>) -> Wide<S> {
        let mut worst = [Wide::splat(simd, 0.0); LAST_TERMS.len()];
        for (series, allowance) in self.series.iter().zip(&self.allowance) {
            let size = series[0].load(simd).abs();
            let size = size.equals(0.0).select(largest * EMPTY_SHARE, size) + allowance.load(simd);
            let per_size = Wide::splat(simd, 1.0) / size;
            for (worst, (order, _)) in worst.iter_mut().zip(LAST_TERMS) {
                *worst = worst.max(series[order].load(simd).abs() * per_size);
            }
        }
        log_step_length(worst, Wide::splat(simd, self.step_error))
    }
}
