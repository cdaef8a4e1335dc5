//! Periodic solutions of the adjoint equations, which say what one case is worth at each time.

use super::invasion::Invasion;
use super::part::Part;
use super::shared::{Levels, Retrospect, each_start};
use crate::analysis::threshold::time::Start;
use crate::numerics::linear::{Lu, Matrix, dot};
use crate::numerics::periodic::collocation::{RADAU, STAGES, Stages};
use crate::numerics::periodic::propagator::{Pattern, Prepared, Propagator, Scaled};
use crate::numerics::periodic::refinement::{absolute, refine};
use crate::numerics::{Halt, LogSum};

/// The dominant solution of the adjoint equations through one period.
struct Worth {
    solution: Retrospect,
    growth: f64,
    /// Of the first compartment's, with the growth taken out.
    log_mean: f64,
}

impl Invasion<'_> {
    /// For a case in the first infected compartment at each t0, relative to its mean over t0.
    pub fn reproductive_values(&self, starts: &[Start]) -> Result<Vec<Result<f64, Halt>>, Halt> {
        if self.is_constant() {
            return Ok(vec![Ok(1.0); starts.len()]);
        }
        if self.is_single() {
            return each_start(starts, self.work, |start| {
                let at_level = |level| self.single_log_reproductive_value(start.phase, level);
                refine(self.accuracy, absolute, at_level).map(libm::exp)
            });
        }
        let part = self.leading_to_fastest_growth()?;
        let (pattern, weights) = (part.adjoint_pattern(|_| true), part.weights(1.0));
        let stepper = part.propagator(self, &pattern, Vec::new())?;
        let mut levels = Levels::new(self.work, |level| self.worth(&part, &pattern, level));
        each_start(starts, self.work, |start| {
            let at_level = |level| {
                let worth = levels.get(level)?;
                let (step, mut state) = worth.solution.last_step_to(start, self.mesh.margin);
                let nothing = |_| [0.0; STAGES];
                stepper.advance(
                    &stepper.prepare(step)?,
                    &weights,
                    nothing,
                    &mut state.values,
                    &mut Vec::new(),
                )?;
                let log = libm::log(state.values[0]) + state.log_scale();
                let log = log - worth.growth * (1.0 - start.phase) - worth.log_mean;
                Some(log).filter(|log| log.is_finite()).ok_or(Halt::Unresolved)
            };
            refine(self.accuracy, absolute, at_level).map(libm::exp)
        })
    }

    fn worth(&self, part: &Part, pattern: &Pattern, level: u32) -> Result<Worth, Halt> {
        let (steps, weights) = (self.mesh.steps_back([0.0, 1.0], level)?, part.weights(1.0));
        let propagator = part.propagator(self, pattern, steps.clone())?;
        let mut at_end = vec![1.0; part.size()];
        let growth = propagator.log_multiplier(&weights, &mut at_end)?;
        if !growth.is_finite() {
            return Err(Halt::NotFinite);
        }
        let (mut state, mut states, mut stages) = (Scaled::new(at_end), Vec::new(), Vec::new());
        let mut mean = LogSum::default();
        for (index, step) in steps.iter().enumerate() {
            states.push(state.clone());
            let (prepared, nothing) = (propagator.step(index)?, |_| [0.0; STAGES]);
            propagator.advance(&prepared, &weights, nothing, &mut state.values, &mut stages)?;
            let discounted: Stages = std::array::from_fn(|k| {
                stages[0][k] * libm::exp(growth * step.width * RADAU.nodes[k])
            });
            let log_scale = state.log_scale() - growth * (1.0 - step.start);
            mean.add(prepared.width * dot(&RADAU.weights, &discounted), log_scale);
            state.rescale(i32::MIN);
        }
        Ok(Worth { solution: Retrospect { steps, states }, growth, log_mean: mean.log() })
    }

    /// The compartments between the first and the fastest-growing block that it leads to.
    fn leading_to_fastest_growth(&self) -> Result<Part, Halt> {
        let graph = self.graph(&self.means);
        let reached = graph.reached_from([0]);
        let mut blocks = Part::blocks(self, &self.means);
        blocks.retain(|block| reached[block.members[0]]);
        let mut fastest = (f64::NEG_INFINITY, 0);
        for block in blocks.iter().filter(|_| blocks.len() > 1) {
            let growth = self.log_multiplier_of(block)?;
            if growth > fastest.0 {
                fastest = (growth, block.members[0]);
            }
        }
        let leads = graph.reversed().reached_from([fastest.1]);
        Ok(Part::of(self, |k| reached[k] && leads[k]))
    }
}

/// The longest path: its steps times its components.
pub const MOST_KEPT: usize = 1 << 19;

/// What enters one component during the step with this number.
pub type Source<'a> = &'a dyn Fn(usize, &Prepared, usize) -> Stages;

/// Finds the periodic response of a decaying system to periodic sources.
pub struct Forced<'a> {
    propagator: Propagator<'a>,
    weights: Vec<f64>,
    /// Whether each component is ever fed. The others stay at zero, and need not decay.
    is_fed: &'a [bool],
    /// The identity less the map over one period, once it has been needed.
    renewal: Option<Lu>,
}

impl<'a> Forced<'a> {
    pub fn new(propagator: Propagator<'a>, weights: Vec<f64>, is_fed: &'a [bool]) -> Self {
        Self { propagator, weights, is_fed, renewal: None }
    }

    /// The response at the end of the mesh. `path` receives its values in every step, unless they
    /// are huge.
    pub fn solve(&mut self, source: Source<'_>, path: &mut Vec<Stages>) -> Result<Scaled, Halt> {
        let size = self.is_fed.len();
        let from_rest = self.cross(Scaled::new(vec![0.0; size]), source, path)?;
        if self.renewal.is_none() {
            // With fast rates, nothing of the start is left after one period.
            let again = self.cross(from_rest.clone(), source, path)?;
            let pairs = || from_rest.values.iter().zip(&again.values);
            if again.exponent == from_rest.exponent
                && pairs().all(|(x, y)| (x - y).abs() <= 1e-15 * y.abs())
            {
                return Ok(again);
            }
        }
        let renewal = match self.renewal.take() {
            Some(renewal) => renewal,
            None => self.factor_renewal()?,
        };
        let mut start = from_rest;
        self.renewal.insert(renewal).solve(&mut start.values);
        self.cross(start, source, path)
    }

    fn factor_renewal(&self) -> Result<Lu, Halt> {
        let size = self.is_fed.len();
        let mut period_map = Matrix::zeros(size);
        for column in (0..size).filter(|&k| self.is_fed[k]) {
            let mut state = Scaled::new((0..size).map(|k| f64::from(k == column)).collect());
            self.propagator.cross(&self.weights, &mut state)?;
            (0..size).for_each(|row| period_map[(row, column)] = state.get(row));
        }
        Lu::of_m_matrix(period_map.subtracted_from(1.0), self.propagator.work)
    }

    fn cross(
        &self,
        mut state: Scaled,
        source: Source<'_>,
        path: &mut Vec<Stages>,
    ) -> Result<Scaled, Halt> {
        if self.propagator.len() * state.values.len() > MOST_KEPT {
            return Err(Halt::OutOfWork);
        }
        path.clear();
        let (mut stages, mut added) = (Vec::new(), vec![[0.0; STAGES]; state.values.len()]);
        for index in 0..self.propagator.len() {
            let step = self.propagator.step(index)?;
            let [up, down] =
                [state.exponent, -state.exponent].map(|power| libm::scalbn(1.0, power));
            for (component, added) in added.iter_mut().enumerate() {
                *added = source(index, &step, component).map(|x| down * x);
            }
            self.propagator.advance(
                &step,
                &self.weights,
                |k| added[k],
                &mut state.values,
                &mut stages,
            )?;
            path.extend(stages.iter().map(|stages| stages.map(|x| up * x)));
            state.rescale(0);
        }
        Ok(state)
    }
}
