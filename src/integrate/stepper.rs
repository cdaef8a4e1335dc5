//! Taylor steps of any flow model on every lane, with time counted in periods since t0.
//!
//! Every compartment is held to a relative error, however small it gets. A step ends at each corner
//! and each event; events fire between steps.

use fearless_simd::{Level, Simd};

use super::depth::DeepLane;
use super::input::InputLanes;
use super::length::Expansion;
use super::series::{ORDER, Series, change};
use super::state::{Lane, State};
use super::system::{Cue, System};
use crate::expr::SHALLOWEST;
use crate::numerics::elementary::{ROUGH_LOG2_SHORTFALL, rough_exp2, rough_log2};
use crate::numerics::lanes::{LANES, LaneSet, Row, Wide, align_stack};
use crate::numerics::simd_path::on_lanes;
use crate::point::{Points, Status};

/// The terms left out of a step, as a share of the last one kept.
const NEXT_TERM: f64 = 0.1;
/// A step this short lets no time pass, to speak of.
const INSTANT: f64 = 1e-13;
/// Where a series overflows, its unit of time shrinks by this, down to the least.
const UNIT_STEP: f64 = 1.0 / (1_u64 << 32) as f64;
const LEAST_UNIT: f64 = 1e-120;

pub struct Stepper<'a> {
    pub state: State<'a>,
    pub level: Level,
    /// The relative error allowed in one step.
    pub step_error: f64,
    /// The series of the last step, which start from before it.
    pub series: Vec<Series>,
    /// A variable's error is measured against its size plus this.
    pub allowance: Vec<Row>,
    /// When the last step started, its length, and that length in its series' unit of time.
    pub start: Row,
    pub length: Row,
    pub reach: Row,
    /// The relative error of the last step, which is less than allowed if the step was cut short.
    pub error: Row,
    /// A step ends at this time, and the lane is due for attention.
    pub alarm: Row,
    /// Each variable's rest at the start of the last step.
    pub(super) earlier_rests: Vec<Row>,
    /// For each lane, the power of two in which each series of the last step is held.
    pub(super) exponents: [Vec<i32>; LANES],
    /// The lanes in which any of those is not 0.
    pub scaled: LaneSet,
    /// The series' unit of time, which is 1 except beside a singularity.
    unit: Row,
    constants: Vec<Row>,
    inputs: Vec<InputLanes<'a>>,
    /// The lanes whose last step ended at a corner, whose series overflowed, and with an event to fire.
    cut: LaneSet,
    overflowed: LaneSet,
    firing: LaneSet,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System, step_error: f64, level: Level) -> Self {
        let (variables, count) = (vec![Row::ZERO; system.tracked.len()], system.tape.degrees.len());
        let [start, length, reach, error, alarm, unit] = [Row::ZERO; 6];
        let [scaled, cut, overflowed, firing] = [LaneSet::NONE; 4];
        Self {
            state: State::new(system),
            series: vec![[Row::ZERO; ORDER + 1]; count],
            allowance: variables.clone(),
            earlier_rests: variables,
            exponents: std::array::from_fn(|_| vec![0; count]),
            constants: Vec::new(),
            inputs: system.inputs.iter().map(InputLanes::new).collect(),
            level,
            step_error,
            start,
            length,
            reach,
            error,
            alarm,
            unit,
            scaled,
            cut,
            overflowed,
            firing,
        }
    }

    pub fn load(&mut self, lane: usize, points: &Points, row: usize) -> Result<(), Status> {
        self.state.load(lane, points, row, self.step_error);
        let Lane { point, constants, .. } = &self.state.lanes[lane];
        self.constants.resize(constants.len(), Row::ZERO);
        self.inputs.iter_mut().for_each(|input| input.load(lane, point));
        self.allowance.iter_mut().for_each(|allowance| allowance[lane] = 0.0);
        (self.unit[lane], self.alarm[lane]) = (1.0, f64::INFINITY);
        self.surface(lane);
        self.state.check(lane)
    }

    /// Gives the lane its plain constants, with no series scaled.
    fn surface(&mut self, lane: usize) {
        let plain = &self.state.lanes[lane].constants;
        self.constants.iter_mut().zip(plain).for_each(|(row, &value)| row[lane] = value);
        if self.scaled.contains(lane) {
            self.exponents[lane].fill(0);
            self.scaled.set(lane, false);
        }
    }

    /// Steps the `busy` lanes. Returns those whose alarm has rung, or that [`State::check`] refuses.
    pub fn step(&mut self, busy: LaneSet) -> LaneSet {
        let (odd, due) = on_lanes!(self.level, simd => self.step_with(simd, busy));
        let mut failed = LaneSet::NONE;
        for lane in (odd | self.cut | self.firing | self.scaled) & busy {
            self.tidy(lane);
            failed.set(lane, self.state.check(lane).is_err());
        }
        due | failed
    }

    /// Returns the lanes that need [`Self::tidy`], and those whose alarm has rung.
    #[inline(always)]
    fn step_with<S: Simd>(&mut self, simd: S, busy: LaneSet) -> (LaneSet, LaneSet) {
        align_stack();
        let system = self.state.system;
        let mut end = self.expand(simd, busy);
        let (now, rest) = (self.state.time.load(simd), self.state.time_rest.load(simd));
        self.firing = !now.below(self.state.next_event.load(simd)).lanes() & busy;
        for (action, held) in system.actions.iter().zip(&mut self.state.held) {
            if let Cue::Condition(series) = action.cue {
                let holds = self.series[series][0].load(simd).abs().above(0.0).lanes();
                self.firing = self.firing | (holds & !*held & busy);
                *held = *held & holds;
            }
        }
        let expansion = Expansion {
            system,
            series: &self.series,
            constants: &self.constants,
            error: self.step_error,
        };
        let (log_longest, overflowed) = expansion.log_accurate(simd, &self.allowance, busy);
        self.overflowed = overflowed;
        let longest = rough_exp2(log_longest.min(expansion.log_watched(simd)).max(-1000.0));
        let unit = self.unit.load(simd);
        end = end.min(self.alarm.load(simd)).min(self.state.next_event.load(simd));
        let left = ((end - now) - rest).max(0.0) / unit;
        self.reach.store(longest.min(left));
        for lane in (overflowed | self.firing) & busy {
            self.reach[lane] = 0.0;
        }
        self.cut =
            expansion.cut_at_corners(simd, &mut self.reach, busy & !overflowed & !self.firing);
        for lane in self.cut {
            // Far enough past the corner for rounding to show it.
            self.reach[lane] += self.state.overshoot(lane) / self.unit[lane];
        }
        let reach = self.reach.load(simd).min(left);
        self.reach.store(reach);
        let log_share = (rough_log2(reach) + ROUGH_LOG2_SHORTFALL - log_longest) * ORDER as f64;
        self.error.store(rough_exp2(log_share.min(0.0).max(-64.0)) * (self.step_error * NEXT_TERM));

        let odd = self.advance_state(reach)
            | overflowed
            | (longest * unit).below(INSTANT).lanes()
            | unit.below(1.0).lanes();
        let length = reach * unit;
        let (time, arrives) = (now + (length + rest), !reach.below(left).lanes());
        self.start.store(now);
        self.length.store(length);
        self.state.time.store(reach.below(left).select(time, end.max(now)));
        self.state.time_rest.store(reach.below(left).select((length + rest) - (time - now), 0.0));
        (odd, arrives & !end.below(self.alarm.load(simd)).lanes())
    }

    /// Fills in every series, and returns the time up to which the inputs' hold.
    #[inline(always)]
    fn expand<S: Simd>(&mut self, simd: S, busy: LaneSet) -> Wide<S> {
        let (tape, variables) = (&self.state.system.tape, self.allowance.len());
        for (series, row) in self.series.iter_mut().zip(&self.state.values) {
            series[0] = *row;
        }
        self.earlier_rests.copy_from_slice(&self.state.rests);
        let mut end = Wide::splat(simd, f64::INFINITY);
        for (input, series) in self.inputs.iter_mut().zip(&mut self.series[variables..]) {
            end = end.min(input.expand(
                [&self.state.time, &self.state.time_rest],
                busy,
                simd,
                series,
            ));
        }
        (self.scaled & !self.state.deep & busy).for_each(|lane| self.surface(lane));
        tape.start(simd, &self.constants, &mut self.series);
        let (unit, mut hurried) = (self.unit.load(simd), Row::ZERO);
        hurried.store(end);
        for lane in (self.state.deep | unit.below(1.0).lanes()) & busy {
            if !self.rescale(lane) {
                hurried[lane] = self.state.time[lane];
                self.state.time_rest[lane] = -INSTANT * INSTANT;
            }
        }
        tape.expand(unit, &self.constants, &mut self.series);
        hurried.load(simd)
    }

    /// Puts a lane's series into its own units. Returns whether it may take a whole step.
    #[inline(never)]
    fn rescale(&mut self, lane: usize) -> bool {
        let tape = &self.state.system.tape;
        for series in &mut self.series[self.allowance.len()..tape.first_result] {
            let mut power = 1.0;
            for row in &mut series[1..ORDER] {
                power *= self.unit[lane];
                row[lane] *= power;
            }
        }
        if !self.state.deep.contains(lane) {
            return true;
        }
        self.scaled.set(lane, true);
        let Lane { constants: plain, exponents: own, .. } = &self.state.lanes[lane];
        let exponents = &mut self.exponents[lane];
        let lowest = own.iter().copied().min().unwrap_or(0);
        for ((exponent, &own), row) in exponents.iter_mut().zip(own).zip(&self.state.values) {
            *exponent = if row[lane] == 0.0 { lowest } else { own };
        }
        DeepLane {
            lane,
            plain,
            constants: &mut self.constants,
            series: &mut self.series,
            exponents,
        }
        .start(tape)
    }

    /// Returns the lanes in which a variable has sunk deep, gone negative or stopped being finite.
    #[inline(always)]
    fn advance_state<S: Simd>(&mut self, reach: Wide<S>) -> LaneSet {
        let (simd, state) = (reach.simd(), &mut self.state);
        let (mut total, mut least) = (reach * 0.0, Wide::splat(simd, 1.0));
        let (is_moving, mut lowest) = (reach.above(0.0), least);
        for (((value, rest), floor), series) in
            state.values.iter_mut().zip(&mut state.rests).zip(&state.floors).zip(&self.series)
        {
            let (before, change) =
                (value.load(simd), is_moving.select(change(series, reach), 0.0) + rest.load(simd));
            let after = before + change;
            value.store(after);
            rest.store(change - (after - before));
            total = total + after.abs();
            least = least.min(after.equals(0.0).select(least, after.abs()));
            lowest = lowest.min(after - floor.load(simd));
        }
        !total.below(f64::INFINITY).lanes()
            | least.below(SHALLOWEST).lanes()
            | lowest.below(0.0).lanes()
    }

    /// Deals with whatever was unusual about a lane's last step.
    fn tidy(&mut self, lane: usize) {
        let variables = &self.series[..self.allowance.len()];
        let is_firing = self.firing.contains(lane);
        let (unit, length) = (self.unit[lane], self.length[lane]);
        if self.overflowed.contains(lane) {
            self.unit[lane] *= UNIT_STEP;
            if self.unit[lane] < LEAST_UNIT {
                self.state.lanes[lane].fault = Some(Status::NotFinite);
            }
        } else if unit < 1.0 && self.reach[lane] > 1.0 / 256.0 {
            self.unit[lane] = (unit * 256.0).min(1.0);
        }
        for (variable, series) in variables.iter().enumerate() {
            let (before, after) = (series[0][lane], self.state.values[variable][lane]);
            let is_past_empty =
                after < 0.0 && -after < before * self.step_error.sqrt() && self.cut.contains(lane);
            // Under a power below 1, a compartment empties in ever shorter steps.
            let is_emptying =
                before > 0.0 && before * unit < -series[1][lane] * INSTANT && after.abs() < before;
            let is_gone = is_past_empty || (is_emptying && length < INSTANT);
            self.state.rebase(lane, variable, self.exponents[lane][variable], is_gone);
        }
        self.state.note_depth(lane);
        if is_firing || self.cut.contains(lane) {
            self.state.count_switch(lane, length);
        }
        if is_firing {
            self.state.fire(lane, |series| self.series[series][0][lane].abs() > 0.0);
        }
    }
}
