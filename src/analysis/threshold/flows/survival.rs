//! The backward equation of the infected compartments' branching process.
//!
//! A flow out of an infected compartment moves or removes one individual, as does an event. Any
//! other flow into one spawns an individual, whose parent stays: an infection, a bite, the shedding
//! of a bacterium. With B the rates of spawning, the probabilities p that one individual's line
//! survives obey −p' = (F − V)ᵀ·p − p∘(Bᵀ·p), from p = 1 at the horizon.

use super::invasion::Invasion;
use super::part::Part;
use super::shared::Retrospect;
use crate::numerics::Halt;
use crate::numerics::linear::fixed_point::{Derivative, Directions};
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::Stages;
use crate::numerics::periodic::mesh::Step;
use crate::numerics::periodic::propagator::{Pattern, Prepared, Propagator, Scaled};
use crate::numerics::periodic::refinement::relative;

pub struct Process {
    pub part: Part,
    links: Pattern,
    spawning: Pattern,
    weights: Vec<f64>,
    /// Survival only falls as the horizon recedes, so one this unlikely is as good as final.
    pub negligible: f64,
}

impl Process {
    pub fn new(part: Part, negligible: f64) -> Self {
        Self {
            links: part.adjoint_pattern(|_| true),
            spawning: part.adjoint_pattern(|link| link.spawns),
            weights: part.weights(1.0),
            negligible,
            part,
        }
    }

    /// The probabilities at the horizon.
    pub fn certain(&self) -> Scaled {
        Scaled::new(vec![1.0; self.part.size()])
    }

    /// There is no solution if a jump makes more individuals than it finds, since it does not say how.
    pub fn propagator<'a>(
        &'a self,
        invasion: &'a Invasion<'a>,
        steps: Vec<Step>,
    ) -> Result<Propagator<'a>, Halt> {
        for jump in steps.iter().filter_map(|step| step.jump) {
            let mut shares = invasion.shares(jump);
            let (kept, carried) = shares.split_at_mut(invasion.system.size);
            invasion
                .system
                .links
                .iter()
                .zip(carried)
                .for_each(|(link, share)| kept[link.from] += *share);
            if self.part.members.iter().any(|&k| kept[k] > 1.0 + 1e-12) {
                return Err(Halt::NoSolution);
            }
        }
        self.part.propagator(invasion, &self.links, steps)
    }

    /// The probabilities may pass below the range of a double.
    pub fn advance(
        &self,
        propagator: &Propagator<'_>,
        step: &Prepared,
        state: &mut Scaled,
    ) -> Result<(), Halt> {
        let scale = libm::scalbn(1.0, state.exponent);
        let offspring = |k: usize, stages: &[Stages]| {
            step.inflow(&self.spawning.incoming[k], &self.weights, stages).map(|rate| scale * rate)
        };
        propagator.advance_drained(
            step,
            &self.weights,
            offspring,
            &mut state.values,
            &mut Vec::new(),
        )?;
        state.rescale(i32::MIN);
        Ok(())
    }

    /// Crosses the whole mesh.
    pub fn carry(&self, propagator: &Propagator<'_>, state: &mut Scaled) -> Result<(), Halt> {
        (0..propagator.len())
            .try_for_each(|index| self.advance(propagator, &*propagator.step(index)?, state))
    }

    /// The periodic solution with no horizon, through one lap.
    pub fn for_ever(&self, invasion: &Invasion<'_>, level: u32) -> Result<Retrospect, Halt> {
        const LAPS: usize = 3;
        let steps = invasion.mesh.steps_back([0.0, 1.0], level)?;
        let (propagator, count) = (self.propagator(invasion, steps.clone())?, steps.len());
        let (mut state, mut states) = (self.certain(), Vec::new());
        // With fast rates the horizon is soon forgotten, and the solution runs into its last lap's.
        for index in (0..count).cycle().take(LAPS * count) {
            if index == states.len() {
                states.push(state.clone());
            } else if change(&std::mem::replace(&mut states[index], state.clone()), &state) <= 1e-14
            {
                return Ok(Retrospect { steps, states });
            }
            self.advance(&propagator, &*propagator.step(index)?, &mut state)?;
        }
        // Otherwise the fixed point is sought where survival is likeliest, within a double's range.
        let height = |k: &usize| libm::log(largest(&states[*k].values)) + states[*k].log_scale();
        let anchor = (0..count).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(0);
        let from_above = states[anchor].unscaled();
        let mut lap = |survival: &[f64]| {
            let mut state = Scaled::new(survival.to_vec());
            for index in (anchor..count).chain(0..anchor) {
                states[index].clone_from(&state);
                self.advance(&propagator, &*propagator.step(index)?, &mut state)?;
            }
            Ok(state.unscaled())
        };
        let survival = self.fixed_point(&mut lap, from_above, invasion)?;
        lap(&survival)?;
        Ok(Retrospect { steps, states })
    }

    /// The largest fixed point of the map over one period. The map is increasing and concave, so
    /// both its iterates and Newton's fall towards it. Only Newton's are quick near the threshold.
    fn fixed_point(
        &self,
        map: &mut impl FnMut(&[f64]) -> Result<Vec<f64>, Halt>,
        mut survival: Vec<f64>,
        invasion: &Invasion<'_>,
    ) -> Result<Vec<f64>, Halt> {
        let (mut last_change, mut is_slow) = (f64::INFINITY, false);
        for round in 0..100 + self.part.size() {
            let image = map(&survival)?;
            let change = change(&Scaled::new(survival.clone()), &Scaled::new(image.clone()));
            let is_quick = change <= 0.1 * last_change;
            is_slow |= !is_quick && round > self.part.size() / 4;
            let error = if is_slow {
                let scales = survival.iter().map(|p| p.abs().max(1e-200)).collect();
                let derivative =
                    Derivative::new(map, [&survival, &image], Directions::all(scales), 1e-4)?;
                match derivative.improve(&mut survival, &image, invasion.work) {
                    Err(Halt::NoSolution) => return Err(Halt::Unresolved),
                    length => length?,
                }
            } else {
                survival = image;
                if round == 0 || !is_quick { f64::INFINITY } else { change }
            };
            let top = largest(&survival);
            if error < 1e-2 && error * top <= self.negligible
                || error <= 1e-13
                || top <= self.negligible
            {
                return Ok(survival);
            }
            last_change = change;
        }
        Err(Halt::Unresolved)
    }
}

/// The largest relative difference.
pub fn change(before: &Scaled, after: &Scaled) -> f64 {
    let shift = before.exponent.saturating_sub(after.exponent);
    let pairs = before.values.iter().zip(&after.values);
    pairs.map(|(x, y)| relative(&libm::scalbn(*x, shift), y)).fold(0.0, f64::max)
}
