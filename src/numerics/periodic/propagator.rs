//! Carrying the solution of a sparse linear system x' = A(t)·x across a mesh.
//!
//! A is given as a loss for each component and a rate for each link between components. Time runs
//! along the mesh, so an adjoint equation is the reversed links on a backward mesh.

use std::borrow::Cow;
use std::f64::consts::LN_2;
use std::rc::Rc;

use super::collocation::{Iteration, Response, STAGES, Stages};
use super::mesh::Step;
use crate::numerics::linear::largest;
use crate::numerics::{Halt, Work};

/// Which components feed which.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// The order of a sweep. The more links follow it, the fewer sweeps a step takes.
    pub order: Vec<usize>,
    /// For each component, the links into it, each with the component that it comes from.
    pub incoming: Vec<Vec<(usize, usize)>>,
}

/// The losses of the components and then the rates of the links, at the nodes of a step.
pub type Sampler<'a> = Box<dyn Fn(Step) -> Result<Vec<Stages>, Halt> + 'a>;

/// A vector that may be far outside the range of a double: `values` times 2^`exponent`.
#[derive(Clone, Debug)]
pub struct Scaled {
    pub values: Vec<f64>,
    pub exponent: i32,
}

impl Scaled {
    pub fn new(values: Vec<f64>) -> Self {
        Self { values, exponent: 0 }
    }

    pub fn log_scale(&self) -> f64 {
        f64::from(self.exponent) * LN_2
    }

    /// One component, which may overflow or underflow.
    pub fn get(&self, component: usize) -> f64 {
        libm::scalbn(self.values[component], self.exponent)
    }

    /// Brings the values back near 1 if they have strayed, without rounding them.
    pub fn rescale(&mut self, lowest_exponent: i32) {
        let top = largest(&self.values);
        if top.is_normal() && !(1e-12..1e12).contains(&top) {
            let exponent = self.exponent.saturating_add(libm::ilogb(top)).max(lowest_exponent);
            let shift = self.exponent - exponent;
            self.values.iter_mut().for_each(|x| *x = libm::scalbn(*x, shift));
            self.exponent = exponent;
        }
    }
}

/// One step, ready to be taken from any start.
#[derive(Clone)]
pub struct Prepared {
    /// Positive, whichever way the mesh runs.
    pub width: f64,
    samples: Vec<Stages>,
    responses: Vec<Rc<Response>>,
}

impl Prepared {
    pub fn rate(&self, link: usize) -> &Stages {
        &self.samples[self.responses.len() + link]
    }

    /// The sum over `links` of weight·rate·source.
    #[inline]
    pub fn inflow(&self, links: &[(usize, usize)], weights: &[f64], sources: &[Stages]) -> Stages {
        let mut sum = [0.0; STAGES];
        for &(link, from) in links {
            let (weight, rate, source) = (weights[link], self.rate(link), &sources[from]);
            sum = std::array::from_fn(|k| sum[k] + weight * rate[k] * source[k]);
        }
        sum
    }
}

pub struct Propagator<'a> {
    pub pattern: &'a Pattern,
    steps: Vec<Step>,
    sampler: Sampler<'a>,
    /// As many of the first steps as fit in memory. The others are prepared afresh each time.
    kept: Vec<Prepared>,
    pub work: &'a Work<'a>,
}

impl<'a> Propagator<'a> {
    const KEPT_BYTES: usize = 48 << 20;

    pub fn new(
        pattern: &'a Pattern,
        steps: Vec<Step>,
        sampler: Sampler<'a>,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let mut propagator = Self { pattern, steps, sampler, kept: Vec::new(), work };
        let mut bytes = 0;
        while propagator.kept.len() < propagator.len() && bytes < Self::KEPT_BYTES {
            let step = propagator.prepare(propagator.kept.len())?;
            let own = step.responses.iter().filter(|r| Rc::strong_count(r) == 1).count();
            bytes += (step.samples.len() + 2) * size_of::<Stages>() + own * size_of::<Response>();
            propagator.kept.push(step);
        }
        Ok(propagator)
    }

    /// The number of steps.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn step(&self, index: usize) -> Result<Cow<'_, Prepared>, Halt> {
        self.kept
            .get(index)
            .map_or_else(|| self.prepare(index).map(Cow::Owned), |step| Ok(Cow::Borrowed(step)))
    }

    fn prepare(&self, index: usize) -> Result<Prepared, Halt> {
        let width = self.steps[index].width.abs();
        let samples = (self.sampler)(self.steps[index])?;
        let response = |(component, loss): (usize, &Stages)| match self.kept.last() {
            Some(last) if last.width == width && last.samples[component] == *loss => {
                Ok(Rc::clone(&last.responses[component]))
            }
            _ => self.work.spend(Response::COST).map(|()| Rc::new(Response::new(width, loss))),
        };
        let losses = samples[..self.pattern.order.len()].iter().enumerate();
        let responses = losses.map(response).collect::<Result<_, _>>()?;
        Ok(Prepared { width, samples, responses })
    }

    /// Takes one step, leaving the solution within it in `stages`. Each link's rate is multiplied
    /// by its weight, and `extra` gives what else enters a component.
    pub fn advance(
        &self,
        step: &Prepared,
        weights: &[f64],
        extra: impl Fn(usize, &[Stages]) -> Stages,
        values: &mut [f64],
        stages: &mut Vec<Stages>,
    ) -> Result<(), Halt> {
        stages.clear();
        stages.extend(values.iter().map(|&value| [value; STAGES]));
        for count in 1..=Iteration::MOST {
            self.work.spend(Response::SOLUTION_COST * values.len() + 3 * STAGES * weights.len())?;
            let mut sweep = Iteration::default();
            for &component in &self.pattern.order {
                let linked = step.inflow(&self.pattern.incoming[component], weights, stages);
                let added = extra(component, stages);
                let input = std::array::from_fn(|k| linked[k] + added[k]);
                let solution = step.responses[component].solution(values[component], &input);
                sweep.update(&mut stages[component], solution);
            }
            if sweep.has_settled(count) {
                values.iter_mut().zip(&*stages).for_each(|(x, stages)| *x = stages[STAGES - 1]);
                return Ok(());
            }
        }
        Err(Halt::Unresolved)
    }

    /// Crosses the whole mesh with nothing added. `observe` sees each step's solution, and the
    /// logarithm of its scale.
    pub fn cross(
        &self,
        weights: &[f64],
        state: &mut Scaled,
        mut observe: impl FnMut(&Prepared, &[Stages], f64),
    ) -> Result<(), Halt> {
        let mut stages = Vec::new();
        for index in 0..self.len() {
            let step = self.step(index)?;
            self.advance(&step, weights, |_, _| [0.0; STAGES], &mut state.values, &mut stages)?;
            observe(&step, &stages, state.log_scale());
            state.rescale(i32::MIN);
        }
        Ok(())
    }

    /// The logarithm of the dominant Floquet multiplier. `vector` starts as a positive guess at
    /// its eigenvector, and ends as that eigenvector.
    pub fn log_multiplier(&self, weights: &[f64], vector: &mut [f64]) -> Result<f64, Halt> {
        let mut map = |vector: &mut [f64]| {
            let mut state = Scaled::new(vector.to_vec());
            self.cross(weights, &mut state, |_, _, _| {})?;
            vector.copy_from_slice(&state.values);
            Ok(state.log_scale())
        };
        let log =
            crate::numerics::linear::dominant::log_eigenvalue(&mut map, vector, 1, self.work)?;
        // The exact flow is invertible, so only too wide a step can annihilate a vector.
        if log.is_finite() { Ok(log) } else { Err(Halt::Unresolved) }
    }
}
