//! Steps of any flow model on every lane, with time counted in periods since t0.
//!
//! Every compartment is held to a relative error, however small it gets. A step ends at each corner
//! and each event; events fire between steps.

use fearless_simd::Level;

use super::constants::Constants;
use super::depth::DeepLane;
use super::implicit::{Collocation, Start};
use super::input::InputLanes;
use super::length::Expansion;
use super::method::{Method, UNSUITED};
use super::retry::Precision;
use super::series::{INSTANT, ORDER, Series, accumulate, change};
use super::state::{Lane, State};
use super::stiffness::{self, Stiffness};
use super::system::{Cue, System};
use crate::numerics::elementary::{ROUGH_LOG2_SHORTFALL, rough_exp2, rough_log2};
use crate::numerics::lanes::{LANES, LaneSet, Row, Simd, Wide, align_stack};
use crate::numerics::simd_path::on_busy_lanes;
use crate::point::{Points, Status};

/// The terms left out of a step, as a share of the last one kept.
const NEXT_TERM: f64 = 0.1;
/// A step with this share of the error allowed is as long as the state lets it be.
const STRAINED: f64 = 1e-3;
/// Beside the end of a root, the series may hold for less time than the overshoot of its corner,
/// and soon run wild. They are trusted for an overshoot of this share of their longest step.
const LONGEST_OVERSHOOT: f64 = 0.1;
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
    /// How much of that, at most, lay beyond a corner, where the series no longer hold.
    pub overshoot: Row,
    /// The last time, up to its start, at which anything may have jumped.
    pub last_break: Row,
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
    constants: Constants,
    inputs: Vec<InputLanes<'a>>,
    /// Where the step must end at the latest, and the time left until then.
    end: Row,
    left: Row,
    /// How long the ramps let the last step be, in its series' unit of time.
    gentle: Row,
    /// Without it, the steps are Taylor's.
    pub(super) collocation: Option<Box<Collocation<'a>>>,
    stiffness: Option<Stiffness>,
    /// The lanes whose last step ended at a corner, whose series overflowed, and with an event to fire.
    cut: LaneSet,
    overflowed: LaneSet,
    firing: LaneSet,
    /// Those whose last step ended at a corner, a knot, an event or an alarm.
    broken: LaneSet,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System, precision: Precision, level: Level) -> Self {
        let (variables, count) = (vec![Row::ZERO; system.tracked.len()], system.tape.degrees.len());
        let [start, length, reach, overshoot, error, alarm, unit, end, left, gentle] =
            [Row::ZERO; 10];
        let plan = (precision.method == Method::Implicit).then(|| system.collocation()).flatten();
        let [scaled, cut, overflowed, firing, broken] = [LaneSet::NONE; 5];
        Self {
            state: State::new(system),
            series: vec![Series::default(); count],
            allowance: variables.clone(),
            earlier_rests: variables,
            exponents: std::array::from_fn(|_| vec![0; count]),
            constants: Constants::default(),
            inputs: system.inputs.iter().map(InputLanes::new).collect(),
            collocation: plan.map(|plan| Box::new(Collocation::new(plan, count, precision.step))),
            stiffness: (precision.method == Method::Explicit)
                .then(|| Stiffness::new(precision.step)),
            step_error: precision.step,
            level,
            end,
            left,
            gentle,
            start,
            length,
            reach,
            overshoot,
            last_break: Row::ZERO,
            error,
            alarm,
            unit,
            scaled,
            cut,
            overflowed,
            firing,
            broken,
        }
    }

    pub fn load(&mut self, lane: usize, points: &Points, row: usize) -> Result<(), Status> {
        self.state.load(lane, points, row, self.step_error);
        let point = &self.state.lanes[lane].point;
        self.inputs.iter_mut().for_each(|input| input.load(lane, point));
        self.allowance.iter_mut().for_each(|allowance| allowance[lane] = 0.0);
        (self.unit[lane], self.alarm[lane]) = (1.0, f64::INFINITY);
        self.collocation.iter_mut().for_each(|collocation| collocation.reset(lane));
        self.stiffness.iter_mut().for_each(|stiffness| stiffness.reset(lane));
        self.broken.set(lane, true);
        self.surface(lane);
        self.state.check(lane)
    }

    /// Gives the lane its plain constants, with no series scaled.
    fn surface(&mut self, lane: usize) {
        self.constants.load(lane, &self.state.lanes[lane].constants);
        if self.scaled.contains(lane) {
            self.exponents[lane].fill(0);
            self.scaled.set(lane, false);
        }
    }

    /// Steps the `busy` lanes. Returns those whose alarm has rung, or that [`State::check`] refuses.
    pub fn step(&mut self, busy: LaneSet) -> LaneSet {
        self.broken.for_each(|lane| self.last_break[lane] = self.state.time[lane]);
        on_busy_lanes!(self.level, busy, simd => self.begin(simd, busy));
        let (odd, arrived) = match self.collocation {
            None => on_busy_lanes!(self.level, busy, simd => self.step_explicitly(simd, busy)),
            Some(_) => on_busy_lanes!(self.level, busy, simd => self.step_implicitly(simd, busy)),
        };
        self.broken = self.cut | self.firing | arrived;
        let unsuited = self.unsuited(busy, arrived);
        let mut due = LaneSet::NONE;
        for lane in (odd | unsuited | self.cut | self.firing | self.scaled) & busy {
            self.tidy(lane);
            if unsuited.contains(lane) {
                self.state.lanes[lane].fault = Some(UNSUITED);
            }
            due.set(lane, self.state.check(lane).is_err());
        }
        for lane in arrived & busy {
            due.set(lane, due.contains(lane) || self.end[lane] >= self.alarm[lane]);
        }
        due
    }

    /// Fills in the inputs' series and the values of the others, and finds where the step must end.
    #[inline(always)]
    fn begin<S: Simd>(&mut self, simd: S, busy: LaneSet) {
        align_stack();
        let (system, variables) = (self.state.system, self.allowance.len());
        for (series, row) in self.series.iter_mut().zip(&self.state.values) {
            series[0].store(row.load(simd));
        }
        for (earlier, rest) in self.earlier_rests.iter_mut().zip(&self.state.rests) {
            earlier.store(rest.load(simd));
        }
        let (now, next_event) = (self.state.time.load(simd), self.state.next_event.load(simd));
        let mut end = self.alarm.load(simd).min(next_event);
        for (input, series) in self.inputs.iter_mut().zip(&mut self.series[variables..]) {
            let time = [&self.state.time, &self.state.time_rest];
            end = end.min(input.expand(time, busy, simd, series));
        }
        self.end.store(end);
        (self.scaled & !self.state.deep & busy).for_each(|lane| self.surface(lane));
        system.tape.start(simd, &self.constants, &mut self.series);
        for lane in (self.state.deep | self.unit.load(simd).below(1.0).lanes()) & busy {
            if !self.rescale(lane) {
                self.end[lane] = self.end[lane].min(self.state.time[lane]);
                self.state.time_rest[lane] = -INSTANT * INSTANT;
            }
        }
        self.constants.find_shared();
        self.left.store(((self.end.load(simd) - now) - self.state.time_rest.load(simd)).max(0.0));
        self.firing = !now.below(next_event).lanes() & busy;
        for (action, held) in system.actions.iter().zip(&mut self.state.held) {
            if let Cue::Condition(series) = action.cue {
                let holds = self.series[series][0].load(simd).abs().above(0.0).lanes();
                self.firing = self.firing | (holds & !*held & busy);
                *held = *held & holds;
            }
        }
    }

    fn expansion(&self) -> Expansion<'_> {
        let (system, error) = (self.state.system, self.step_error);
        Expansion { system, series: &self.series, constants: &self.constants.rows, error }
    }

    /// Returns the lanes that need [`Self::tidy`], and those that have reached their `end`.
    #[inline(always)]
    fn step_explicitly<S: Simd>(&mut self, simd: S, busy: LaneSet) -> (LaneSet, LaneSet) {
        align_stack();
        let unit = self.unit.load(simd);
        self.state.system.tape.expand(unit, &self.constants, &mut self.series);
        let (log_longest, overflowed) = self.expansion().log_accurate(simd, &self.allowance, busy);
        self.overflowed = overflowed;
        let log_allowed = log_longest.min(self.expansion().log_watched(simd));
        let reach = self.shorten(log_allowed, unit, busy & !overflowed);
        let (reach, arrived) = self.pass_time(&reach, unit);
        let log_share = (rough_log2(reach) + ROUGH_LOG2_SHORTFALL - log_longest) * ORDER as f64;
        self.error.store(rough_exp2(log_share.min(0.0).max(-64.0)) * (self.step_error * NEXT_TERM));
        let variables = self.state.values.iter_mut().zip(&mut self.state.rests);
        for ((value, rest), series) in variables.zip(&self.series) {
            accumulate(value, rest, reach.above(0.0).select(change(series, reach), 0.0));
        }
        let is_singular =
            (reach * unit).below(INSTANT).lanes() & !arrived | unit.below(1.0).lanes();
        (self.state.odd_lanes(simd) | overflowed | is_singular, arrived)
    }

    #[inline(always)]
    fn step_implicitly<S: Simd>(&mut self, simd: S, busy: LaneSet) -> (LaneSet, LaneSet) {
        let Some(mut collocation) = self.collocation.take() else { return Default::default() };
        let start = Start {
            tape: &self.state.system.tape,
            constants: &self.constants,
            series: &mut self.series,
            allowance: &self.allowance,
            scaled: self.scaled,
            exponents: &self.exponents,
            left: &self.left,
        };
        collocation.step(simd, start, busy & !self.firing);
        let (whole, span) = (Wide::splat(simd, 0.0), collocation.span().load(simd));
        let mut reach = self.shorten(whole, span, collocation.kept);
        self.cut = self.cut & collocation.confirm(&mut reach, &self.gentle);
        let (reach, arrived) = self.pass_time(&reach, span);
        self.error.store(reach.above(0.0).select(whole + collocation.tolerance * NEXT_TERM, 0.0));
        collocation.advance(reach, &self.series, [&mut self.state.values, &mut self.state.rests]);
        self.collocation = Some(collocation);
        (self.state.odd_lanes(simd), arrived)
    }

    /// How many `unit`s the `moving` lanes may go: 2^`log_longest`, unless something ends the step.
    #[inline(always)]
    fn shorten<S: Simd>(&mut self, log_longest: Wide<S>, unit: Wide<S>, moving: LaneSet) -> Row {
        let (simd, moving) = (unit.simd(), moving & !self.firing);
        let (left, mut reach, mut units) = (self.left.load(simd) / unit, Row::ZERO, Row::ZERO);
        let gentle = rough_exp2(self.expansion().log_gentle(simd));
        self.gentle.store(gentle);
        let mut longest = Row::ZERO;
        longest.store(rough_exp2(log_longest.max(-1000.0)));
        reach.store(longest.load(simd).min(gentle.min(left)));
        (!moving & simd.lanes()).for_each(|lane| reach[lane] = 0.0);
        let [cut, by_state] = self.expansion().cut_at_corners(simd, &mut reach, moving);
        self.cut = cut;
        units.store(unit);
        self.overshoot = Row::ZERO;
        for lane in self.cut {
            // Far enough past the corner for rounding to show it.
            let beyond = self.state.overshoot(lane, by_state.contains(lane)) / units[lane];
            reach[lane] += beyond;
            self.overshoot[lane] = reach[lane].min(2.0 * beyond);
            if beyond > LONGEST_OVERSHOOT * longest[lane] {
                self.straighten(lane);
            }
        }
        reach
    }

    /// Makes a lane's step one of Euler's, which is exact enough for a step as short as an overshoot.
    #[inline(never)]
    fn straighten(&mut self, lane: usize) {
        for series in &mut self.series[..self.allowance.len()] {
            series[2..].iter_mut().for_each(|row| row[lane] = 0.0);
        }
    }

    /// Moves the time on by `reach` `unit`s, or to the `end`. Returns by how many, and the lanes
    /// that are there.
    #[inline(always)]
    fn pass_time<S: Simd>(&mut self, reach: &Row, unit: Wide<S>) -> (Wide<S>, LaneSet) {
        let (simd, left) = (unit.simd(), self.left.load(unit.simd()) / unit);
        let reach = reach.load(simd).min(left);
        let (now, rest) = (self.state.time.load(simd), self.state.time_rest.load(simd));
        let (length, is_short) = (reach * unit, reach.below(left));
        let time = now + (length + rest);
        self.reach.store(reach);
        self.start.store(now);
        self.length.store(length);
        self.state.time.store(is_short.select(time, self.end.load(simd).max(now)));
        self.state.time_rest.store(is_short.select((length + rest) - (time - now), 0.0));
        (reach, !is_short.lanes())
    }

    /// The lanes that another method would step better.
    fn unsuited(&mut self, busy: LaneSet, arrived: LaneSet) -> LaneSet {
        let Some(stiffness) = &mut self.stiffness else {
            return self.collocation.as_ref().map_or(LaneSet::NONE, |implicit| implicit.stuck);
        };
        let (system, variables) = (self.state.system, &self.series[..self.allowance.len()]);
        let price = || system.collocation().map_or(f64::INFINITY, |plan| plan.price);
        let mut stiff = LaneSet::NONE;
        for lane in stiffness.count((arrived | self.cut) & busy) & busy {
            let is_strained =
                self.error[lane] > STRAINED * self.step_error && self.unit[lane] == 1.0;
            let share = match is_strained {
                true => stiffness::share(variables, &self.allowance, lane, self.reach[lane]),
                false => 1.0,
            };
            let share = share.max(self.reach[lane] / self.gentle[lane].min(self.left[lane]));
            stiff.set(lane, stiffness.judge(lane, share, price));
        }
        stiff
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
            let is_emptying = self.collocation.is_none()
                && before * unit < -series[1][lane] * INSTANT
                && after.abs() < before;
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
