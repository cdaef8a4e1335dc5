//! The backward equation of the infected compartments' branching process.
//!
//! A flow out of an infected compartment moves or removes one individual, as does an event. Any
//! other flow into one spawns an individual, whose parent stays: an infection, a bite, the shedding
//! of a bacterium. With B the rates of spawning, the probabilities p that one individual's line
//! survives obey −p' = (F − V)ᵀ·p − p∘(Bᵀ·p), from p = 1 at the horizon.

use super::invasion::Invasion;
use super::part::Part;
use super::retrospect::Retrospect;
use crate::numerics::linear::fixed_point::{Derivative, Directions};
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::Stages;
use crate::numerics::periodic::mesh::Step;
use crate::numerics::periodic::propagator::{Pattern, Prepared, Propagator, Scaled};
use crate::numerics::periodic::refinement::relative;
use crate::numerics::{Halt, Work};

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
    fn advance(
        &self,
        propagator: &Propagator<'_>,
        step: &Prepared,
        state: &mut Scaled,
        stages: &mut Vec<Stages>,
    ) -> Result<(), Halt> {
        let offspring = (&self.spawning, libm::scalbn(1.0, state.exponent));
        propagator.advance_drained(step, &self.weights, offspring, &mut state.values, stages)?;
        state.rescale(i32::MIN);
        Ok(())
    }

    /// Crosses the whole mesh.
    pub fn carry(&self, propagator: &Propagator<'_>, state: &mut Scaled) -> Result<(), Halt> {
        let mut stages = Vec::new();
        (0..propagator.len()).try_for_each(|index| {
            self.advance(propagator, &*propagator.step(index)?, state, &mut stages)
        })
    }

    /// The periodic solution with no horizon, and all its values at the end of the lap.
    pub fn for_ever(
        &self,
        invasion: &Invasion<'_>,
        tolerance: f64,
    ) -> Result<(Retrospect, Scaled), Halt> {
        let (mut at_turn, mut is_near) = (self.certain(), false);
        let found = Retrospect::find(invasion, tolerance, |found| {
            let propagator = self.propagator(invasion, found.steps.clone())?;
            let guess = if std::mem::take(&mut is_near) { at_turn.clone() } else { self.certain() };
            let mut states =
                self.settle(&propagator, guess, found, (1e-4 * tolerance).max(1e-14))?;
            // From a poor guess, or near the threshold, the search could end at no survival at all.
            is_near = largest(&found.errors) < 1e-2
                && states.iter().any(|state| state.get(0) > 1e-3)
                && states[0].values.iter().all(|&p| p > 0.0);
            at_turn = states.swap_remove(0);
            Ok(())
        })?;
        Ok((found, at_turn))
    }

    /// The state at the start of each step, once a lap changes it by less than the share `settled`.
    fn settle(
        &self,
        propagator: &Propagator<'_>,
        mut state: Scaled,
        found: &mut Retrospect,
        settled: f64,
    ) -> Result<Vec<Scaled>, Halt> {
        const LAPS: usize = 3;
        let (count, mut stages) = (propagator.len(), Vec::new());
        let mut states = vec![state.clone(); count];
        let mut advance = |index: usize, state: &mut Scaled, before: &mut Scaled| {
            before.copy(state);
            self.advance(propagator, &*propagator.step(index)?, state, &mut stages)?;
            found.record(index, before, &stages);
            Ok(())
        };
        // With fast rates the horizon is soon forgotten, and the solution runs into its last lap's.
        for (lap, index) in (0..LAPS * count).map(|k| (k / count, k % count)) {
            if lap > 0 && change(&states[index], &state) <= settled {
                return Ok(states);
            }
            advance(index, &mut state, &mut states[index])?;
        }
        // Otherwise the fixed point is sought where survival is likeliest, within a double's range.
        let height = |k: &usize| libm::log(largest(&states[*k].values)) + states[*k].log_scale();
        let anchor = (0..count).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(0);
        let from_above = states[anchor].unscaled();
        let mut lap = |survival: &[f64]| {
            let mut state = Scaled::new(survival.to_vec());
            for index in (anchor..count).chain(0..anchor) {
                advance(index, &mut state, &mut states[index])?;
            }
            Ok(state.unscaled())
        };
        let survival = self.fixed_point(&mut lap, from_above, propagator.work)?;
        lap(&survival)?;
        Ok(states)
    }

    /// The largest fixed point of the map over one period. The map is increasing and concave, so
    /// both its iterates and Newton's fall towards it. Only Newton's are quick near the threshold.
    fn fixed_point(
        &self,
        map: &mut impl FnMut(&[f64]) -> Result<Vec<f64>, Halt>,
        mut survival: Vec<f64>,
        work: &Work<'_>,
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
                match derivative.improve(&mut survival, &image, work) {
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
    pairs
        .map(|(x, y)| relative(&if shift == 0 { *x } else { libm::scalbn(*x, shift) }, y))
        .fold(0.0, f64::max)
}
