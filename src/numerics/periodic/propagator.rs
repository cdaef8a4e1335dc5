//! Carrying the solution of a sparse linear system x' = A(t)·x across a mesh.
//!
//! A is given as a loss for each component and a rate for each link between components. Time runs
//! along the mesh, so an adjoint equation is the reversed links on a backward mesh.

use std::borrow::Cow;
use std::f64::consts::LN_2;
use std::rc::Rc;

use super::collocation::{Iteration, LEVEL, Response, STAGES, Stages};
use super::mesh::Step;
use crate::numerics::double::lanewise;
use crate::numerics::linear::dominant::{self, Precision};
use crate::numerics::linear::largest;
use crate::numerics::simd_path::on_lanes;
use crate::numerics::{Halt, Work};

/// Which components feed which.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// The order of a sweep. The more links follow it, the fewer sweeps a step takes.
    pub order: Vec<usize>,
    /// For each component, the links into it, each with the component that it comes from.
    pub incoming: Vec<Vec<(usize, usize)>>,
}

/// The losses of the components and then the rates of the links, at the nodes of a step. For a
/// jump, the share that each component keeps and then the share that each link carries.
pub type Sampler<'a> = Box<dyn Fn(Step) -> Result<Vec<Stages>, Halt> + 'a>;

/// It is shown each step's number, the state at its start, and in that state's scale its nodes.
pub type Watch<'a> = &'a mut dyn FnMut(usize, &Scaled, &[Stages]);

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

    /// Becomes like `other`, which is as long.
    pub fn copy(&mut self, other: &Self) {
        self.values.copy_from_slice(&other.values);
        self.exponent = other.exponent;
    }

    pub fn log_scale(&self) -> f64 {
        f64::from(self.exponent) * LN_2
    }

    /// One component, which may overflow or underflow.
    pub fn get(&self, component: usize) -> f64 {
        libm::scalbn(self.values[component], self.exponent)
    }

    pub fn unscaled(&self) -> Vec<f64> {
        (0..self.values.len()).map(|component| self.get(component)).collect()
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
    size: usize,
    samples: Vec<Stages>,
    /// Empty for a jump.
    responses: Vec<Rc<Response>>,
}

impl Prepared {
    pub fn rate(&self, link: usize) -> &Stages {
        &self.samples[self.size + link]
    }

    /// The sum over `links` of weight·rate·source.
    #[inline(always)]
    pub fn inflow(&self, links: &[(usize, usize)], weights: &[f64], sources: &[Stages]) -> Stages {
        let mut sum = [0.0; STAGES];
        for &(link, from) in links {
            let (weight, rate, source) = (weights[link], self.rate(link), &sources[from]);
            sum = lanewise(|k| sum[k] + weight * rate[k] * source[k]);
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
            let step = propagator.prepare(propagator.steps[propagator.kept.len()])?;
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
        self.kept.get(index).map_or_else(
            || self.prepare(self.steps[index]).map(Cow::Owned),
            |step| Ok(Cow::Borrowed(step)),
        )
    }

    /// The step need not be one of the mesh's.
    pub fn prepare(&self, step: Step) -> Result<Prepared, Halt> {
        let (width, size) = (step.width.abs(), self.pattern.order.len());
        let samples = (self.sampler)(step)?;
        let response = |(component, loss): (usize, &Stages)| match self.kept.last() {
            Some(last)
                if last.width == width && width > 0.0 && last.samples[component] == *loss =>
            {
                Ok(Rc::clone(&last.responses[component]))
            }
            _ => self.work.spend(Response::COST).map(|()| Rc::new(Response::new(width, loss))),
        };
        let losses = samples[..size].iter().enumerate().filter(|_| step.jump.is_none());
        let responses = losses.map(response).collect::<Result<_, _>>()?;
        Ok(Prepared { width, size, samples, responses })
    }

    /// Takes one step, leaving the solution within it in `stages`. Each link's rate is multiplied
    /// by its weight, and `extra` is empty or gives what else enters each component.
    pub fn advance(
        &self,
        step: &Prepared,
        weights: &[f64],
        extra: &[Stages],
        values: &mut [f64],
        stages: &mut Vec<Stages>,
    ) -> Result<(), Halt> {
        self.sweep(
            step,
            weights,
            values,
            stages,
            #[inline(always)]
            |component, start, linked, _| {
                let added = extra.get(component).unwrap_or(&[0.0; STAGES]);
                Ok(step.responses[component].solution(start, &lanewise(|k| linked[k] + added[k])))
            },
        )
    }

    /// Takes one step in which each component has a further loss: `scale` times what reaches it by
    /// the links in `drains`.
    pub fn advance_drained(
        &self,
        step: &Prepared,
        weights: &[f64],
        (drains, scale): (&Pattern, f64),
        values: &mut [f64],
        stages: &mut Vec<Stages>,
    ) -> Result<(), Halt> {
        // For each component whose drain is too fast for the sweeps, the part that is implicit.
        let mut implicit: Vec<Option<Box<(Stages, Response)>>> = vec![None; values.len()];
        self.sweep(
            step,
            weights,
            values,
            stages,
            #[inline(always)]
            |component, start, linked, stages| {
                let (links, implicit) = (&drains.incoming[component], &mut implicit[component]);
                if links.is_empty() {
                    return Ok(step.responses[component].solution(start, &linked));
                }
                let drain = step.inflow(links, weights, stages);
                let drain = lanewise(|k| scale * drain[k]);
                let mut rest = if let Some(held) = implicit {
                    lanewise(|k| drain[k] - held.0[k])
                } else {
                    drain
                };
                if rest.iter().fold(false, |any, x| any | (step.width * x.abs() > 2.0)) {
                    self.work.spend(Response::COST)?;
                    let held = drain.map(|x| x.max(0.0));
                    let loss = lanewise(|k| step.samples[component][k] + held[k]);
                    *implicit = Some(Box::new((held, Response::new(step.width, &loss))));
                    rest = drain.map(|x| x.min(0.0));
                }
                let response =
                    implicit.as_ref().map_or(&*step.responses[component], |held| &held.1);
                Ok(response
                    .solution(start, &lanewise(|k| linked[k] - rest[k] * stages[component][k])))
            },
        )
    }

    /// `solve` gives a component's solution from its start, its links' input and all the solutions.
    fn sweep(
        &self,
        step: &Prepared,
        weights: &[f64],
        values: &mut [f64],
        stages: &mut Vec<Stages>,
        mut solve: impl FnMut(usize, f64, Stages, &[Stages]) -> Result<Stages, Halt>,
    ) -> Result<(), Halt> {
        stages.clear();
        stages.extend(values.iter().map(|&value| [value; STAGES]));
        let incoming = &self.pattern.incoming;
        if step.responses.is_empty() {
            for (k, value) in values.iter_mut().enumerate() {
                *value =
                    step.samples[k][0] * *value + step.inflow(&incoming[k], weights, stages)[0];
            }
            return Ok(());
        }
        let cost = Response::SOLUTION_COST * values.len() + 3 * STAGES * weights.len();
        on_lanes!(*LEVEL, _simd => {
            for count in 1..Iteration::MOST + 1 {
                self.work.spend(cost)?;
                let mut sweep = Iteration::default();
                for &component in &self.pattern.order {
                    let linked = step.inflow(&incoming[component], weights, stages);
                    let solution = solve(component, values[component], linked, stages)?;
                    sweep.update(&mut stages[component], solution);
                }
                if sweep.has_settled(count) {
                    values.iter_mut().zip(&*stages).for_each(|(x, stages)| *x = stages[STAGES - 1]);
                    return Ok(());
                }
            }
            Err(Halt::Unresolved)
        })
    }

    /// Crosses the whole mesh with nothing added.
    pub fn cross(&self, weights: &[f64], state: &mut Scaled, watch: Watch<'_>) -> Result<(), Halt> {
        let (mut stages, mut before) = (Vec::new(), state.clone());
        for index in 0..self.len() {
            let step = self.step(index)?;
            before.copy(state);
            self.advance(&step, weights, &[], &mut state.values, &mut stages)?;
            watch(index, &before, &stages);
            state.rescale(i32::MIN);
        }
        Ok(())
    }

    /// The logarithm of the dominant Floquet multiplier. `vector` starts as a positive guess at
    /// its eigenvector, and ends as that eigenvector, whose solution is the last that is watched.
    pub fn log_multiplier(
        &self,
        weights: &[f64],
        vector: &mut [f64],
        precision: Precision,
        watch: Watch<'_>,
    ) -> Result<f64, Halt> {
        let mut map = |vector: &mut [f64]| {
            let mut state = Scaled::new(vector.to_vec());
            self.cross(weights, &mut state, watch)?;
            vector.copy_from_slice(&state.values);
            Ok(state.log_scale())
        };
        let log = dominant::log_eigenvalue(&mut map, vector, 1, precision, self.work)?;
        // Between jumps the flow is invertible, so only too wide a step can annihilate a vector.
        let has_jumps = || self.steps.iter().any(|step| step.jump.is_some());
        if log.is_finite() || log == f64::NEG_INFINITY && has_jumps() {
            Ok(log)
        } else {
            Err(Halt::Unresolved)
        }
    }
}
