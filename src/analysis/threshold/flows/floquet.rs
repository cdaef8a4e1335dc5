//! R0 and the growth rate from the dominant Floquet multiplier (Bacaër 2007, section 3.4).

use super::invasion::Invasion;
use super::part::Part;
use crate::model::parameters::PERIOD;
use crate::numerics::Halt;
use crate::numerics::linear::dominant::Precision;
use crate::numerics::linear::perron;
use crate::numerics::periodic::refinement::{absolute, refine, relative_above_one};
use crate::numerics::roots::{self, Guess};

impl Invasion<'_> {
    pub fn r0(&self) -> Result<f64, Halt> {
        let blocks = Part::blocks(self, &self.means);
        let mut infectious = blocks.iter().filter(|block| block.has_infection());
        infectious.try_fold(0.0_f64, |r0, block| Ok(r0.max(self.r0_of(block)?)))
    }

    pub fn growth_rate(&self) -> Result<f64, Halt> {
        let mut fastest = f64::NEG_INFINITY;
        for block in Part::blocks(self, &self.means) {
            fastest = fastest.max(self.log_multiplier_of(&block)?);
        }
        Ok(fastest / self.calendar.point[PERIOD])
    }

    /// Whether the rates commute, so that their means are all that matters.
    fn averages_exactly(&self, block: &Part) -> bool {
        (block.size() == 1 && !self.has_jumps()) || self.is_constant()
    }

    /// Finds the gain 1/R0 on the infections at which the multiplier is 1.
    fn r0_of(&self, block: &Part) -> Result<f64, Halt> {
        let averaged = block.frozen_r0(&self.means, self.work);
        let mut root = match averaged {
            _ if self.averages_exactly(block) => return averaged,
            Ok(r0) if r0 > 0.0 => Guess::near(-libm::log(r0)),
            Ok(_) | Err(Halt::NoSolution | Halt::NotFinite) => Guess::near(0.0),
            Err(halt) => return Err(halt),
        };
        let tolerance = 0.1 * self.accuracy.goal;
        let by_series = self.by_series(block, |expansion| {
            let mut solution = vec![1.0; block.size()];
            let log_multiplier =
                |gain| expansion.log_multiplier(gain, &mut solution, Precision::Search);
            let found = roots::in_logarithm(log_multiplier, root, tolerance)?;
            let is_sharp = |slope| expansion.rounding() <= self.accuracy.acceptable * slope;
            found.slope.is_some_and(is_sharp).then_some(found.at).ok_or(Halt::Unresolved)
        })?;
        if let Some(log_gain) = by_series {
            return Ok(libm::exp(-log_gain));
        }
        let pattern = block.pattern(|_| true);
        let mut eigenvector = vec![1.0; block.size()];
        let log_gain = refine(self.accuracy, absolute, |level| {
            let propagator = block.propagator(self, &pattern, self.mesh.steps(0.0, 1.0, level)?)?;
            // A mesh that proves too coarse must not spoil the next one's guess.
            let mut vector = eigenvector.clone();
            let log_multiplier = |gain| {
                propagator.log_multiplier(
                    &block.weights(gain),
                    &mut vector,
                    Precision::Search,
                    &mut |_, _, _| {},
                )
            };
            let found = roots::in_logarithm(log_multiplier, root, tolerance)?;
            // It is infinite if a jump ends every chain of infection.
            if found.at.is_finite() {
                (root, eigenvector) = (found, vector);
            }
            Ok(found.at)
        })?;
        Ok(libm::exp(-log_gain))
    }

    pub fn log_multiplier_of(&self, block: &Part) -> Result<f64, Halt> {
        if self.averages_exactly(block) {
            return perron::root(&block.matrix(&self.means, 1.0), self.work);
        }
        let unit = self.calendar.point[PERIOD].min(1.0);
        let precision = Precision::Absolute(1e-5 * self.accuracy.goal * unit);
        let by_series = self.by_series(block, |expansion| {
            let log = expansion.log_multiplier(1.0, &mut vec![1.0; block.size()], precision)?;
            let is_sharp = expansion.rounding() <= self.accuracy.acceptable * log.abs().max(unit);
            is_sharp.then_some(log).ok_or(Halt::Unresolved)
        })?;
        if let Some(log) = by_series {
            return Ok(log);
        }
        let (pattern, weights) = (block.pattern(|_| true), block.weights(1.0));
        let difference = |x: &f64, y: &f64| relative_above_one(&(x / unit), &(y / unit));
        refine(self.accuracy, difference, |level| {
            let propagator = block.propagator(self, &pattern, self.mesh.steps(0.0, 1.0, level)?)?;
            propagator.log_multiplier(
                &weights,
                &mut vec![1.0; block.size()],
                precision,
                &mut |_, _, _| {},
            )
        })
    }
}
