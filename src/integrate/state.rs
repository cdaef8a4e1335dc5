//! The state of every lane between two steps, and the events that change it.

use super::system::{Cue, System};
use crate::expr::{Leaf, Leaves, Precise, Precisely, Program, SHALLOWEST};
use crate::model::event::{Timetable, rounding};
use crate::model::parameters::{PERIOD, T0};
use crate::numerics::lanes::{LANES, LaneSet, Row, Simd, Wide};
use crate::point::{Points, Status};

/// An uninfected compartment is negative once it is below zero by this share of its starting value,
/// times the root of the step error.
const NEGATIVE_SHARE: f64 = 1e-3;
/// Switching is endless once it has run this far ahead of this many switches in a period.
const MOST_SWITCHES_AHEAD: f64 = 3000.0;
const SWITCHES_PER_PERIOD: f64 = 20_000.0;
/// Steps this exact are limited by rounding, which two runs would otherwise share in their rates.
const ROUNDING_LEVEL: f64 = 1e-17;

/// What is kept about a lane's point outside the vectors.
#[derive(Default)]
pub struct Lane {
    pub point: Vec<f64>,
    pub(super) constants: Vec<f64>,
    /// The power of two in which each variable is held.
    pub(super) exponents: Vec<i32>,
    pub(super) fault: Option<Status>,
    /// For each timed event, its next time on the axis of t0.
    timetables: Vec<(Timetable, f64)>,
    switches_ahead: f64,
    last_switch: f64,
    /// How many switches in a row came with no time between them.
    stalls: i32,
    /// How far past its corner the last step that had one ended.
    overshoot: f64,
}

impl Lane {
    /// A time on the axis of t0, in periods since t0.
    pub fn periods(&self, time: f64) -> f64 {
        (time - self.point[T0]) / self.point[PERIOD]
    }

    /// The other way round.
    pub fn time(&self, periods: f64) -> f64 {
        self.point[T0] + periods * self.point[PERIOD]
    }

    /// Times this close to `periods` differ from it by rounding alone.
    pub fn slack(&self, periods: f64) -> f64 {
        rounding((self.point[T0] / self.point[PERIOD]).abs() + periods.abs())
    }
}

pub struct State<'a> {
    pub system: &'a System,
    pub time: Row,
    pub(super) time_rest: Row,
    /// In a deep lane, a tiny variable is tinier than this says; see [`Self::variable`].
    pub values: Vec<Row>,
    /// What rounding has left out of each value.
    pub(super) rests: Vec<Row>,
    /// Below this, each variable has gone negative.
    pub(super) floors: Vec<Row>,
    pub(super) next_event: Row,
    /// For each event, the lanes in which its condition has held since it fired.
    pub(super) held: Vec<LaneSet>,
    pub(super) deep: LaneSet,
    pub lanes: [Lane; LANES],
    scratch: Vec<f64>,
    precise: Vec<Precise>,
}

impl<'a> State<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let rows = vec![Row::ZERO; system.tracked.len()];
        Self {
            system,
            time: Row::ZERO,
            time_rest: Row::ZERO,
            values: rows.clone(),
            rests: rows.clone(),
            floors: rows,
            next_event: Row::ZERO,
            held: vec![LaneSet::NONE; system.actions.len()],
            deep: LaneSet::NONE,
            lanes: Default::default(),
            scratch: Vec::new(),
            precise: Vec::new(),
        }
    }

    pub(super) fn load(&mut self, lane: usize, points: &Points, row: usize, step_error: f64) {
        let (system, own) = (self.system, &mut self.lanes[lane]);
        points.read_row(row, &mut own.point);
        let leaves = Leaves { point: &own.point, ..Leaves::default() };
        own.constants.clear();
        own.constants.extend(system.constants.run(leaves, &mut self.scratch));
        if step_error < ROUNDING_LEVEL {
            let factors = system.tape.rates.iter().flat_map(|rate| &rate.terms);
            factors.for_each(|&(factor, _)| own.constants[factor] *= 1.0 + f64::EPSILON);
        }
        own.timetables.clear();
        for action in &system.actions {
            if let Cue::Timetable(times) = &action.cue
                && let [at, every, until] = times.evaluate(leaves)[..]
            {
                let timetable = Timetable { at, every, until };
                own.timetables.push((timetable, timetable.first_from(own.point[T0])));
            }
        }
        own.exponents.resize(self.values.len(), 0);
        (own.fault, own.switches_ahead, own.last_switch, own.stalls) = (None, 0.0, 0.0, 0);
        (own.overshoot, self.time[lane], self.time_rest[lane]) = (0.0, 0.0, 0.0);
        self.held.iter_mut().for_each(|held| held.set(lane, false));
        self.assign(lane, &system.initial, 0..self.values.len());
        let largest = self.values.iter().map(|row| row[lane]).fold(0.0, f64::max);
        for (variable, (floor, value)) in self.floors.iter_mut().zip(&self.values).enumerate() {
            let size = if value[lane] > 0.0 { value[lane] } else { NEGATIVE_SHARE * largest };
            // Infected vectors may dip below zero, as the equations have them do where the
            // population shrinks faster than they die.
            let is_infected = variable < system.infected_count;
            floor[lane] =
                if is_infected { f64::MIN } else { -NEGATIVE_SHARE * size * step_error.sqrt() };
        }
    }

    /// Whether the lane's state still makes sense.
    pub fn check(&self, lane: usize) -> Result<(), Status> {
        if !self.values.iter().all(|row| row[lane].is_finite()) {
            Err(Status::NotFinite)
        } else if self.values.iter().zip(&self.floors).any(|(row, floor)| row[lane] < floor[lane]) {
            Err(Status::Negative)
        } else {
            self.lanes[lane].fault.map_or(Ok(()), Err)
        }
    }

    pub fn variable(&self, lane: usize, variable: usize) -> Precise {
        let exponent = self.lanes[lane].exponents[variable];
        Precise { value: self.values[variable][lane], rest: self.rests[variable][lane], exponent }
    }

    fn set(&mut self, lane: usize, variable: usize, number: Precise) {
        (self.values[variable][lane], self.rests[variable][lane]) = (number.value, number.rest);
        self.lanes[lane].exponents[variable] = number.exponent;
    }

    /// Takes a variable as a step has left it, in units of 2^`exponent`, or else as empty.
    pub(super) fn rebase(&mut self, lane: usize, variable: usize, exponent: i32, is_empty: bool) {
        let Precise { value, rest, .. } = self.variable(lane, variable);
        self.set(lane, variable, Precise::new(if is_empty { 0.0 } else { value }, rest, exponent));
    }

    /// The lanes in which a variable has sunk deep, gone negative or stopped being finite.
    #[inline(always)]
    pub(super) fn odd_lanes<S: Simd>(&self, simd: S) -> LaneSet {
        let (mut total, mut least) = (Wide::splat(simd, 0.0), Wide::splat(simd, 1.0));
        let mut lowest = least;
        for (value, floor) in self.values.iter().zip(&self.floors) {
            let value = value.load(simd);
            total = total + value.abs();
            least = least.min(value.equals(0.0).select(least, value.abs()));
            lowest = lowest.min(value - floor.load(simd));
        }
        !total.below(f64::INFINITY).lanes()
            | least.below(SHALLOWEST).lanes()
            | lowest.below(0.0).lanes()
    }

    pub(super) fn note_depth(&mut self, lane: usize) {
        self.deep.set(lane, self.lanes[lane].exponents.iter().any(|&exponent| exponent != 0));
    }

    /// Empties the infected compartments, so that their rates no longer limit the steps.
    pub fn clear_infection(&mut self, lane: usize) {
        (0..self.system.infected_count)
            .for_each(|variable| self.set(lane, variable, Precise::default()));
        self.note_depth(lane);
    }

    /// The results of a program at `time`, on the axis of t0, with the variables as given.
    pub fn evaluate<'b>(
        &self,
        program: &'b Program,
        (lane, time): (usize, f64),
        variable: impl Fn(usize) -> Precise,
        scratch: &'b mut Vec<Precise>,
    ) -> impl Iterator<Item = Precise> {
        let (system, point) = (self.system, &self.lanes[lane].point);
        let leaf = move |_: &mut Precisely, leaf| match leaf {
            Leaf::Parameter(slot) => point[slot].into(),
            Leaf::Season(index) => system.seasons[index].factor(point, time).into(),
            Leaf::Series(index) => system.series[index].value(point, time).into(),
            Leaf::Time => time.into(),
            Leaf::Compartment(k) => system.variables[k].map_or(f64::NAN.into(), &variable),
        };
        program.fold_in(&mut Precisely, leaf, scratch).copied()
    }

    /// The first result of a program, now.
    pub fn read(&self, program: &Program, lane: usize, scratch: &mut Vec<Precise>) -> Precise {
        let moment = (lane, self.lanes[lane].time(self.time[lane]));
        self.evaluate(program, moment, |k| self.variable(lane, k), scratch)
            .next()
            .unwrap_or_default()
    }

    /// Sets the `variables` to the results of a program, and looks ahead to the next event.
    fn assign(&mut self, lane: usize, program: &Program, variables: impl Iterator<Item = usize>) {
        let mut scratch = std::mem::take(&mut self.precise);
        let moment = (lane, self.lanes[lane].time(self.time[lane]));
        let values: Vec<Precise> =
            self.evaluate(program, moment, |k| self.variable(lane, k), &mut scratch).collect();
        variables.zip(values).for_each(|(variable, value)| self.set(lane, variable, value));
        self.precise = scratch;
        self.note_depth(lane);
        let own = &self.lanes[lane];
        self.next_event[lane] =
            own.periods(own.timetables.iter().map(|next| next.1).fold(f64::INFINITY, f64::min));
    }

    /// Fires, in order, the events that are due and those whose condition now `holds`.
    pub(super) fn fire(&mut self, lane: usize, holds: impl Fn(usize) -> bool) {
        let (now, mut timed) = (self.time[lane], 0);
        for (index, action) in self.system.actions.iter().enumerate() {
            let own = &mut self.lanes[lane];
            let is_due = match action.cue {
                Cue::Timetable(_) => {
                    let (timetable, next) = own.timetables[timed];
                    let is_due = own.periods(next) <= now + own.slack(now);
                    if is_due {
                        own.timetables[timed].1 = timetable.after(next);
                    }
                    timed += 1;
                    is_due
                }
                Cue::Condition(series) => {
                    let has_turned = holds(series) && !self.held[index].contains(lane);
                    self.held[index].set(lane, holds(series));
                    has_turned
                }
            };
            if is_due {
                self.assign(lane, &action.values, action.variables.iter().copied());
            }
        }
    }

    /// How far past a corner a step ends: more each time that rounding hides it. Only a corner in
    /// time shares the rounding of the axis of t0, which is coarse in calendar years.
    pub(super) fn overshoot(&mut self, lane: usize, is_by_state: bool) -> f64 {
        let (own, now) = (&mut self.lanes[lane], self.time[lane] + 1.0);
        let least = if is_by_state { rounding(now) } else { own.slack(now) };
        own.overshoot = libm::scalbn(least, own.stalls.min(30) - 2).min(1024.0 * own.slack(now));
        own.overshoot
    }

    /// Takes note of a corner or an event, after a step of this `length`.
    pub(super) fn count_switch(&mut self, lane: usize, length: f64) {
        let (now, own) = (self.time[lane], &mut self.lanes[lane]);
        let earned = SWITCHES_PER_PERIOD * (now - std::mem::replace(&mut own.last_switch, now));
        own.switches_ahead = (own.switches_ahead - earned).max(0.0) + 1.0;
        own.stalls = if length <= 2.0 * own.overshoot { own.stalls + 1 } else { 0 };
        if own.switches_ahead > MOST_SWITCHES_AHEAD {
            own.fault = Some(Status::WorkLimit);
        }
    }
}
