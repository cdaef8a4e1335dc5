//! Periodic solutions of the adjoint equations, which say what one case is worth at each time.

use super::invasion::Invasion;
use super::part::Part;
use super::retrospect::Retrospect;
use crate::numerics::Halt;
use crate::numerics::linear::dominant::Precision;
use crate::numerics::linear::{Lu, Matrix};
use crate::numerics::periodic::collocation::{STAGES, Stages};
use crate::numerics::periodic::propagator::{Prepared, Propagator, Scaled, Watch};

impl Invasion<'_> {
    /// The dominant solution for a case in the first infected compartment, relative to its mean.
    pub fn reproductive_values(&self) -> Result<Retrospect, Halt> {
        if self.is_constant() {
            return Ok(Retrospect::constant(1.0));
        }
        let part = self.leading_to_fastest_growth()?;
        let (pattern, weights) = (part.adjoint_pattern(|_| true), part.weights(1.0));
        let precision = Precision::Absolute(1e-4 * self.accuracy.goal);
        let mut guess = vec![1.0; part.size()];
        Retrospect::find(self, self.accuracy.goal, |found| {
            let propagator = part.propagator(self, &pattern, found.steps.clone())?;
            let mut vector = guess.clone();
            let watch: Watch<'_> = &mut |index, before, stages| found.record(index, before, stages);
            let growth = propagator.log_multiplier(&weights, &mut vector, precision, watch)?;
            if !growth.is_finite() {
                return Err(Halt::NotFinite);
            }
            if vector.iter().all(|&value| value > 0.0) {
                guess = vector;
            }
            found.normalise(growth);
            Ok(())
        })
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

    /// The response at the end of the mesh. It is the last that is watched.
    pub fn solve(&mut self, source: Source<'_>, watch: Watch<'_>) -> Result<Scaled, Halt> {
        let size = self.is_fed.len();
        let from_rest = self.cross(Scaled::new(vec![0.0; size]), source, &mut |_, _, _| {})?;
        if self.renewal.is_none() {
            // With fast rates, nothing of the start is left after one period.
            let again = self.cross(from_rest.clone(), source, watch)?;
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
        self.cross(start, source, watch)
    }

    fn factor_renewal(&self) -> Result<Lu, Halt> {
        let size = self.is_fed.len();
        let mut period_map = Matrix::zeros(size);
        for column in (0..size).filter(|&k| self.is_fed[k]) {
            let mut state = Scaled::new((0..size).map(|k| f64::from(k == column)).collect());
            self.propagator.cross(&self.weights, &mut state, &mut |_, _, _| {})?;
            (0..size).for_each(|row| period_map[(row, column)] = state.get(row));
        }
        Lu::of_m_matrix(period_map.subtracted_from(1.0), self.propagator.work)
    }

    fn cross(
        &self,
        mut state: Scaled,
        source: Source<'_>,
        watch: Watch<'_>,
    ) -> Result<Scaled, Halt> {
        let mut before = state.clone();
        let (mut stages, mut added) = (Vec::new(), vec![[0.0; STAGES]; state.values.len()]);
        for index in 0..self.propagator.len() {
            let step = self.propagator.step(index)?;
            let down = libm::scalbn(1.0, -state.exponent);
            before.copy(&state);
            for (component, added) in added.iter_mut().enumerate() {
                *added = source(index, &step, component).map(|x| down * x);
            }
            self.propagator.advance(
                &step,
                &self.weights,
                &added,
                &mut state.values,
                &mut stages,
            )?;
            watch(index, &before, &stages);
            state.rescale(0);
        }
        Ok(state)
    }
}
