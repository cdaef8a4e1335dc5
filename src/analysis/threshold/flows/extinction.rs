//! The probability that the branching process of the infected compartments dies out.
//!
//! A flow out of an infected compartment moves or removes one individual. Any other flow into one
//! spawns an individual, whose parent stays: an infection, a bite, the shedding of a bacterium. With
//! B the rates of spawning, the probabilities p that one individual's line survives obey the
//! backward equation −p' = (F − V)ᵀ·p − p∘(Bᵀ·p), from p = 1 at the horizon.

use super::invasion::Invasion;
use super::part::Part;
use crate::analysis::threshold::calendar::start_phase;
use crate::model::parameters::{CASES, EXTINCTION_HORIZON, PERIOD, R0};
use crate::numerics::Halt;
use crate::numerics::linear::fixed_point::{Derivative, Directions};
use crate::numerics::periodic::collocation::Stages;
use crate::numerics::periodic::propagator::{Pattern, Propagator, Scaled};
use crate::numerics::periodic::refinement::{absolute, refine, relative};

impl Invasion<'_> {
    /// For `cases` individuals in the first infected compartment at t0.
    pub fn extinction_probability(&self) -> Result<f64, Halt> {
        let point = self.calendar.point;
        let (cases, periods) = (point[CASES], point[EXTINCTION_HORIZON] / point[PERIOD]);
        if cases <= 0.0 || periods < 0.0 {
            return Err(Halt::NoSolution);
        }
        let graph = self.graph(&self.means);
        let mut matters = graph.reached_from([0]);
        if periods.is_nan() {
            let can_last = graph.reversed().reached_from(self.supercritical()?);
            matters.iter_mut().zip(can_last).for_each(|(matters, can_last)| *matters &= can_last);
        }
        if !matters[0] {
            return Ok(1.0);
        }
        let part = Part::of(self, |k| matters[k]);
        let process = Process {
            links: part.adjoint_pattern(|_| true),
            spawning: part.adjoint_pattern(|link| link.spawns),
            weights: part.weights(1.0),
            negligible: 0.01 * self.accuracy.goal / cases,
            invasion: self,
            part,
        };
        refine(self.accuracy, absolute, |level| {
            let survival = match periods {
                _ if self.system.size == 1 => self.single_survival(periods, level)?,
                _ if periods.is_nan() => process.for_ever(level)?,
                _ => process.for_periods(periods, level)?,
            };
            if !(-1e-6..1.0 + 1e-6).contains(&survival) {
                return Err(Halt::Unresolved);
            }
            Ok(libm::exp(cases * libm::log1p(-survival.clamp(0.0, 1.0))))
        })
    }

    /// One compartment from each block whose infection can grow for ever.
    fn supercritical(&self) -> Result<Vec<usize>, Halt> {
        let r0 = Some(self.calendar.point[R0]).filter(|r0| !r0.is_nan()).ok_or(Halt::NotFinite)?;
        let mut blocks = Part::blocks(self, &self.means);
        blocks.retain(|block| r0 > 1.0 && block.has_infection());
        let mut compartments = Vec::new();
        for block in &blocks {
            if blocks.len() == 1 || self.log_multiplier_of(block)? > 0.0 {
                compartments.push(block.members[0]);
            }
        }
        Ok(compartments)
    }
}

struct Process<'a> {
    invasion: &'a Invasion<'a>,
    part: Part,
    links: Pattern,
    spawning: Pattern,
    weights: Vec<f64>,
    /// Survival only falls as the horizon recedes, so one this unlikely is as good as final.
    negligible: f64,
}

impl Process<'_> {
    /// The equations over the `length` that follows t0.
    fn propagator(&self, length: f64, level: u32) -> Result<Propagator<'_>, Halt> {
        let end = start_phase(self.invasion.calendar.point) + length;
        self.part.propagator(
            self.invasion,
            &self.links,
            self.invasion.mesh.steps(end, -length, level)?,
        )
    }

    /// Carries the probabilities back to t0. They may pass below the range of a double on the way.
    fn carry(&self, propagator: &Propagator<'_>, survival: &[f64]) -> Result<Vec<f64>, Halt> {
        let (mut state, mut stages) = (Scaled::new(survival.to_vec()), Vec::new());
        for index in 0..propagator.len() {
            let (step, scale) = (propagator.step(index)?, libm::scalbn(1.0, state.exponent));
            let both_survive = |k: usize, stages: &[Stages]| {
                let offspring = step.inflow(&self.spawning.incoming[k], &self.weights, stages);
                std::array::from_fn(|node| -scale * stages[k][node] * offspring[node])
            };
            propagator.advance(
                &step,
                &self.weights,
                both_survive,
                &mut state.values,
                &mut stages,
            )?;
            state.rescale(i32::MIN);
        }
        Ok((0..survival.len()).map(|k| state.get(k)).collect())
    }

    fn for_periods(&self, periods: f64, level: u32) -> Result<f64, Halt> {
        let mut survival = vec![1.0; self.part.size()];
        if periods.fract() > 0.0 {
            survival = self.carry(&self.propagator(periods.fract(), level)?, &survival)?;
        }
        if periods >= 1.0 {
            let propagator = self.propagator(1.0, level)?;
            for _ in 0..periods as u64 {
                let earlier = self.carry(&propagator, &survival)?;
                let is_final =
                    earlier[0].abs() <= self.negligible || change(&survival, &earlier) <= 1e-15;
                survival = earlier;
                if is_final {
                    break;
                }
            }
        }
        Ok(survival[0])
    }

    /// The largest fixed point of the map over one period. The map is increasing and concave, so
    /// both its iterates and Newton's fall towards it. Only Newton's are quick near the threshold.
    fn for_ever(&self, level: u32) -> Result<f64, Halt> {
        let propagator = self.propagator(1.0, level)?;
        let mut map = |survival: &[f64]| self.carry(&propagator, survival);
        let mut survival = vec![1.0; self.part.size()];
        let (mut last_change, mut is_slow) = (f64::INFINITY, false);
        for round in 0..100 + self.part.size() {
            let image = map(&survival)?;
            let change = change(&survival, &image);
            let is_quick = change <= 0.1 * last_change;
            is_slow |= !is_quick && round >= 2 + self.part.size() / 4;
            let error = if is_slow {
                let scales = survival.iter().map(|p| p.abs().max(1e-200)).collect();
                let derivative =
                    Derivative::new(&mut map, [&survival, &image], Directions::all(scales), 1e-4)?;
                match derivative.improve(&mut survival, &image, self.invasion.work) {
                    Err(Halt::NoSolution) => return Err(Halt::Unresolved),
                    length => length?,
                }
            } else {
                survival = image;
                if round == 0 || !is_quick { f64::INFINITY } else { change }
            };
            let is_settled =
                error < 1e-2 && error * survival[0] <= self.negligible || error <= 1e-13;
            if is_settled || survival[0] <= self.negligible {
                return Ok(survival[0]);
            }
            last_change = change;
        }
        Err(Halt::Unresolved)
    }
}

fn change(before: &[f64], after: &[f64]) -> f64 {
    before.iter().zip(after).map(|(x, y)| relative(x, y)).fold(0.0, f64::max)
}
