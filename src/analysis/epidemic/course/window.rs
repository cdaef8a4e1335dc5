//! A reading whose window has opened, and what it takes from each step.

use super::margin::{Margin, Visit};
use super::plan::Goal;
use super::reading::{Found, Reading};
use super::screen::{SLIVER, Screen};
use super::step::{Place, Step};
use super::tally::Tally;
use crate::integrate::Lane;
use crate::integrate::series::{INVERSES, ORDER};
use crate::model::MeasureKind;
use crate::model::parameters::{PERIOD, WAVE_THRESHOLD};
use crate::numerics::polynomial::evaluate;
use crate::point::Status;

pub struct Window {
    pub place: usize,
    pub reading: Reading,
    pub tally: Tally,
    margin: Margin,
    /// Of the value read last, for a measure that is read at one time.
    pub error: Option<f64>,
    /// The ends of the window, and the next time at which it is read.
    from: f64,
    to: f64,
    pub next_sample: f64,
    /// By how much all else has died down, as a logarithm, while its own moves have not.
    pub idle: f64,
    is_new: bool,
    /// The end of the last step whose outline it visited.
    outlined: f64,
}

impl Window {
    pub fn new(
        place: usize,
        reading: Reading,
        (kind, noise): (MeasureKind, f64),
        own: &Lane,
    ) -> Self {
        let threshold = own.point[WAVE_THRESHOLD];
        let (tally, margin) =
            (Tally::new(kind, noise, threshold), Margin::new(kind, noise, threshold));
        let (from, to) = (own.periods(reading.from), own.periods(reading.to));
        let is_sampled =
            matches!(tally.kind, MeasureKind::Value | MeasureKind::Cycle | MeasureKind::Visible);
        let next_sample = if is_sampled { from } else { f64::INFINITY };
        Self {
            place,
            reading,
            tally,
            margin,
            error: None,
            from,
            to,
            next_sample,
            idle: 0.0,
            is_new: true,
            outlined: f64::NEG_INFINITY,
        }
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
            match goal.kind {
                MeasureKind::Value => {
                    self.error = Some(step.error(self.reading.measure, self.from)[1])
                }
                _ => self.tally.samples.push(value),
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
        let (lane, series) = (step.lane, screen.series);
        // Which steps it looks at must not depend on why the lane has been stopped.
        let is_due = self.is_new || self.to <= step.end || step.stepper.alarm[lane] <= step.end;
        let is_eventful = screen.eventful.contains(lane);
        if !(is_due || is_eventful || goal.kind == MeasureKind::Visible) {
            return Ok(false);
        }
        let (part @ ([from, to], _), tally) = (self.part(step), &mut self.tally);
        let (subject, is_condition) =
            ((self.reading.measure, goal, series), goal.kind == MeasureKind::First);
        let doubt = if is_condition { f64::INFINITY } else { step.outline(subject, part).doubt };
        let (mut is_found, mut is_defined) = (false, true);
        let mut visit = |step: &Step<'_>, place @ Place { time, play, .. }, is_onward: bool| {
            // A rate that the season stops is least where it first is 0, whatever the errors
            // around 0. A trough is held to a relative error, and needs a finer test.
            let [value, own] = match goal.kind.counts_waves() {
                true => step.relatively(place),
                false => [if place.may_be_zero { 0.0 } else { place.value }, 0.0],
            };
            self.margin.visit(Visit { time, value, doubt: doubt + own, play });
            is_defined &= is_found || !value.is_nan();
            is_found = is_found || tally.visit(time, value, is_onward);
        };
        if std::mem::take(&mut self.is_new) {
            let value = step.read(goal, self.reading.from).to_f64();
            visit(step, Place::at(self.from, value), false);
        } else if is_eventful && screen.passed_over.contains(lane) {
            let (end, may_be_zero) =
                (screen.earlier_end[lane], screen.earlier_zeros.contains(lane));
            // What is lost is known only for this step, which may start with a jump from 0.
            let is_lost = goal.cancels && end != 0.0;
            let lost = if is_lost { step.lost(goal, series, from.midpoint(to)) } else { 0.0 };
            visit(step, Place { may_be_zero, ..Place::at(step.start, end + lost) }, true);
        }
        if !is_condition {
            // Beside either end of a square root, rounding parts one step's end from the next one's
            // start. That is no wave, so only the first start after a break counts.
            let last_break = step.stepper.last_break[lane];
            let is_smooth = last_break < self.outlined.max(step.start - 100.0 * SLIVER);
            let outline = *step.outline(subject, part);
            outline.places().last().inspect(|end| self.outlined = end.time);
            outline
                .places()
                .iter()
                .enumerate()
                .skip(usize::from(is_smooth && goal.kind.counts_waves()))
                .for_each(|(k, &place)| visit(step, place, k > 0));
        } else if to - from > SLIVER || step.stepper.length[lane] == 0.0 {
            // An event may undo a condition the moment that it holds.
            visit(step, Place::at(from, step.stepper.value(lane, series).value), false);
        }
        if is_last {
            let value = step.read(goal, self.reading.to).to_f64();
            visit(step, Place::at(self.to, value), false);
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
            let mut found = Found::new(kind, value, period, fingerprint);
            found.error = self.error.unwrap_or_else(|| self.margin.error(value, period));
            found.is_unsure = self.tally.is_unsure();
            Ok(found)
        } else {
            Err(Status::NotFinite)
        }
    }
}
