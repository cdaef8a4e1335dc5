//! Follows how the steps' errors grow in an epidemic that only depletes.

use super::premise::Premise;
use crate::analysis::epidemic::error_growth::{ErrorGrowth, Stride};
use crate::expr::Precise;
use crate::integrate::Stepper;
use crate::model::parameters::PERIOD;
use crate::numerics::lanes::{Row, Simd, Wide};

/// The fall of a compartment matters less once it is below this share of its starting value.
const DEPLETED_SHARE: f64 = 1e-3;

pub struct Drift<'a> {
    premise: &'a Premise,
    /// New infections per unit of time, on the tape.
    incidence: usize,
    period: Row,
    /// A change of each susceptible variable counts against its size plus this.
    floors: Vec<Row>,
    pub growth: ErrorGrowth,
}

impl<'a> Drift<'a> {
    pub fn new(premise: &'a Premise, incidence: usize) -> Self {
        let floors = vec![Row::ZERO; premise.susceptibles.len()];
        Self { premise, incidence, period: Row::ZERO, floors, growth: ErrorGrowth::default() }
    }

    /// For a lane that has just been loaded.
    pub fn reset(&mut self, lane: usize, stepper: &Stepper<'_>) {
        self.growth.reset(lane);
        self.period[lane] = stepper.state.lanes[lane].point[PERIOD];
        let values = &stepper.state.values;
        let largest = values.iter().map(|row| row[lane]).fold(f64::MIN_POSITIVE, f64::max);
        for (floor, &variable) in self.floors.iter_mut().zip(&self.premise.susceptibles) {
            let start = values[variable][lane];
            floor[lane] =
                DEPLETED_SHARE * if start > 0.0 { start } else { DEPLETED_SHARE * largest };
        }
    }

    /// Takes note of the step just made, which added `error` to the infected relative to their size.
    /// Returns the largest share by which it depleted, and its new infections per infected host.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, stepper: &Stepper<'_>, error: Wide<S>) -> [Wide<S>; 2] {
        let (simd, values) = (error.simd(), &stepper.state.values);
        let mut depletion = Wide::splat(simd, 0.0);
        for (floor, &variable) in self.floors.iter().zip(&self.premise.susceptibles) {
            let (before, after) =
                (stepper.series[variable][0].load(simd), values[variable].load(simd));
            let size = (before + after).abs().mul_add(0.5, floor.load(simd));
            depletion = depletion.max((after - before).abs() / size);
        }
        let mut hosts = Wide::splat(simd, f64::MIN_POSITIVE);
        for &variable in &self.premise.infected_hosts {
            // A little of the end, because a compartment may start empty.
            let end = values[variable].load(simd).abs();
            hosts = hosts + end.mul_add(0.02, stepper.series[variable][0].load(simd).abs());
        }
        let mut per_host = Row::ZERO;
        per_host.store(stepper.series[self.incidence][0].load(simd).abs() / hosts);
        stepper.scaled.for_each(|lane| per_host[lane] = self.deep_per_host(lane, stepper));
        let pressure = per_host.load(simd) * (stepper.length.load(simd) * self.period.load(simd));
        let errors = [depletion.mul_add(error, f64::EPSILON / 4.0), error];
        self.growth.advance(simd, Stride { depletion, pressure, errors });
        [depletion, pressure]
    }

    #[inline(never)]
    fn deep_per_host(&self, lane: usize, stepper: &Stepper<'_>) -> f64 {
        let hosts =
            self.premise.infected_hosts.iter().map(|&variable| stepper.value(lane, variable));
        let hosts = hosts.fold(Precise::default(), Precise::plus);
        stepper.value(lane, self.incidence).over(hosts).to_f64().abs().min(f64::MAX)
    }
}
