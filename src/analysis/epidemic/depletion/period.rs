//! Watches whole cycles of the rates, to bound how fast the infection must shrink in all later ones.
//!
//! If every infected compartment shrinks by q over one cycle, and no later cycle is more favourable,
//! then it shrinks at least as fast for ever. Saturation that wears off, such as infected vectors
//! making room for susceptible ones, makes later cycles more favourable, and widens q.

use super::equations::Depletion;
use crate::expr::Precise;
use crate::integrate::Stepper;
use crate::model::parameters::PERIOD;
use crate::numerics::lanes::{LANES, Row, Simd, Wide};

/// Gaps are sampled at the start of each step, and may grow during it.
const SAMPLING_MARGIN: f64 = 2.0;

pub struct PeriodWatch<'a> {
    pub depletion: &'a Depletion,
    /// The state at the start of the cycle. Empty while the rates have yet to repeat.
    opening: [Vec<Precise>; LANES],
    period: Row,
    /// The logarithm of the factor by which the cycle's shrinking is in doubt.
    slack: Row,
    pressure: Row,
}

/// Bounds on the factor by which all infection changes from one cycle to the next.
#[derive(Clone, Copy, Debug)]
pub struct Shrinkage {
    pub least: f64,
    /// Below 1.
    pub most: f64,
    /// The new infections per infected host in the cycle.
    pub pressure: f64,
    /// The largest share by which an uninfected variable moved in the cycle.
    pub depletion: f64,
}

impl<'a> PeriodWatch<'a> {
    pub fn new(depletion: &'a Depletion) -> Self {
        let [period, slack, pressure] = [Row::ZERO; 3];
        Self { depletion, opening: Default::default(), period, slack, pressure }
    }

    /// Starts watching a cycle from now.
    pub fn open(&mut self, lane: usize, stepper: &mut Stepper<'_>) {
        let (state, own) = (&stepper.state, &stepper.state.lanes[lane]);
        let cycle = self.depletion.premise.cycle(&own.point, own.time(state.time[lane]));
        let variables = if cycle.is_some() { state.values.len() } else { 0 };
        self.opening[lane].clear();
        self.opening[lane].extend((0..variables).map(|variable| state.variable(lane, variable)));
        (self.period[lane], self.slack[lane], self.pressure[lane]) = (own.point[PERIOD], 0.0, 0.0);
        stepper.alarm[lane] = state.time[lane] + cycle.unwrap_or(0.25);
    }

    /// Takes note of the step just made, which added `error` to the infected relative to their size.
    #[inline(always)]
    pub fn observe<S: Simd>(&mut self, stepper: &Stepper<'_>, error: Wide<S>, pressure: Wide<S>) {
        let simd = error.simd();
        let length = stepper.length.load(simd) * self.period.load(simd);
        let mut widest = Wide::splat(simd, 0.0);
        for &(variable, gap) in &self.depletion.gaps {
            let size = stepper.series[variable][0].load(simd).abs() + f64::MIN_POSITIVE;
            widest = widest.max((stepper.series[gap][0].load(simd) / size).abs());
        }
        self.slack.store((widest * length).mul_add(SAMPLING_MARGIN, self.slack.load(simd) + error));
        self.pressure.store(self.pressure.load(simd) + pressure);
    }

    /// Ends the cycle when the lane's alarm rings.
    pub fn close(&self, lane: usize, stepper: &Stepper<'_>) -> Option<Shrinkage> {
        let (mut least, mut most, mut depletion) = (f64::INFINITY, 0.0_f64, 0.0_f64);
        for (variable, &before) in self.opening[lane].iter().enumerate() {
            let after = stepper.state.variable(lane, variable);
            if variable >= stepper.state.system.infected_count {
                depletion = depletion.max((after.minus(before).value / after.value).abs());
            } else if after.value != 0.0 || before.value < 0.0 {
                let is_positive = before.value > 0.0 && after.value > 0.0;
                let ratio = if is_positive { after.over(before).to_f64() } else { f64::INFINITY };
                (least, most) = (least.min(ratio), most.max(ratio));
            }
        }
        let doubt = libm::exp(self.slack[lane]);
        let most = if most == 0.0 { 0.0 } else { most * doubt };
        (most < 1.0 && !self.opening[lane].is_empty()).then(|| Shrinkage {
            least: least.min(most) / doubt,
            most,
            pressure: self.pressure[lane],
            depletion,
        })
    }
}
