//! A reading whose window has opened, and what it takes from each step.

use super::plan::Goal;
use super::reading::{Found, Reading};
use super::screen::{SLIVER, Screen};
use super::tally::Tally;
use crate::expr::Precise;
use crate::integrate::series::{INVERSES, ORDER};
use crate::integrate::{Lane, Stepper};
use crate::model::MeasureKind;
use crate::model::parameters::PERIOD;
use crate::numerics::polynomial::{evaluate, sign_changes};
use crate::point::Status;

/// A lane's last step. Times are in periods since t0.
pub struct Step<'a> {
    stepper: &'a Stepper<'a>,
    screens: &'a [Screen],
    lane: usize,
    own: &'a Lane,
    start: f64,
    end: f64,
    scratch: &'a mut Vec<Precise>,
}

impl<'a> Step<'a> {
    pub fn new(
        stepper: &'a Stepper<'a>,
        screens: &'a [Screen],
        lane: usize,
        scratch: &'a mut Vec<Precise>,
    ) -> Self {
        let (start, end) = (stepper.start[lane], stepper.state.time[lane]);
        Self { stepper, screens, lane, own: &stepper.state.lanes[lane], start, end, scratch }
    }

    /// A time at the step's end belongs to the next step, which starts after any event there.
    pub fn has_passed(&self, time: f64) -> bool {
        time < self.end - self.own.slack(self.end)
    }

    /// The goal's expression at a time on the axis of t0.
    pub fn read(&mut self, goal: &Goal, time: f64) -> Precise {
        let (stepper, lane) = (self.stepper, self.lane);
        let share = stepper.share(lane, self.own.periods(time));
        let variable = |variable| stepper.variable(lane, variable, share);
        stepper
            .state
            .evaluate(&goal.program, (lane, time), variable, self.scratch)
            .next()
            .unwrap_or_default()
    }

    pub fn fingerprint(&self, time: f64) -> f64 {
        let (share, count) =
            (self.stepper.share(self.lane, time), self.stepper.state.system.infected_count);
        let logs = (0..count).map(|k| self.stepper.variable(self.lane, k, share).log_size());
        logs.filter(|log| log.is_finite()).sum::<f64>() / count as f64
    }

    /// The goal's series over the step, in its true size, with the digits that a difference lost
    /// around the time `inside`.
    fn polynomial(&mut self, goal: &Goal, series: usize, inside: f64) -> [f64; ORDER] {
        let mut terms = self.stepper.polynomial(self.lane, series);
        if terms[0].is_infinite() {
            terms[1..].fill(0.0);
        } else if goal.cancels {
            terms[0] += self.lost(goal, series, inside);
        }
        terms
    }

    /// What rounding on the tape has taken from the goal's value at `time`.
    pub fn lost(&mut self, goal: &Goal, series: usize, time: f64) -> f64 {
        let on_tape = evaluate(
            &self.stepper.polynomial(self.lane, series),
            self.stepper.share(self.lane, time),
        );
        let lost = self.read(goal, self.own.time(time)).to_f64() - on_tape;
        // In a sliver, the two may be on different sides of a corner.
        if self.end - self.start > SLIVER && lost.is_finite() { lost } else { 0.0 }
    }
}

pub struct Window {
    pub place: usize,
    pub reading: Reading,
    pub tally: Tally,
    /// The ends of the window, and the next time at which it is read.
    from: f64,
    to: f64,
    pub next_sample: f64,
    /// By how much all else has died down, as a logarithm, while its own moves have not.
    pub idle: f64,
    is_new: bool,
}

impl Window {
    pub fn new(place: usize, reading: Reading, tally: Tally, own: &Lane) -> Self {
        let (from, to) = (own.periods(reading.from), own.periods(reading.to));
        let is_sampled =
            matches!(tally.kind, MeasureKind::Value | MeasureKind::Cycle | MeasureKind::Visible);
        let next_sample = if is_sampled { from } else { f64::INFINITY };
        Self { place, reading, tally, from, to, next_sample, idle: 0.0, is_new: true }
    }

    /// A step that ends after this time concerns it, whatever its screen says.
    pub fn due(&self) -> f64 {
        self.next_sample.min(self.to)
    }

    /// Takes what the step holds for it. Returns the outcome if that ends it.
    pub fn observe(&mut self, goal: &Goal, step: &mut Step<'_>) -> Option<Result<Found, Status>> {
        let is_last = step.has_passed(self.to);
        let outcome = match goal.screen.map(|screen| &step.screens[screen]) {
            None => self.sample(goal, step),
            Some(screen) if matches!(goal.kind, MeasureKind::Integral | MeasureKind::Mean) => {
                self.integrate(goal, screen, step)
            }
            Some(screen) => self.follow(goal, screen, step, is_last),
        };
        match outcome {
            Ok(false) if !is_last => None,
            Ok(true) => Some(self.answer(step.own, 0.0)),
            Ok(false) => Some(self.answer(step.own, step.fingerprint(self.to))),
            Err(status) => Some(Err(status)),
        }
    }

    /// Reads the expression at each of its times in the step.
    fn sample(&mut self, goal: &Goal, step: &mut Step<'_>) -> Result<bool, Status> {
        while step.has_passed(self.next_sample) {
            let count = self.tally.samples.len() as f64;
            let time = match goal.kind {
                MeasureKind::Final => step.own.time(self.next_sample),
                _ => self.reading.from + count * step.own.point[PERIOD],
            };
            let value = step.read(goal, time);
            if goal.kind != MeasureKind::Final && !value.value.is_finite() {
                return Err(Status::NotFinite);
            }
            let next = self.from + (count + 1.0);
            let is_due =
                goal.kind == MeasureKind::Cycle && next <= self.to + step.own.slack(self.to);
            self.next_sample = if is_due { next.min(self.to) } else { f64::INFINITY };
            self.tally.value = value;
            if goal.kind != MeasureKind::Value {
                self.tally.samples.push(value);
            }
        }
        Ok(false)
    }

    /// The part of the step that lies in the window: its times, and its shares of the step.
    fn part(&self, step: &Step<'_>) -> ([f64; 2], [f64; 2]) {
        let times @ [from, to] = [self.from.max(step.start), self.to.min(step.end)];
        let share = |time| step.stepper.share(step.lane, time);
        (times, [share(from), if to < step.end { share(to) } else { 1.0 }])
    }

    fn integrate(
        &mut self,
        goal: &Goal,
        screen: &Screen,
        step: &mut Step<'_>,
    ) -> Result<bool, Status> {
        let (([from, to], shares @ [first, last]), lane) = (self.part(step), step.lane);
        let length = step.stepper.length[lane] * step.own.point[PERIOD];
        let area = if last <= first || length == 0.0 {
            0.0
        } else if step.end - step.start <= SLIVER {
            // Beside the start of a root, a step this short may outrun the series.
            (last - first) * step.stepper.value(lane, screen.series).to_f64()
        } else if shares == [0.0, 1.0] && !goal.cancels {
            libm::scalbn(screen.mean[lane], step.stepper.exponent(lane, screen.series))
        } else {
            let terms = step.polynomial(goal, screen.series, from.midpoint(to));
            let terms: [f64; ORDER] = std::array::from_fn(|k| terms[k] * INVERSES[k + 1]);
            last * evaluate(&terms, last) - first * evaluate(&terms, first)
        };
        self.tally.value = self.tally.value.plus((area * length).into());
        if self.tally.value.value.is_finite() { Ok(false) } else { Err(Status::NotFinite) }
    }

    /// Visits the turning points in the step. Returns whether it has found what it was looking for.
    fn follow(
        &mut self,
        goal: &Goal,
        screen: &Screen,
        step: &mut Step<'_>,
        is_last: bool,
    ) -> Result<bool, Status> {
        let (([from, to], [first, last]), lane, series) =
            (self.part(step), step.lane, screen.series);
        // Which steps it looks at must not depend on why the lane has been stopped.
        let is_due = self.is_new || self.to <= step.end || step.stepper.alarm[lane] <= step.end;
        let is_eventful = screen.eventful.contains(lane);
        if !(is_due || is_eventful || goal.kind == MeasureKind::Visible) {
            return Ok(false);
        }
        let (length, tally) = (step.stepper.length[lane], &mut self.tally);
        let (mut is_found, mut is_defined) = (false, true);
        let mut visit = |time: f64, value: f64, is_onward: bool| {
            is_defined &= is_found || !value.is_nan();
            is_found = is_found || tally.visit(time, value, is_onward);
        };
        if std::mem::take(&mut self.is_new) {
            visit(self.from, step.read(goal, self.reading.from).to_f64(), false);
        } else if is_eventful && screen.passed_over.contains(lane) {
            let lost = if goal.cancels { step.lost(goal, series, from.midpoint(to)) } else { 0.0 };
            visit(step.start, screen.earlier_end[lane] + lost, true);
        }
        if goal.kind == MeasureKind::First && (to - from > SLIVER || length == 0.0) {
            // An event may undo a condition the moment that it holds.
            visit(from, step.stepper.value(step.lane, series).value, false);
        } else if to - from > SLIVER {
            let terms = step.polynomial(goal, series, from.midpoint(to));
            let slope: [f64; ORDER - 1] = std::array::from_fn(|k| terms[k + 1] * (k + 1) as f64);
            visit(from, evaluate(&terms, first), false);
            sign_changes(&slope, &mut |share| {
                if first < share && share < last {
                    visit(step.start + share * length, evaluate(&terms, share), true);
                }
            });
            visit(to, evaluate(&terms, last), true);
        }
        if is_last {
            visit(self.to, step.read(goal, self.reading.to).to_f64(), false);
        }
        if is_defined { Ok(is_found) } else { Err(Status::NotFinite) }
    }

    pub fn answer(&self, own: &Lane, fingerprint: f64) -> Result<Found, Status> {
        // The ends of the window are given back as they were written.
        let time = |periods: f64| match periods {
            _ if periods == self.from => self.reading.from,
            _ if periods == self.to => self.reading.to,
            _ => own.time(periods),
        };
        let (kind, period) = (self.tally.kind, own.point[PERIOD]);
        let value = self.tally.answer(self.to - self.from, period, time);
        let may_be_null = matches!(kind, MeasureKind::First | MeasureKind::Trough);
        if value.is_finite() || may_be_null {
            Ok(Found::new(kind, value, period, fingerprint))
        } else {
            Err(Status::NotFinite)
        }
    }
}
