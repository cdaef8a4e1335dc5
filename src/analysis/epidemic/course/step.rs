//! A lane's last step, as the readings see it.

use super::gauge::Errors;
use super::outlook::noise;
use super::plan::Goal;
use super::screen::{LEADING_TERMS, SLIVER, Screen};
use crate::expr::Precise;
use crate::integrate::series::ORDER;
use crate::integrate::{Lane, Stepper};
use crate::numerics::polynomial::{evaluate, sign_changes};

/// No rate is much faster than this many times the inverse of a step's length.
const FASTEST_RATE: f64 = 8.0;
/// A value below this share of its second derivative, in periods, is what rounding has left of 0.
const SHARPEST_TURN: f64 = 1e-16;

/// A lane's last step. Times are in periods since t0.
pub struct Step<'a> {
    pub(super) stepper: &'a Stepper<'a>,
    pub(super) screens: &'a [Screen],
    pub(super) errors: Option<&'a Errors<'a>>,
    pub(super) lane: usize,
    pub(super) own: &'a Lane,
    pub(super) start: f64,
    pub(super) end: f64,
    /// The last one drawn, which the peak's height, its time and the waves all share.
    outline: Option<Outline>,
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
        let own = &stepper.state.lanes[lane];
        Self { stepper, screens, errors: None, lane, own, start, end, outline: None, scratch }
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

    /// The size of a measure's expression and its estimated error, which may be infinite.
    pub fn error(&mut self, measure: usize, time: f64) -> [f64; 2] {
        let found =
            |errors: &Errors<'_>| errors.of(measure, (self.stepper, self.lane), time, self.scratch);
        self.errors.and_then(found).unwrap_or([1.0, f64::INFINITY])
    }

    pub fn fingerprint(&self, time: f64) -> f64 {
        let (share, count) =
            (self.stepper.share(self.lane, time), self.stepper.state.system.infected_count);
        let logs = (0..count).map(|k| self.stepper.variable(self.lane, k, share).log_size());
        logs.filter(|log| log.is_finite()).sum::<f64>() / count as f64
    }

    /// The goal's series over the step, in its true size, with the digits that a difference lost
    /// around the time `inside`.
    pub fn polynomial(&mut self, goal: &Goal, series: usize, inside: f64) -> [f64; ORDER] {
        let mut terms = self.stepper.polynomial(self.lane, series);
        if terms[0].is_infinite() {
            terms[1..].fill(0.0);
        } else if goal.cancels {
            terms[0] += self.lost(goal, series, inside);
        }
        terms
    }

    /// The outline of a measure's `series` between two `times`, which are these `shares` of the step.
    /// It is empty in a sliver.
    pub fn outline(
        &mut self,
        (measure, goal, series): (usize, &Goal, usize),
        (times @ [from, to], [first, last]): ([f64; 2], [f64; 2]),
    ) -> &Outline {
        if self.outline.as_ref().is_none_or(|outline| outline.key != (series, times)) {
            let [size, error] = self.error(measure, from.midpoint(to));
            let doubt = if error == 0.0 { 0.0 } else { error / size };
            let mut outline = Outline { key: (series, times), doubt, ..Outline::default() };
            if to - from > SLIVER {
                let length = self.stepper.length[self.lane];
                let last = last.min(self.stepper.sound_share(self.lane));
                let terms = self.polynomial(goal, series, from.midpoint(to));
                let slope: [f64; ORDER - 1] =
                    std::array::from_fn(|k| terms[k + 1] * (k + 1) as f64);
                let sizes: [f64; LEADING_TERMS] = std::array::from_fn(|k| terms[k].abs());
                let place = |time, share| {
                    let value = evaluate(&terms, share);
                    let may_be_zero = value.abs() < noise(self.stepper) * evaluate(&sizes, share);
                    Place { may_be_zero, ..Place::at(time, value) }
                };
                outline.push(place(from, first));
                sign_changes(&slope, &mut |share| {
                    if first < share && share < last {
                        let bend: [f64; ORDER - 2] =
                            std::array::from_fn(|k| slope[k + 1] * (k + 1) as f64);
                        let turn = place(self.start + share * length, share);
                        let flatness = (turn.value / evaluate(&bend, share)).abs();
                        // A deep trough that an event or a corner ends is as sharp, but has no fall.
                        let is_zero = flatness * length * length < SHARPEST_TURN
                            && (turn.value - terms[0]).abs() >= turn.value.abs();
                        let may_be_zero = turn.may_be_zero || is_zero;
                        let play = FASTEST_RATE * length * flatness;
                        outline.push(Place { play, may_be_zero, is_zero, ..turn });
                    }
                });
                outline.push(place(to, last));
            }
            self.outline = Some(outline);
        }
        self.outline.get_or_insert_with(Outline::default)
    }

    /// The value at a place of an outline, and the share of it that the step's own error may be.
    /// That is large where it touches 0, as the incidence does under a season of full amplitude.
    pub fn relatively(&self, Place { value, play, is_zero, .. }: Place) -> [f64; 2] {
        let length = self.stepper.length[self.lane];
        let flatness = play / (FASTEST_RATE * length);
        match () {
            () if play == 0.0 => [value, 0.0],
            () if is_zero => [0.0, f64::INFINITY],
            () => [value, self.stepper.error[self.lane] / flatness],
        }
    }

    /// What rounding on the tape has taken from the goal's value at `time`.
    pub fn lost(&mut self, goal: &Goal, series: usize, time: f64) -> f64 {
        // On the axis of t0 a time is rounded, and both must be read at the same one.
        let time = self.own.time(time);
        let share = self.stepper.share(self.lane, self.own.periods(time));
        let on_tape = evaluate(&self.stepper.polynomial(self.lane, series), share);
        let lost = self.read(goal, time).to_f64() - on_tape;
        // In a sliver, the two may be on different sides of a corner.
        if self.end - self.start > SLIVER && lost.is_finite() { lost } else { 0.0 }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Place {
    pub time: f64,
    pub value: f64,
    /// The error of the time for each unit of the value's relative error.
    pub play: f64,
    /// Whether the step's own error could account for all of the value.
    pub may_be_zero: bool,
    /// Whether rounding alone could.
    pub is_zero: bool,
}

impl Place {
    pub fn at(time: f64, value: f64) -> Self {
        Self { time, value, ..Self::default() }
    }
}

/// The ends and the turning points of a series in part of a step, between which it is monotone.
#[derive(Clone, Copy, Default)]
pub struct Outline {
    /// The series, and the times at which the part starts and ends.
    key: (usize, [f64; 2]),
    /// The relative error of the values.
    pub doubt: f64,
    places: [Place; ORDER],
    count: usize,
}

impl Outline {
    pub fn places(&self) -> &[Place] {
        &self.places[..self.count]
    }

    fn push(&mut self, place: Place) {
        // Rounding can show more turns than the degree allows.
        self.count = (self.count + 1).min(ORDER);
        self.places[self.count - 1] = place;
    }
}
