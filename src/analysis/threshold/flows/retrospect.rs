//! What a new case comes to, through one lap: a periodic solution that serves every t0.
//!
//! It runs backward, on steps that are split until the polynomial on each is within the tolerance.
//! None of that depends on t0, so a result has the same bits whichever others are computed with it.

use std::array::from_fn;

use super::invasion::Invasion;
use crate::analysis::threshold::time::Start;
use crate::numerics::linear::{dot, largest};
use crate::numerics::periodic::collocation::{self, Piece, RADAU, STAGES, Stages, interpolation};
use crate::numerics::periodic::mesh::{Mesh, Step};
use crate::numerics::periodic::propagator::Scaled;
use crate::numerics::{Halt, LogSum};

const LEAST_STEPS: usize = 16;
const MOST_STEPS: usize = 1 << 18;
const MOST_ROUNDS: usize = 64;
/// The growth in one step that its quadrature is exact for.
const STEEPEST: f64 = 3.0;
/// The share of a mesh's margin by which a time is rounded.
const ROUNDING_SHARE: f64 = 1.0 / 32.0;
/// Beside their scale, values this small have lost their digits.
const UNDERFLOW: f64 = 1e-280;

pub struct Retrospect {
    pub steps: Vec<Step>,
    /// For each step, the error of its worst component, relative to that component.
    pub errors: Vec<f64>,
    /// The solution is divided by the exponential of `log_unit`, and of `growth` for each lap back.
    pub log_unit: f64,
    pub growth: f64,
    /// The first compartment's on each step, with the logarithm of its scale.
    pieces: Vec<(Piece, f64)>,
    margin: f64,
}

impl Retrospect {
    fn new(steps: Vec<Step>, value: f64, margin: f64) -> Self {
        let (errors, pieces) =
            (vec![0.0; steps.len()], vec![((value, [value; STAGES]), 0.0); steps.len()]);
        Self { steps, errors, log_unit: 0.0, growth: 0.0, pieces, margin }
    }

    pub fn constant(value: f64) -> Self {
        Self::new(vec![Step::new(1.0, -1.0)], value, 0.0)
    }

    /// `solve` records the periodic solution on the steps that it is given. If that is unresolved,
    /// they are all too wide. The `tolerance` is relative.
    pub fn find(
        invasion: &Invasion<'_>,
        tolerance: f64,
        mut solve: impl FnMut(&mut Self) -> Result<(), Halt>,
    ) -> Result<Self, Halt> {
        let allowed = (0.3 * tolerance).max(2e-14);
        let mesh =
            Mesh { density: invasion.mesh.density.max(LEAST_STEPS), ..invasion.mesh.clone() };
        let mut steps = mesh.steps_back([0.0, 1.0], 0)?;
        for _ in 0..MOST_ROUNDS {
            let mut found = Self::new(steps, 0.0, mesh.margin);
            let parts = |(step, error): (&Step, &f64)| {
                // The error falls with the eighth power, and a little to spare saves another round.
                let parts = (8.0 * error / allowed).sqrt().sqrt().sqrt().ceil();
                step.parts(if step.jump.is_some() { 1 } else { (parts as usize).clamp(1, 8) })
            };
            match solve(&mut found) {
                Ok(()) if largest(&found.errors) <= allowed => return Ok(found),
                Ok(()) if largest(&found.errors).is_finite() => {}
                Ok(()) | Err(Halt::Unresolved) => found.errors.fill(8.0 * allowed),
                Err(halt) => return Err(halt),
            }
            steps = found.steps.iter().zip(&found.errors).flat_map(parts).collect();
            if steps.len() > MOST_STEPS {
                return Err(Halt::OutOfWork);
            }
        }
        Err(Halt::Unresolved)
    }

    pub fn record(&mut self, index: usize, before: &Scaled, stages: &[Stages]) {
        let width = self.steps[index].width.abs();
        let error = |(&start, stages): (&f64, &Stages)| {
            // No narrower step would mend what the rounding of a time does.
            let noise = (stages[STAGES - 1] - start).abs() * ROUNDING_SHARE * self.margin / width;
            let size = start.abs().min(stages[STAGES - 1].abs()).max(0.1 * largest(stages));
            (collocation::roughness(start, stages) - noise) / (size + UNDERFLOW * 1e-10)
        };
        let errors = before.values.iter().zip(stages).map(error).filter(|_| width > self.margin);
        self.errors[index] = errors.fold(0.0, f64::max);
        self.pieces[index] = ((before.values[0], stages[0]), before.log_scale());
    }

    /// Takes out the `growth` in each lap, and makes the mean 1.
    pub fn normalise(&mut self, growth: f64) {
        let mut mean = LogSum::default();
        // The parts of one step share their discounts.
        let (mut width, mut weights) = (0.0, RADAU.weights);
        for (step, ((_, stages), log_scale)) in self.steps.iter().zip(&self.pieces) {
            if std::mem::replace(&mut width, step.width) != width {
                weights =
                    from_fn(|k| RADAU.weights[k] * libm::exp(growth * width * RADAU.nodes[k]));
            }
            mean.add(-width * dot(&weights, stages), log_scale - growth * (1.0 - step.start));
        }
        // The solution can be flat in a step that the discount is too steep for.
        for (step, error) in self.steps.iter().zip(&mut self.errors) {
            if (growth * step.width).abs() > STEEPEST {
                *error = error.max(1e-3);
            }
        }
        (self.growth, self.log_unit) = (growth, mean.log());
    }

    /// A case at the moment of a jump comes after it.
    pub fn at(&self, start: Start) -> Result<f64, Halt> {
        let after = start.phase + start.margin.max(self.margin);
        let index = self.steps.partition_point(|step| step.start > after).saturating_sub(1);
        let (step, (piece, log_scale)) = (self.steps[index], &self.pieces[index]);
        let value = interpolation(((start.phase - step.start) / step.width).clamp(0.0, 1.0))(piece);
        let log_scale = log_scale - self.log_unit - self.growth * (1.0 - start.phase);
        match value {
            UNDERFLOW.. if log_scale == 0.0 => Ok(value),
            UNDERFLOW.. => Ok(libm::exp(libm::log(value) + log_scale)),
            _ if value == 0.0 || value.abs() < UNDERFLOW && log_scale < 100.0 => Ok(0.0),
            _ => Err(Halt::Unresolved),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.steps[..]) + size_of_val(&self.errors[..]) + size_of_val(&self.pieces[..])
    }
}
