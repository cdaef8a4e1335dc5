//! Follows epidemics that only deplete until what is left of the final size is negligible.

use fearless_simd::Level;

use super::drift::Drift;
use super::equations::Depletion;
use super::period::{PeriodWatch, Shrinkage};
use super::worst_season::Workspace;
use crate::expr::{Interval, Leaf, Precise};
use crate::integrate::Stepper;
use crate::integrate::pool::{Kernel, Verdict};
use crate::integrate::retry::{Estimate, Precision};
use crate::numerics::lanes::{LANES, LaneSet, Row, Simd, Wide};
use crate::numerics::simd_path::on_busy_lanes;
use crate::point::Points;

/// A wave has passed once the infected are falling and a step depletes less than this share.
const CALM: f64 = 0.03;
/// The bounds are then worth another look, if this share has gone since the last.
const RETRY: f64 = 0.1;
/// A compartment that hardly matters to the final size must still stay stable.
const LOOSEST: f64 = 1e6;
/// The tail is extrapolated only if this many times smaller than the uninfected's weight in the
/// final size, so that the infection's effect on itself is to first order.
const LONGEST_TAIL: f64 = 1e-3;
/// The trend is seen over one period only, and may steepen.
const TREND_MARGIN: f64 = 2.0;

pub struct SizeKernel<'a> {
    points: &'a Points,
    tail: f64,
    stepper: Stepper<'a>,
    watch: PeriodWatch<'a>,
    drift: Drift<'a>,
    /// The worst season's weights, and in `unbounded` infinity until they are known, then zero.
    weights: Vec<Row>,
    unbounded: Row,
    /// The depletion since the bounds were last looked at.
    unseen: Row,
    over: LaneSet,
    calmed: LaneSet,
    periods: [Period; LANES],
    scratch: Vec<Precise>,
    workspace: Workspace,
}

/// The period being watched.
#[derive(Clone, Copy, Default)]
struct Period {
    opening_size: f64,
    /// The factor by which the infection shrank in the period before.
    earlier_ratio: Option<f64>,
}

impl<'a> SizeKernel<'a> {
    pub fn new(
        depletion: &'a Depletion,
        points: &'a Points,
        precision: Precision,
        level: Level,
    ) -> Self {
        let stepper = Stepper::new(&depletion.system, precision, level);
        Self {
            points,
            tail: precision.tail,
            watch: PeriodWatch::new(depletion),
            stepper,
            drift: Drift::new(&depletion.premise, depletion.incidence),
            weights: vec![Row::ZERO; depletion.system.infected_count],
            unbounded: Row::ZERO,
            unseen: Row::ZERO,
            over: LaneSet::NONE,
            calmed: LaneSet::NONE,
            periods: [Period::default(); LANES],
            scratch: Vec::new(),
            workspace: Workspace::default(),
        }
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S) {
        let stepper = &self.stepper;
        let (mut bound, mut growth) = (self.unbounded.load(simd), Wide::splat(simd, 0.0));
        for ((weight, after), series) in
            self.weights.iter().zip(&stepper.state.values).zip(&stepper.series)
        {
            bound = weight.load(simd).mul_add(after.load(simd).abs(), bound);
            growth = growth + (after.load(simd) - series[0].load(simd));
        }
        let error = stepper.error.load(simd);
        let error = error / bound.max(self.tail) + (error + f64::EPSILON);
        let [depletion, pressure] = self.drift.advance(stepper, error);
        self.watch.observe(stepper, error, pressure);

        let unseen = self.unseen.load(simd) + depletion;
        self.unseen.store(unseen);
        self.over = bound.below(self.tail).lanes();
        self.calmed =
            unseen.above(RETRY).lanes() & depletion.below(CALM).lanes() & growth.below(0.0).lanes();
    }

    /// The final size if the epidemic ended now, and its change per relative change of the uninfected.
    fn measure(&mut self, lane: usize) -> (f64, f64) {
        let state = &self.stepper.state;
        let variable = |variable| state.variable(lane, variable);
        let values = state.evaluate(
            &self.watch.depletion.final_size,
            (lane, 0.0),
            variable,
            &mut self.scratch,
        );
        let mut values = values.map(Precise::to_f64);
        (values.next().unwrap_or(f64::NAN), values.next().unwrap_or(f64::NAN))
    }

    /// Tries the worst season's bound. Once it holds, the infected need
    /// no more accuracy than their weight in the final size.
    fn try_worst_season(&mut self, lane: usize) -> bool {
        self.unseen[lane] = 0.0;
        let (depletion, state) = (self.watch.depletion, &self.stepper.state);
        let own = &state.lanes[lane];
        let range = |leaf: Leaf| match leaf
            .compartment()
            .and_then(|k| depletion.system.variables[k])
        {
            Some(variable) => Interval::around(&[state.values[variable][lane]]),
            None => depletion.premise.regime.range(leaf, &own.point, own.time(state.time[lane])),
        };
        if let Some(weights) = depletion.worst_season.weights(range, &mut self.workspace) {
            let infected = &state.values[..weights.len()];
            let loosest = LOOSEST * infected.iter().map(|row| row[lane].abs()).fold(0.0, f64::max);
            for (variable, &weight) in weights.iter().enumerate() {
                self.weights[variable][lane] = weight;
                self.stepper.allowance[variable][lane] =
                    (1.0 / (weight * weights.len() as f64)).min(loosest);
            }
            self.unbounded[lane] = 0.0;
        }
        self.unbounded[lane] == 0.0
    }

    /// What to add to the final size, if that is known well enough after a period that added `gained`.
    fn tail(
        &self,
        lane: usize,
        shrinkage: Shrinkage,
        gained: f64,
        (size, leverage): (f64, f64),
    ) -> Option<f64> {
        let Shrinkage { least, most, depletion, .. } = shrinkage;
        let allowed = self.tail * size.abs().max(1.0);
        let rounding = f64::EPSILON * size.abs();
        let periods_to_come = most / (1.0 - most);
        let bound = (gained.abs() + rounding) * periods_to_come;
        if bound <= allowed {
            return Some(0.0);
        }
        // Per infection to come, the ratio will move as it did per infection so far, and the
        // susceptibles that each infected meets will thin out as they did.
        let ratio = least.midpoint(most);
        let moved = (ratio - self.periods[lane].earlier_ratio?).abs() + most * depletion;
        let trend = TREND_MARGIN * moved / (1.0 - most);
        let error = gained.abs() * (most - least + trend) / ((1.0 - most) * (1.0 - most))
            + rounding * periods_to_come;
        (bound <= LONGEST_TAIL * leverage && error <= allowed)
            .then(|| gained * ratio / (1.0 - ratio))
    }

    fn answer(
        &self,
        lane: usize,
        steps: u64,
        (size, leverage): (f64, f64),
        tail: f64,
        pressure: f64,
    ) -> Estimate {
        let depletion = if tail == 0.0 { 0.0 } else { tail.abs() / leverage };
        // The estimate knows only of susceptibles that fall; other sizes are solved twice.
        let is_estimated = self.watch.depletion.counts_susceptibles && leverage > 0.0;
        let error = leverage * self.drift.growth.final_error(lane, steps, depletion, pressure);
        // Rounding in an expression such as 1 - r - S must not give a negative size.
        let value = if (-f64::EPSILON..0.0).contains(&(size + tail)) { 0.0 } else { size + tail };
        Estimate { value, error: if is_estimated { error } else { f64::INFINITY } }
    }

    fn close_period(&mut self, lane: usize, steps: u64, measured: (f64, f64)) -> Verdict<Estimate> {
        if self.watch.depletion.counts_susceptibles && measured.1 < self.tail / 2.0 {
            // Too few susceptibles are left to matter, even if the infected never recover.
            return Some(Ok(self.answer(lane, steps, measured, 0.0, 0.0)));
        }
        let shrinkage = self.watch.close(lane, &self.stepper);
        self.watch.open(lane, &mut self.stepper);
        let gained = measured.0 - self.periods[lane].opening_size;
        if let Some(shrinkage) = shrinkage
            && let Some(tail) = self.tail(lane, shrinkage, gained, measured)
        {
            let answer = self.answer(
                lane,
                steps,
                measured,
                tail,
                shrinkage.pressure / (1.0 - shrinkage.most),
            );
            return Some(Ok(answer));
        }
        let earlier_ratio = shrinkage.map(|shrinkage| shrinkage.least.midpoint(shrinkage.most));
        self.periods[lane] = Period { opening_size: measured.0, earlier_ratio };
        None
    }

    fn start_watching(&mut self, lane: usize, size: f64) {
        self.watch.open(lane, &mut self.stepper);
        self.periods[lane] = Period { opening_size: size, earlier_ratio: None };
    }
}

impl Kernel for SizeKernel<'_> {
    type Answer = Estimate;

    fn load(&mut self, lane: usize, row: usize) -> Verdict<Estimate> {
        if let Err(status) = self.stepper.load(lane, self.points, row) {
            return Some(Err(status));
        }
        self.drift.reset(lane, &self.stepper);
        self.weights.iter_mut().for_each(|weight| weight[lane] = 0.0);
        (self.unbounded[lane], self.unseen[lane]) = (f64::INFINITY, 1.0);
        let (size, _) = self.measure(lane);
        self.start_watching(lane, size);
        None
    }

    fn step(&mut self, busy: LaneSet) -> LaneSet {
        let alarmed = self.stepper.step(busy);
        on_busy_lanes!(self.stepper.level, busy, simd => self.observe(simd));
        alarmed | self.over | self.calmed
    }

    fn attend(&mut self, lane: usize, steps: u64) -> Verdict<Estimate> {
        if let Err(status) = self.stepper.state.check(lane) {
            return Some(Err(status));
        }
        let measured = self.measure(lane);
        if self.over.contains(lane) {
            return Some(Ok(self.answer(lane, steps, measured, 0.0, 0.0)));
        }
        let is_calm_but_unbounded = self.calmed.contains(lane) && !self.try_worst_season(lane);
        if self.stepper.alarm[lane] <= self.stepper.state.time[lane] {
            if self.watch.depletion.premise.reads_time {
                // The worst season may be behind.
                self.try_worst_season(lane);
            }
            return self.close_period(lane, steps, measured);
        }
        if is_calm_but_unbounded {
            // A period that holds a wave proves little, so start on a quiet one at once.
            self.start_watching(lane, measured.0);
        }
        None
    }
}
