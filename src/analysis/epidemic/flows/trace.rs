//! One point's compartments over time.

use std::f64::consts::LOG10_2;

use fearless_simd::Level;

use super::course::Course;
use super::equations::Purpose;
use super::period::PeriodWatch;
use crate::integrate::Stepper;
use crate::integrate::pool::{self, Kernel, Verdict};
use crate::integrate::tape::over_step;
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{FlowModel, Model};
use crate::numerics::lanes::{LaneSet, Wide};
use crate::numerics::polynomial::evaluate;
use crate::numerics::simd_path::on_lanes;
use crate::point::{Points, Status};

/// One point is cheap, so it gets all the accuracy that doubles have.
const STEP_ERROR: f64 = 1e-16;
/// The periods shown of an infection that need never end.
const ENDLESS_SPAN: f64 = 10.0;
/// An epidemic is shown until its prevalence stays below this share of its peak, and a little more.
const VISIBLE_SHARE: f64 = 1e-3;
const MARGIN: f64 = 1.15;

/// Each field has one entry for each of `times`.
#[derive(Clone, Debug, Default)]
pub struct Trajectory {
    pub times: Vec<f64>,
    /// In the model's order of compartments.
    pub compartments: Vec<Vec<f64>>,
    /// New infections per unit of time.
    pub incidence: Vec<f64>,
    pub prevalence: Vec<f64>,
    /// Right also where `prevalence` is too small for a double; not finite where that is not positive.
    pub log10_prevalence: Vec<f64>,
    /// In the model's order of seasons.
    pub season_factors: Vec<Vec<f64>>,
}

/// `rows` evenly spaced times from t0 to `until`, or else over the visible part of the epidemic.
pub fn trace(
    (model, flows): (&Model, &FlowModel),
    point: &Points,
    until: Option<f64>,
    rows: usize,
    level: Level,
    interrupt: &Interrupt,
) -> Result<Result<Trajectory, Status>, Interrupted> {
    let (t0, period) = (point.column(T0).at(0), point.column(PERIOD).at(0));
    let span = match until {
        Some(until) => until - t0,
        None if flows.endless(&model.graph).is_some() => ENDLESS_SPAN * period,
        None => {
            let course = &Course::new(model, flows, Purpose::Peaks);
            match only_answer(&mut VisibleSpan::new(course, point, level), interrupt)? {
                Ok(periods) => periods * period * MARGIN,
                Err(status) => return Ok(Err(status)),
            }
        }
    };
    let course = &Course::new(model, flows, Purpose::Trace);
    let offsets: Vec<f64> =
        (0..rows).map(|row| span * row as f64 / (rows.max(2) - 1) as f64).collect();
    let trajectory = Trajectory {
        times: offsets.iter().map(|offset| t0 + offset).collect(),
        compartments: vec![Vec::new(); course.compartment_count],
        season_factors: vec![Vec::new(); model.seasons.len()],
        ..Trajectory::default()
    };
    let stepper = Stepper::new(&course.system, STEP_ERROR, level);
    only_answer(
        &mut Recorder { course, stepper, point, offsets, periods: 0.0, trajectory },
        interrupt,
    )
}

fn only_answer<K: Kernel>(
    kernel: &mut K,
    interrupt: &Interrupt,
) -> Result<Result<K::Answer, Status>, Interrupted> {
    let mut only = Err(Status::Undefined);
    pool::run(kernel, 0..1, interrupt, |_, answer| only = answer)?;
    Ok(only)
}

/// Finds how many periods an epidemic is visible for.
struct VisibleSpan<'a> {
    stepper: Stepper<'a>,
    watch: PeriodWatch<'a>,
    point: &'a Points,
    elapsed: f64,
    visible_until: f64,
    highest: f64,
    highest_in_period: f64,
}

impl<'a> VisibleSpan<'a> {
    fn new(course: &'a Course, point: &'a Points, level: Level) -> Self {
        let stepper = Stepper::new(&course.system, STEP_ERROR, level);
        let watch = PeriodWatch::new(course, &stepper);
        Self {
            stepper,
            watch,
            point,
            elapsed: 0.0,
            visible_until: 0.0,
            highest: 0.0,
            highest_in_period: 0.0,
        }
    }
}

impl Kernel for VisibleSpan<'_> {
    type Answer = f64;

    fn load(&mut self, lane: usize, row: usize) -> Verdict<f64> {
        let loaded = self.stepper.load(lane, self.point, row);
        self.watch.start(lane, &mut self.stepper);
        loaded.err().map(Err)
    }

    fn step(&mut self) -> LaneSet {
        self.stepper.step();
        on_lanes!(self.stepper.level, simd => { self.watch.observe(&self.stepper, Wide::splat(simd, 0.0)); });
        LaneSet::ALL
    }

    fn attend(&mut self, lane: usize, _: u64) -> Verdict<f64> {
        if let Err(status) = self.stepper.check(lane) {
            return Some(Err(status));
        }
        let scaled = self.stepper.series[self.watch.course.prevalence][0][lane];
        let prevalence = libm::scalbn(scaled, self.stepper.exponent(lane));
        self.elapsed += self.stepper.length[lane];
        self.highest = self.highest.max(prevalence);
        self.highest_in_period = self.highest_in_period.max(prevalence);
        if prevalence >= VISIBLE_SHARE * self.highest {
            self.visible_until = self.elapsed;
        }
        if self.stepper.alarm[lane] > 0.0 {
            return None;
        }
        let highest_in_period = std::mem::take(&mut self.highest_in_period);
        let shrinkage = self.watch.close(lane, &mut self.stepper)?;
        (shrinkage.most * highest_in_period <= VISIBLE_SHARE * self.highest)
            .then_some(Ok(self.visible_until))
    }
}

/// Reads each step's series at the times that fall inside it.
struct Recorder<'a> {
    course: &'a Course,
    stepper: Stepper<'a>,
    point: &'a Points,
    /// The times since t0.
    offsets: Vec<f64>,
    periods: f64,
    trajectory: Trajectory,
}

impl Recorder<'_> {
    fn record(&mut self, lane: usize, share: f64) {
        let (stepper, trajectory) = (&self.stepper, &mut self.trajectory);
        let (system, point, exponent) =
            (stepper.system, &stepper.points[lane], stepper.exponent(lane));
        let scaled = |series: usize| {
            evaluate(&over_step(&stepper.series[series], lane, stepper.length[lane]), share)
        };
        for (variable, &compartment) in system.tracked.iter().enumerate() {
            let exponent = if variable < system.infected_count { exponent } else { 0 };
            trajectory.compartments[compartment].push(libm::scalbn(scaled(variable), exponent));
        }
        let time = trajectory.times[trajectory.incidence.len()];
        for (factors, season) in trajectory.season_factors.iter_mut().zip(&system.seasons) {
            factors.push(season.factor(point, time));
        }
        let prevalence = scaled(self.course.prevalence);
        trajectory
            .incidence
            .push(libm::scalbn(scaled(self.course.incidence), exponent) / point[PERIOD]);
        trajectory.prevalence.push(libm::scalbn(prevalence, exponent));
        trajectory.log10_prevalence.push(libm::log10(prevalence) + f64::from(exponent) * LOG10_2);
    }
}

impl Kernel for Recorder<'_> {
    type Answer = Trajectory;

    fn load(&mut self, lane: usize, row: usize) -> Verdict<Trajectory> {
        self.stepper.alarm[lane] = 1.0;
        self.stepper.load(lane, self.point, row).err().map(Err)
    }

    fn step(&mut self) -> LaneSet {
        self.stepper.step();
        LaneSet::ALL
    }

    fn attend(&mut self, lane: usize, _: u64) -> Verdict<Trajectory> {
        if let Err(status) = self.stepper.check(lane) {
            return Some(Err(status));
        }
        let (length, period) = (self.stepper.length[lane], self.stepper.points[lane][PERIOD]);
        let start = self.periods + self.stepper.start[lane];
        while let Some(&offset) = self.offsets.get(self.trajectory.incidence.len()) {
            if offset / period >= start + length {
                if self.stepper.alarm[lane] <= 0.0 {
                    (self.periods, self.stepper.alarm[lane]) = (self.periods + 1.0, 1.0);
                }
                return None;
            }
            self.record(
                lane,
                if length > 0.0 { (offset / period - start).max(0.0) / length } else { 0.0 },
            );
        }
        Some(Ok(std::mem::take(&mut self.trajectory)))
    }
}
