//! A renewal model's kernels at one point.

use crate::analysis::threshold::cyclic::Cycle;
use crate::analysis::threshold::profile::Profile;
use crate::analysis::threshold::time::{Calendar, Reading};
use crate::expr::Program;
use crate::numerics::periodic::mesh::Mesh;
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};

#[derive(Clone)]
pub struct Transmission {
    /// Its place in the model.
    pub index: usize,
    pub from: usize,
    pub to: usize,
    /// The integral of its stages, which the profile leaves out.
    pub mass: f64,
    pub profile: Profile,
}

#[derive(Clone)]
pub struct Kernels<'a> {
    pub types: usize,
    pub kernels: Vec<Transmission>,
    pub weights: &'a Program,
    pub calendar: Calendar<'a>,
    pub mesh: Mesh,
    pub accuracy: Accuracy,
    pub work: &'a Work<'a>,
}

impl Kernels<'_> {
    /// Each kernel's weight times its mass.
    pub fn factors(&self, time: f64) -> Result<Vec<f64>, Halt> {
        self.work.spend(500 + 4 * self.weights.cost())?;
        let mut reading = Reading::default();
        self.calendar.read(time, &mut reading);
        let weights = self.weights.evaluate(reading.leaves(self.calendar.point, &[]));
        self.kernels
            .iter()
            .map(|kernel| non_negative(weights[kernel.index] * kernel.mass))
            .collect()
    }

    /// For a model with one kernel.
    pub fn cycle(&self) -> Cycle<'_> {
        Cycle {
            profile: self.kernels[0].profile.clone(),
            factor: Box::new(|time| Ok(self.factors(time)?[0])),
            mesh: self.mesh.clone(),
        }
    }
}

pub fn non_negative(value: f64) -> Result<f64, Halt> {
    match value {
        _ if !value.is_finite() => Err(Halt::NotFinite),
        _ if value < 0.0 => Err(Halt::Negative),
        _ => Ok(value),
    }
}
