//! A renewal model's kernels at one point.

use std::cell::RefCell;
use std::rc::Rc;

use super::ageing::{Cohort, Rates};
use super::convolution::Values;
use crate::analysis::threshold::cyclic::Cycle;
use crate::analysis::threshold::profile::Profile;
use crate::analysis::threshold::time::{Calendar, Reading};
use crate::expr::Program;
use crate::numerics::periodic::mesh::{Mesh, Step};
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};

/// For each of some cases, the infections that it causes on each panel.
pub type Responses = Vec<Vec<Values>>;

#[derive(Clone)]
pub struct Transmission {
    /// Its place in the model.
    pub index: usize,
    pub from: usize,
    pub to: usize,
    /// The integral of its stages, which the profile leaves out.
    pub mass: f64,
    pub profile: Profile,
    /// If it is given by rates in the age and so has no stages, its two ends in the model.
    pub ageing: Option<[usize; 2]>,
}

#[derive(Clone)]
pub struct Kernels<'a> {
    pub types: usize,
    pub kernels: Vec<Transmission>,
    pub weights: &'a Program,
    pub rates: Option<&'a Rates>,
    pub calendar: Calendar<'a>,
    pub mesh: Mesh,
    pub age_meshes: Rc<RefCell<Vec<Mesh>>>,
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

    /// Whether the kernels' masses tell all.
    pub fn is_constant(&self) -> bool {
        self.calendar.is_constant && self.rates.is_none()
    }

    /// Those infected at the phase `start`, if some kernels are given by rates.
    pub fn cohort(&self, start: f64, discount: f64) -> Option<Cohort<'_>> {
        let (negligible, mesh) = (1e-3 * self.accuracy.goal, &self.mesh);
        Some(Cohort {
            rates: self.rates?,
            calendar: self.calendar,
            mesh,
            age_meshes: &self.age_meshes,
            start,
            discount,
            negligible,
            work: self.work,
        })
    }

    /// For each kernel that is given by rates, its response to a case at each of the `starts`. None
    /// if one is infinite.
    pub fn responses(
        &self,
        starts: &[f64],
        discount: f64,
        panels: &[Step],
        level: u32,
    ) -> Result<Option<Vec<Responses>>, Halt> {
        let mut responses = vec![Vec::new(); self.kernels.len()];
        let mut origins: Vec<usize> =
            self.kernels.iter().filter_map(|kernel| Some(kernel.ageing?[0])).collect();
        origins.dedup();
        for origin in origins {
            for cohort in starts.iter().filter_map(|&start| self.cohort(start, discount)) {
                let Some(mut incidence) = cohort.incidence(origin, panels, level)? else {
                    return Ok(None);
                };
                for (kernel, responses) in self.kernels.iter().zip(&mut responses) {
                    let ends = kernel.ageing.filter(|ends| ends[0] == origin);
                    responses.extend(ends.map(|[_, to]| std::mem::take(&mut incidence[to])));
                }
            }
        }
        Ok(Some(responses))
    }

    /// A corner in the age carries the kink of each corner in the season back by that age, once
    /// for each generation. The first few get edges.
    pub fn mark_echoes(&mut self) -> Result<(), Halt> {
        const GENERATIONS: usize = 3;
        const MOST: usize = 96;
        let Some(cohort) = self.cohort(0.0, 0.0) else { return Ok(()) };
        let ages = cohort.age_mesh(0.0)?.corners;
        let mut echoes = self.mesh.corners.clone();
        for _ in 0..GENERATIONS {
            let mut more: Vec<f64> = echoes
                .iter()
                .flat_map(|at| ages.iter().map(move |age| (at - age).rem_euclid(1.0)))
                .collect();
            more.sort_by(f64::total_cmp);
            more.dedup_by(|later, earlier| *later - *earlier < 1e-9);
            if more.len() > MOST {
                break;
            }
            echoes = more;
        }
        let is_new = |echo: &f64| {
            self.mesh
                .corners
                .iter()
                .all(|corner| ((corner - echo + 0.5).rem_euclid(1.0) - 0.5).abs() > 1e-9)
        };
        echoes.retain(is_new);
        self.mesh.cuts.append(&mut echoes);
        self.accuracy.is_erratic |= !self.mesh.corners.is_empty() && !ages.is_empty();
        Ok(())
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
