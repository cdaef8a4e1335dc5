//! The R0, growth rate and generations of a renewal model at one point.

use super::kernels::{Kernels, Transmission};
use super::operator::{Discounted, Operator};
use crate::analysis::threshold::profile::{Curve, GAUSS};
use crate::analysis::threshold::time::Start;
use crate::model::parameters::PERIOD;
use crate::numerics::Halt;
use crate::numerics::digraph::Digraph;
use crate::numerics::linear::{Matrix, perron};
use crate::numerics::periodic::refinement::{absolute, refine, relative, relative_above_one};
use crate::numerics::roots::{self, Guess};

impl<'a> Kernels<'a> {
    pub fn r0(&self) -> Result<f64, Halt> {
        self.blocks()?.iter().try_fold(0.0_f64, |r0, block| Ok(r0.max(block.irreducible_r0()?)))
    }

    pub fn growth_rate(&self) -> Result<f64, Halt> {
        let mut fastest = f64::NEG_INFINITY;
        for block in self.blocks()? {
            fastest = fastest.max(block.irreducible_growth()?);
        }
        Ok(fastest / self.calendar.point[PERIOD])
    }

    /// From one case of the first type, infected at t0.
    pub fn generation_size(&self, generation: usize) -> Result<f64, Halt> {
        if generation == 0 {
            return Ok(1.0);
        }
        let discounted = Discounted::all(self, 0.0)?.ok_or(Halt::NotFinite)?;
        let start = Start::of(self.calendar.point).phase;
        refine(self.accuracy, relative, |level| {
            Operator::new(self, &discounted, level)?.generation_size(start, generation)
        })
    }

    /// The mean of each factor. It only guides the search, unless there is no season.
    fn means(&self) -> Result<Vec<f64>, Halt> {
        if self.calendar.is_constant {
            return self.factors(0.5);
        }
        let mut means = vec![0.0; self.kernels.len()];
        for step in self.mesh.steps(0.0, 1.0, 0)? {
            for (&node, weight) in GAUSS.nodes.iter().zip(GAUSS.weights) {
                let factors = self.factors(step.at(node))?;
                means
                    .iter_mut()
                    .zip(factors)
                    .for_each(|(mean, x)| *mean += weight * step.width * x);
            }
        }
        Ok(means)
    }

    /// The groups of types that infect each other in a cycle, each as a model of its own.
    fn blocks(&self) -> Result<Vec<Self>, Halt> {
        let mut means = self.means()?;
        if self.rates.is_some() {
            let discounted = Discounted::all(self, 0.0)?.ok_or(Halt::NoSolution)?;
            means.iter_mut().zip(discounted).for_each(|(mean, it)| *mean *= it.average);
        }
        let active =
            || self.kernels.iter().zip(&means).filter(|(_, mean)| **mean > 0.0).map(|pair| pair.0);
        let block = |members: Vec<usize>| {
            let renumbered = |kernel: &Transmission| {
                let [from, to] =
                    [kernel.from, kernel.to].map(|end| members.binary_search(&end).ok());
                Some(Transmission { from: from?, to: to?, ..kernel.clone() })
            };
            let kernels: Vec<Transmission> = active().filter_map(renumbered).collect();
            (!kernels.is_empty()).then_some(Self {
                types: members.len(),
                kernels,
                mesh: self.mesh.clone(),
                age_meshes: self.age_meshes.clone(),
                ..*self
            })
        };
        let graph = Digraph::new(self.types, active().map(|kernel| (kernel.from, kernel.to)));
        Ok(graph.blocks().into_iter().filter_map(block).collect())
    }

    /// The logarithm of the spectral radius, with each factor at its mean.
    fn log_averaged(&self, means: &[f64], discounted: &[Discounted<'_>]) -> Result<f64, Halt> {
        let mut matrix = Matrix::zeros(self.types);
        for ((kernel, mean), discounted) in self.kernels.iter().zip(means).zip(discounted) {
            matrix[(kernel.to, kernel.from)] += mean * discounted.average;
        }
        Ok(libm::log(perron::root(&matrix, self.work)?))
    }

    /// Finds the gain 1/R0 on the kernels at which incidence repeats itself each period.
    fn irreducible_r0(&self) -> Result<f64, Halt> {
        let discounted = Discounted::all(self, 0.0)?.ok_or(Halt::NotFinite)?;
        let mut root = Guess::near(-self.log_averaged(&self.means()?, &discounted)?);
        if self.is_constant() {
            return Ok(libm::exp(-root.at));
        }
        let log_gain = refine(self.accuracy, absolute, |level| {
            let operator = Operator::new(self, &discounted, level)?;
            let mut signals = Vec::new();
            let log_multiplier = |gain| operator.log_multiplier(gain, &mut signals);
            let found = roots::in_logarithm(log_multiplier, root, 0.1 * self.accuracy.goal)?;
            self.keep_root(&mut root, found)
        })?;
        Ok(libm::exp(-log_gain))
    }

    /// Finds the rate per period at which the discounted kernels have spectral radius 1.
    fn irreducible_growth(&self) -> Result<f64, Halt> {
        let unit = self.calendar.point[PERIOD].min(1.0);
        let tolerance = 0.1 * self.accuracy.goal * unit;
        let means = self.means()?;
        // Both functions are of the rate of decline, in which they increase.
        let averaged = |decline: f64| match Discounted::all(self, -decline)? {
            Some(discounted) => self.log_averaged(&means, &discounted),
            None => Ok(f64::INFINITY),
        };
        let averaged = roots::of_increasing(averaged, Guess::near(0.0), 4.0, 1e-3 * tolerance)?;
        if self.is_constant() {
            return Ok(-averaged.at);
        }
        let mut root = Guess::near(averaged.at);
        let reach = averaged.slope.map_or(1.0, |slope| 1.0 / slope);
        let difference = |x: &f64, y: &f64| relative_above_one(&(x / unit), &(y / unit));
        let decline = refine(self.accuracy, difference, |level| {
            let mut signals = Vec::new();
            let log_multiplier = |decline: f64| match Discounted::all(self, -decline)? {
                Some(discounted) => {
                    Operator::new(self, &discounted, level)?.log_multiplier(1.0, &mut signals)
                }
                None => Ok(f64::INFINITY),
            };
            let found = roots::of_increasing(log_multiplier, root, reach, tolerance)?;
            self.keep_root(&mut root, found)
        })?;
        Ok(-decline)
    }

    /// Keeps a root as the guess for the next mesh, unless it is infinite: the mark of a season that
    /// ends every chain of infection. Only kernels that end themselves allow that.
    fn keep_root(&self, guess: &mut Guess, found: Guess) -> Result<f64, Halt> {
        let mut curves = self.kernels.iter().flat_map(|kernel| &kernel.profile.curves);
        if found.at.is_finite() {
            *guess = found;
        } else if !curves.all(|curve| matches!(curve, Curve::Table { .. })) {
            return Err(Halt::NotFinite);
        }
        Ok(found.at)
    }
}
