//! The probability that the branching process of the infected compartments dies out.

use super::invasion::Invasion;
use super::part::Part;
use super::retrospect::Retrospect;
use super::survival::{Process, change};
use crate::analysis::threshold::time::Start;
use crate::model::parameters::{CASES, EXTINCTION_HORIZON, PERIOD, R0};
use crate::numerics::Halt;
use crate::numerics::periodic::refinement::{Accuracy, absolute, refine};

/// The individuals in the first infected compartment at t0, and how long they are followed.
#[derive(Clone, Copy)]
pub struct Outbreak {
    cases: f64,
    /// NaN if there is no horizon.
    pub periods: f64,
    accuracy: Accuracy,
}

impl Outbreak {
    pub fn new(point: &[f64], accuracy: Accuracy) -> Result<Self, Halt> {
        let (cases, periods) = (point[CASES], point[EXTINCTION_HORIZON] / point[PERIOD]);
        if cases <= 0.0 || periods < 0.0 {
            Err(Halt::NoSolution)
        } else {
            Ok(Self { cases, periods, accuracy })
        }
    }

    pub fn process(self, part: Part) -> Process {
        Process::new(part, 0.01 * self.accuracy.goal / self.cases)
    }

    /// The relative error that one individual's survival may have.
    pub fn tolerance(self) -> f64 {
        // A power below 1 is steep where survival is nearly certain.
        if self.cases < 1.0 { 0.0 } else { self.accuracy.goal }
    }

    /// The probability that all die out, from that of one's `survival`.
    pub fn extinction(self, survival: f64) -> Result<f64, Halt> {
        match survival.clamp(0.0, 1.0) {
            _ if !(-1e-6..1.0 + 1e-6).contains(&survival) => Err(Halt::Unresolved),
            survival if self.cases == 1.0 => Ok(1.0 - survival),
            survival => Ok(libm::exp(self.cases * libm::log1p(-survival))),
        }
    }

    /// The same from the survival on each level of a mesh.
    pub fn refined(self, mut survival: impl FnMut(u32) -> Result<f64, Halt>) -> Result<f64, Halt> {
        refine(self.accuracy, absolute, |level| self.extinction(survival(level)?))
    }
}

impl Invasion<'_> {
    /// That of one individual's line for ever. The point must have its R0.
    pub fn survival(&self) -> Result<Retrospect, Halt> {
        let outbreak = Outbreak::new(self.calendar.point, self.accuracy)?;
        let r0 = Some(self.calendar.point[R0]).filter(|r0| !r0.is_nan()).ok_or(Halt::NotFinite)?;
        let (reached, lasts) = (self.graph(&self.means).reached_from([0]), self.lasting(Some(r0))?);
        if !lasts[0] {
            return Ok(Retrospect::constant(0.0));
        }
        let process = outbreak.process(Part::of(self, |k| reached[k] && lasts[k]));
        Ok(process.for_ever(self, outbreak.tolerance())?.0)
    }

    /// By the horizon, which the point must have.
    pub fn extinction_probability(&self) -> Result<f64, Halt> {
        let point = self.calendar.point;
        let (outbreak, start) = (Outbreak::new(point, self.accuracy)?, Start::of(point));
        let process = outbreak.process(self.descendants().0);
        outbreak.refined(|level| match self.is_single() {
            true => self.single_survival(start.phase, outbreak.periods, level),
            false => self.survival_for(&process, start, outbreak.periods, level),
        })
    }

    /// Whether each compartment leads to a block whose infection can grow for ever. Knowing `r0`
    /// spares some work.
    pub fn lasting(&self, r0: Option<f64>) -> Result<Vec<bool>, Halt> {
        let mut blocks = Part::blocks(self, &self.means);
        blocks.retain(|block| r0.is_none_or(|r0| r0 > 1.0) && block.has_infection());
        let mut supercritical = Vec::new();
        for block in &blocks {
            if r0.is_some() && blocks.len() == 1 || self.log_multiplier_of(block)? > 0.0 {
                supercritical.push(block.members[0]);
            }
        }
        Ok(self.graph(&self.means).reversed().reached_from(supercritical))
    }

    fn survival_for(
        &self,
        process: &Process,
        start: Start,
        periods: f64,
        level: u32,
    ) -> Result<f64, Halt> {
        let propagator =
            |length| process.propagator(self, self.steps_back_to(start, length, level)?);
        let mut survival = process.certain();
        if periods.fract() > 0.0 {
            process.carry(&propagator(periods.fract())?, &mut survival)?;
        }
        if periods >= 1.0 {
            let propagator = propagator(1.0)?;
            for _ in 0..periods as u64 {
                let later = survival.clone();
                process.carry(&propagator, &mut survival)?;
                if survival.get(0).abs() <= process.negligible || change(&later, &survival) <= 1e-15
                {
                    break;
                }
            }
        }
        Ok(survival.get(0))
    }
}
