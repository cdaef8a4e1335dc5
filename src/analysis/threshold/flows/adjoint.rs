//! Periodic solutions of the adjoint equations, which say what one case is worth at each time.

use super::invasion::Invasion;
use super::part::Part;
use crate::numerics::linear::{Lu, Matrix, dot};
use crate::numerics::periodic::collocation::{RADAU, STAGES, Stages};
use crate::numerics::periodic::propagator::{Prepared, Propagator, Scaled};
use crate::numerics::periodic::refinement::{absolute, refine};
use crate::numerics::{Halt, LogSum};

impl Invasion<'_> {
    /// For a case in the first infected compartment at t0, relative to its mean over t0.
    pub fn reproductive_value(&self) -> Result<f64, Halt> {
        if self.calendar.is_constant() {
            return Ok(1.0);
        }
        let log_value = if self.system.size == 1 {
            refine(self.accuracy, absolute, |level| self.single_log_reproductive_value(level))
        } else {
            let part = self.leading_to_fastest_growth()?;
            refine(self.accuracy, absolute, |level| self.log_reproductive_value(&part, level))
        };
        log_value.map(libm::exp)
    }

    fn log_reproductive_value(&self, part: &Part, level: u32) -> Result<f64, Halt> {
        let (pattern, weights) = (part.adjoint_pattern(|_| true), part.weights(1.0));
        let propagator = part.propagator(self, &pattern, self.steps_back_to_start(level)?)?;
        let mut at_start = vec![1.0; part.size()];
        let growth = propagator.log_multiplier(&weights, &mut at_start)?;
        let log_at_start = libm::log(at_start[0]);
        let (mut mean, mut elapsed) = (LogSum::default(), 0.0);
        propagator.cross(&weights, &mut Scaled::new(at_start), |step, stages, log_scale| {
            let discounted: Stages = std::array::from_fn(|k| {
                stages[0][k] * libm::exp(-growth * step.width * RADAU.nodes[k])
            });
            mean.add(step.width * dot(&RADAU.weights, &discounted), log_scale - growth * elapsed);
            elapsed += step.width;
        })?;
        Some(log_at_start - mean.log()).filter(|log| log.is_finite()).ok_or(Halt::Unresolved)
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
            self.propagator.cross(&self.weights, &mut state, |_, _, _| {})?;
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
                |k, _| added[k],
                &mut state.values,
                &mut stages,
            )?;
            path.extend(stages.iter().map(|stages| stages.map(|x| up * x)));
            state.rescale(0);
        }
        Ok(state)
    }
}
