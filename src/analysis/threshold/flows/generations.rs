//! The expected size of each generation (Bacaër & Ait Dads 2011, section 2).
//!
//! Let y_n(t) be the size of generation n that descends from one case in each compartment at time
//! t. Then y_0 = 1, and y_(n+1) is the periodic solution of −y' = −Vᵀ·y + Fᵀ·y_n.

use super::adjoint::Forced;
use super::invasion::Invasion;
use super::part::Part;
use super::retrospect::Retrospect;
use crate::numerics::Halt;
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::STAGES;
use crate::numerics::periodic::propagator::{Prepared, Watch};

/// The most steps times compartments.
const MOST_KEPT: usize = 1 << 19;

impl Invasion<'_> {
    /// The compartments that a new case leads to, and whether each can lead to an infection.
    pub fn descendants(&self) -> (Part, Vec<bool>) {
        let graph = self.graph(&self.means);
        let reached = graph.reached_from([0]);
        let part = Part::of(self, |k| reached[k]);
        let infectious = self.links(&self.means).filter(|(_, link)| link.is_infection);
        let can_infect = graph.reversed().reached_from(infectious.map(|(_, link)| link.from));
        let can_infect = part.members.iter().map(|&k| can_infect[k]).collect();
        (part, can_infect)
    }

    /// From one case in the first infected compartment.
    pub fn generation_sizes(&self, generation: usize) -> Result<Retrospect, Halt> {
        if generation == 0 {
            return Ok(Retrospect::constant(1.0));
        }
        let (part, is_fed) = self.descendants();
        let transitions = part.adjoint_pattern(|link| !link.is_infection);
        let infections = part.adjoint_pattern(|link| link.is_infection);
        // Each generation adds to the error, though far less than its own within a step.
        let tolerance = self.accuracy.goal / (0.1 * generation as f64).max(1.0);
        Retrospect::find(self, tolerance, |found| {
            let (size, count) = (part.size(), found.steps.len());
            if size * count > MOST_KEPT {
                return Err(Halt::OutOfWork);
            }
            let propagator = part.propagator(self, &transitions, found.steps.clone())?;
            let mut forced = Forced::new(propagator, part.weights(1.0), &is_fed);
            let [mut last, mut next] = [(); 2].map(|()| vec![[1.0; STAGES]; size * count]);
            let mut errors = vec![0.0_f64; count];
            for _ in 0..generation {
                // Each generation is measured in units of the last one's peak.
                let peak = largest(last.as_flattened());
                if peak == 0.0 {
                    break;
                }
                let weights = part.weights(1.0 / peak);
                let source = |index: usize, step: &Prepared, component: usize| {
                    step.inflow(&infections.incoming[component], &weights, &last[index * size..])
                };
                let watch: Watch<'_> = &mut |index, before, stages| {
                    found.record(index, before, stages);
                    let (scale, kept) =
                        (libm::scalbn(1.0, before.exponent), &mut next[index * size..]);
                    kept.iter_mut()
                        .zip(stages)
                        .for_each(|(kept, it)| *kept = it.map(|x| scale * x));
                };
                forced.solve(&source, watch)?;
                found.log_unit -= libm::log(peak);
                errors
                    .iter_mut()
                    .zip(&found.errors)
                    .for_each(|(worst, own)| *worst = worst.max(*own));
                std::mem::swap(&mut last, &mut next);
            }
            found.errors = errors;
            Ok(())
        })
    }
}
