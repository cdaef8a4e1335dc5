//! The expected size of each generation (Bacaër & Ait Dads 2011, section 2).
//!
//! Let y_n(t) be the size of generation n that descends from one case in each compartment at time
//! t. Then y_0 = 1, and y_(n+1) is the periodic solution of −y' = −Vᵀ·y + Fᵀ·y_n.

use super::adjoint::{Forced, MOST_KEPT};
use super::invasion::Invasion;
use super::part::Part;
use crate::analysis::threshold::time::Start;
use crate::numerics::Halt;
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::STAGES;
use crate::numerics::periodic::propagator::Prepared;
use crate::numerics::periodic::refinement::{absolute, refine};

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

    /// From one case in the first infected compartment at t0.
    pub fn generation_size(&self, start: Start, generation: usize) -> Result<f64, Halt> {
        let (part, is_fed) = self.descendants();
        let transitions = part.adjoint_pattern(|link| !link.is_infection);
        let infections = part.adjoint_pattern(|link| link.is_infection);
        let log_size = refine(self.accuracy, absolute, |level| {
            let propagator =
                part.propagator(self, &transitions, self.steps_back_to(start, 1.0, level)?)?;
            let mut last = vec![[1.0; STAGES]; (propagator.len() * part.size()).min(MOST_KEPT)];
            let mut forced = Forced::new(propagator, part.weights(1.0), &is_fed);
            let (mut next, mut log_scale, mut at_start) = (Vec::new(), 0.0, 1.0);
            for _ in 0..generation {
                // Each generation is measured in units of the last one's peak.
                let peak = largest(last.as_flattened());
                if peak == 0.0 {
                    break;
                }
                let weights = part.weights(1.0 / peak);
                let source = |index: usize, step: &Prepared, component: usize| {
                    step.inflow(
                        &infections.incoming[component],
                        &weights,
                        &last[index * part.size()..],
                    )
                };
                at_start = forced.solve(&source, &mut next)?.get(0);
                log_scale += libm::log(peak);
                std::mem::swap(&mut last, &mut next);
            }
            // Only too coarse a mesh gives a negative size.
            if at_start >= 0.0 {
                Ok(log_scale + libm::log(at_start))
            } else {
                Err(Halt::Unresolved)
            }
        })?;
        Ok(libm::exp(log_size))
    }
}
