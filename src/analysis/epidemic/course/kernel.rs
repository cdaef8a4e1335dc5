//! Takes each lane's readings from the inside of its steps.

use std::f64::consts::GOLDEN_RATIO;

use fearless_simd::Level;

use super::fate::range_of;
use super::gauge::Errors;
use super::outlook::{Outlook, noise};
use super::plan::Course;
use super::reading::{Found, Reading};
use super::screen::Screen;
use super::settling::Settling;
use super::step::Step;
use super::window::Window;
use crate::expr::{Interval, Precise};
use crate::integrate::Stepper;
use crate::integrate::pool::{Kernel, Verdict};
use crate::integrate::retry::Precision;
use crate::model::MeasureKind;
use crate::model::parameters::WAVE_THRESHOLD;
use crate::numerics::lanes::{LANES, LaneSet, Row};
use crate::numerics::simd_path::on_busy_lanes;
use crate::point::{Points, Status};
use crate::sorting::Arrange;

/// A fading infection below this is dropped, if no measure notices.
const VANISHED: f64 = 1e-30;
/// After this many periods, it is worth a second run to sum what is left of a reading.
const SLOW: f64 = 16.0;
/// A reading that moves on while all else dies down by e to minus this has no limit.
const LONGEST_IDLE: f64 = 100.0;
/// The most that one cycle counts towards that.
const FASTEST_DECAY: f64 = 8.0;

/// One lane's readings.
#[derive(Default)]
struct Run {
    /// Their places, the earliest last.
    waiting: Vec<usize>,
    open: Vec<Window>,
    /// The places of those that need the infection after it was dropped, and so a run of their own.
    postponed: Vec<usize>,
    outlook: Outlook,
    /// The steps taken before this cycle.
    steps: u64,
}

impl Run {
    fn keep(&mut self, mut keeps: impl FnMut(usize) -> bool) {
        self.waiting.retain(|&place| keeps(place));
        self.open.retain(|window| keeps(window.place));
    }
}

pub struct CourseKernel<'a> {
    course: &'a Course,
    points: &'a Points,
    readings: &'a [Reading],
    /// The places of each integration's readings.
    tasks: &'a [&'a [usize]],
    tail: f64,
    stepper: Stepper<'a>,
    runs: [Run; LANES],
    /// A step that ends after this time needs attention.
    due: Row,
    screens: Vec<Screen>,
    errors: Option<Errors<'a>>,
    /// The lanes with a window open that follows a screen.
    following: LaneSet,
    scratch: Vec<Precise>,
    /// For each reading that has ended.
    pub found: Vec<Option<Result<Found, Status>>>,
}

impl<'a> CourseKernel<'a> {
    pub fn new(
        course: &'a Course,
        (points, readings, tasks): (&'a Points, &'a [Reading], &'a [&'a [usize]]),
        precision: Precision,
        level: Level,
    ) -> Self {
        Self {
            stepper: Stepper::new(&course.system, precision, level),
            tail: precision.tail,
            runs: Default::default(),
            due: Row::ZERO,
            screens: course.screens.iter().copied().map(Screen::new).collect(),
            errors: course.gauge.as_ref().map(|gauge| Errors::new(gauge, course.system.values[0])),
            following: LaneSet::NONE,
            scratch: Vec::new(),
            found: vec![None; readings.len()],
            course,
            points,
            readings,
            tasks,
        }
    }

    /// Starts a lane, which has taken `steps`, on readings of one point.
    fn start(&mut self, lane: usize, places: &[usize], steps: u64) -> Verdict<()> {
        if let Err(status) = self.stepper.load(lane, self.points, self.readings[places[0]].row) {
            return Some(Err(status));
        }
        let own = &self.stepper.state.lanes[lane];
        let is_sound = |&place: &usize| {
            let Reading { measure, from, to, .. } = self.readings[place];
            // Every season has a maximum, however small, so without a threshold no wave is the last.
            let counts_waves = self.course.goals[measure].kind.counts_waves();
            own.periods(from) >= -own.slack(0.0)
                && from.is_finite()
                && from <= to
                && !(counts_waves && own.point[WAVE_THRESHOLD] <= 0.0)
        };
        let mut waiting: Vec<usize> = places.iter().copied().filter(is_sound).collect();
        waiting.arrange_by(|&a, &b| self.readings[b].from.total_cmp(&self.readings[a].from));
        self.screens.iter_mut().for_each(|screen| screen.reset(lane));
        self.errors.iter_mut().for_each(|errors| errors.reset(lane, &self.stepper));
        self.runs[lane] = Run { waiting, steps, ..Run::default() };
        // Each attempt breaks its first steps elsewhere, so that no two share their rounding, and no
        // cycle starts on a round date.
        let offset = (libm::log(self.stepper.step_error) * GOLDEN_RATIO).fract().abs();
        (self.due[lane], self.stepper.alarm[lane]) = (f64::NEG_INFINITY, 0.01 + 0.05 * offset);
        self.runs[lane].waiting.is_empty().then_some(Ok(()))
    }

    /// Opens the windows that start in the last step, and shows it to all that are open.
    fn observe(&mut self, lane: usize) {
        let (run, own) = (&mut self.runs[lane], &self.stepper.state.lanes[lane]);
        let mut step = Step::new(&self.stepper, &self.screens, lane, &mut self.scratch);
        step.errors = self.errors.as_ref();
        while let Some(place) =
            run.waiting.pop_if(|&mut place| step.has_passed(own.periods(self.readings[place].from)))
        {
            let (reading, noise) = (self.readings[place], noise(&self.stepper));
            let kind = self.course.goals[reading.measure].kind;
            run.open.push(Window::new(place, reading, (kind, noise), own));
        }
        run.open.retain_mut(|window| {
            let outcome = window.observe(&self.course.goals[window.reading.measure], &mut step);
            self.found[window.place] = outcome;
            outcome.is_none()
        });
    }

    /// Ends the open-ended readings that the cycle just ended shows to be final.
    fn close_cycle(&mut self, lane: usize, steps: u64, settling: &Settling) -> Result<(), Status> {
        let (run, stepper, goals) = (&mut self.runs[lane], &self.stepper, &self.course.goals);
        let (prospect, now) =
            (run.outlook.close(settling, stepper, lane)?, stepper.state.time[lane]);
        let decay = prospect.ratio.map_or(0.0, |ratio| FASTEST_DECAY.min(-libm::log(ratio)));
        let steps = steps - std::mem::replace(&mut run.steps, steps);
        let is_hopeless = run.outlook.is_hopeless(settling, (stepper, lane), (decay, steps));
        let limits = run.outlook.limits(settling, stepper, lane);
        let length = run.outlook.open(settling, now);
        run.open.retain_mut(|window| {
            if window.reading.to.is_finite() {
                return true;
            }
            let program = &goals[window.reading.measure].program;
            let mut is_fated = false;
            if window.tally.kind == MeasureKind::Final {
                window.tally.value = stepper.state.read(program, lane, &mut self.scratch);
                let found = |x: &Errors<'_>| {
                    x.of(window.reading.measure, (stepper, lane), now, &mut self.scratch)
                };
                window.error = self.errors.as_ref().and_then(found).map(|[_, error]| error);
                window.next_sample = now + length / (GOLDEN_RATIO * GOLDEN_RATIO);
                let limit = limits.as_ref().map(|limits| range_of(program, limits, stepper, lane));
                // An end that is infinite makes this infinite or undefined.
                let width = |range: &Interval| (range.high - range.low) / range.low.abs().max(1.0);
                if let Some(range) = limit.filter(|range| width(range) <= self.tail) {
                    (is_fated, window.tally.value) = (true, range.low.midpoint(range.high).into());
                }
            }
            let mut is_final = is_fated || window.tally.close_cycle(prospect.ratio, self.tail);
            if !is_final && now > SLOW && window.tally.extrapolate(prospect.ratio, self.tail) {
                // No estimate of the error covers what is yet to come.
                (is_final, window.error) = (true, None);
            }
            window.idle = if window.tally.is_slowing() { 0.0 } else { window.idle + decay };
            window.tally.open_cycle(run.outlook.is_fresh());
            self.found[window.place] = match () {
                () if is_final => Some(window.answer(&stepper.state.lanes[lane], 0.0)),
                () if window.idle > LONGEST_IDLE => Some(Err(Status::Undefined)),
                () if is_hopeless && window.idle > 0.0 => Some(Err(Status::WorkLimit)),
                () => None,
            };
            self.found[window.place].is_none()
        });
        if prospect.is_fading {
            self.drop_infection(lane);
        }
        self.stepper.alarm[lane] = now + length;
        Ok(())
    }

    /// Spares the open-ended readings the steps of an infection that they can no longer see. When
    /// that happens does not depend on the other readings, and those never see it happen.
    fn drop_infection(&mut self, lane: usize) {
        let (run, readings) = (&self.runs[lane], self.readings);
        let places = run.waiting.iter().copied().chain(run.open.iter().map(|window| window.place));
        let (with_end, without): (Vec<usize>, Vec<usize>) =
            places.partition(|&place| readings[place].to.is_finite());
        if !without.is_empty() && self.has_vanished(lane) {
            self.stepper.state.clear_infection(lane);
            self.runs[lane].keep(|place| readings[place].to.is_infinite());
            self.runs[lane].postponed.extend(with_end);
        }
    }

    /// Whether the infected are too few to show in any open-ended measure.
    fn has_vanished(&mut self, lane: usize) -> bool {
        let (state, count) = (&self.stepper.state, self.course.system.infected_count);
        let moment = (lane, state.lanes[lane].time(state.time[lane]));
        let without = |k| if k < count { Precise::default() } else { state.variable(lane, k) };
        state.values[..count].iter().all(|row| row[lane].abs() < VANISHED)
            && self.course.goals.iter().filter(|goal| goal.is_open_ended).all(|goal| {
                let whole = state.read(&goal.program, lane, &mut self.scratch);
                let mut rest = state.evaluate(&goal.program, moment, without, &mut self.scratch);
                rest.all(|rest| whole.minus(rest).to_f64().abs() < VANISHED.sqrt() * self.tail)
            })
    }
}

impl Kernel for CourseKernel<'_> {
    type Answer = ();

    fn load(&mut self, lane: usize, task: usize) -> Verdict<()> {
        self.start(lane, self.tasks[task], 0)
    }

    fn step(&mut self, busy: LaneSet) -> LaneSet {
        let mut due = self.stepper.step(busy);
        on_busy_lanes!(self.stepper.level, busy, simd => {
            for screen in &mut self.screens {
                screen.observe(simd, &self.stepper);
                due = due | (screen.eventful & self.following);
            }
            if let Some(errors) = &mut self.errors {
                errors.advance(simd, &self.stepper);
            }
            due | !self.stepper.state.time.load(simd).below(self.due.load(simd)).lanes()
        })
    }

    fn attend(&mut self, lane: usize, steps: u64) -> Verdict<()> {
        if let Err(status) = self.stepper.state.check(lane) {
            return Some(Err(status));
        }
        self.observe(lane);
        let settling = self.course.settling.as_ref();
        settling.inspect(|settling| self.runs[lane].outlook.observe(settling, &self.stepper, lane));
        if self.stepper.alarm[lane] <= self.stepper.state.time[lane] {
            self.stepper.alarm[lane] = f64::INFINITY;
            if let Some(Err(status)) =
                settling.map(|settling| self.close_cycle(lane, steps, settling))
            {
                // What has an end of its own can still be read.
                self.runs[lane].keep(|place| {
                    let has_end = self.readings[place].to.is_finite();
                    self.found[place] = (!has_end).then_some(Err(status));
                    has_end
                });
            }
        }
        let (run, own) = (&self.runs[lane], &self.stepper.state.lanes[lane]);
        let next = run
            .waiting
            .last()
            .map_or(f64::INFINITY, |&place| own.periods(self.readings[place].from));
        let watches_switches = settling.is_some_and(|settling| !settling.switches.is_empty());
        let first = if watches_switches { f64::NEG_INFINITY } else { next };
        self.due[lane] = run.open.iter().map(Window::due).fold(first, f64::min);
        self.following.set(
            lane,
            run.open
                .iter()
                .any(|window| self.course.goals[window.reading.measure].screen.is_some()),
        );
        (run.waiting.is_empty() && run.open.is_empty()).then_some(())?;
        match &std::mem::take(&mut self.runs[lane].postponed)[..] {
            [] => Some(Ok(())),
            postponed => self.start(lane, postponed, steps),
        }
    }
}
