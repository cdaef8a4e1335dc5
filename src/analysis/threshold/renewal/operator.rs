//! A renewal model's next-generation operator on one mesh.
//!
//! Its own powers converge slowly when generations are short, so the renewal equation is instead
//! marched through the period, panel by panel. That map has the eigenvalue 1 exactly when the
//! operator has, and plays the part of a flow model's Floquet multiplier.

use std::array::from_fn;

use super::convolution::{Block, Convolution, PANEL, POINTS, Values, accumulate, impulse_response};
use super::kernels::Kernels;
use crate::analysis::threshold::profile::Spread;
use crate::numerics::Halt;
use crate::numerics::linear::dominant::{self, Precision};
use crate::numerics::linear::{Lu, Matrix, dot};
use crate::numerics::periodic::mesh::Step;

const MOST_BYTES: usize = 96 << 20;

/// A kernel's profile times exp(−discount·age).
pub struct Discounted<'a> {
    spreads: Vec<Spread<'a>>,
    discount: f64,
    /// What the spreads leave out.
    mass: f64,
    /// The same, or for a kernel given by rates, roughly its mass for a case at a random time.
    pub average: f64,
}

impl<'a> Discounted<'a> {
    /// One for each kernel. None if any has no finite mass.
    pub fn all(model: &'a Kernels<'_>, discount: f64) -> Result<Option<Vec<Self>>, Halt> {
        let (mut all, panels) = (Vec::new(), model.mesh.steps(0.0, 1.0, 0)?);
        let points = points(&panels);
        let Some(responses) = model.responses(&points, discount, &[Step::new(0.0, 1.0)], 0)? else {
            return Ok(None);
        };
        for (kernel, responses) in model.kernels.iter().zip(responses) {
            let spreads =
                kernel.profile.curves.iter().map(|curve| Spread::new(curve, discount, model.work));
            let Some(spreads) = spreads.collect::<Result<Option<Vec<_>>, _>>()? else {
                return Ok(None);
            };
            let log_mass =
                spreads.iter().map(|s| s.log_mass).sum::<f64>() - discount * kernel.profile.delay;
            // A search may stray far from the root, where only the side that it is on matters.
            let mass = if discount == 0.0 { 1.0 } else { libm::exp(log_mass.clamp(-600.0, 600.0)) };
            let weights =
                panels.iter().flat_map(|panel| PANEL.weights.map(|weight| weight * panel.width));
            let caused = responses
                .iter()
                .zip(weights)
                .map(|(on, weight)| weight * dot(&PANEL.weights, &on[0]).abs());
            let average = if kernel.ageing.is_some() { caused.sum() } else { mass };
            all.push(Self { spreads, discount, mass, average });
        }
        Ok(Some(all))
    }
}

fn points(panels: &[Step]) -> Vec<f64> {
    panels.iter().flat_map(|panel| PANEL.nodes.map(|node| panel.at(node))).collect()
}

/// One kernel on the mesh.
struct Chain {
    from: usize,
    to: usize,
    stages: Vec<Convolution>,
    factors: Vec<Values>,
    /// The number of the first stage's signal. A signal is a function on all the panels: first each
    /// type's incidence, and then what comes out of each stage.
    first_signal: usize,
}

impl Chain {
    /// Sets the signal out of each stage on one panel, and returns the new infections there.
    fn pass(&self, panel: usize, reaching: &[Values], signals: &mut [Values]) -> Values {
        let panels = self.factors.len();
        let mut values = signals[self.from * panels + panel];
        for (k, stage) in self.stages.iter().enumerate() {
            values = accumulate(reaching[self.first_signal + k], stage.own(panel), &values);
            signals[(self.first_signal + k) * panels + panel] = values;
        }
        from_fn(|k| self.factors[panel][k] * values[k])
    }

    /// How incidence on one panel causes more on the same panel.
    fn own(&self, panel: usize) -> Block {
        let through =
            |values, stage: &Convolution| accumulate([0.0; POINTS], stage.own(panel), &values);
        from_fn(|column| {
            let values = self.stages.iter().fold(from_fn(|k| f64::from(k == column)), through);
            from_fn(|k| self.factors[panel][k] * values[k])
        })
    }
}

pub struct Operator<'a> {
    model: &'a Kernels<'a>,
    discounted: &'a [Discounted<'a>],
    panels: Vec<Step>,
    chains: Vec<Chain>,
    signals: usize,
    level: u32,
}

impl<'a> Operator<'a> {
    pub fn new(
        model: &'a Kernels<'a>,
        discounted: &'a [Discounted<'a>],
        level: u32,
    ) -> Result<Self, Halt> {
        let panels = model.mesh.steps(0.0, 1.0, level)?;
        let per_panel = size_of::<Block>() * (model.types.pow(2) + 8 * model.kernels.len());
        let mut bytes_left =
            MOST_BYTES.checked_sub(panels.len() * per_panel).ok_or(Halt::OutOfWork)?;
        let (mut chains, mut signals) = (Vec::new(), model.types);
        let tables = model.kernels.iter().filter(|kernel| kernel.ageing.is_some()).count();
        bytes_left = bytes_left
            .checked_sub(2 * tables * panels.len().pow(2) * size_of::<Block>())
            .ok_or(Halt::OutOfWork)?;
        let responses = model
            .responses(&points(&panels), discounted[0].discount, &panels, level)?
            .ok_or(Halt::Unresolved)?;
        for ((kernel, discounted), responses) in model.kernels.iter().zip(discounted).zip(responses)
        {
            let stage = |(k, spread)| {
                let delay = if k == 0 { kernel.profile.delay } else { 0.0 };
                Convolution::new(spread, delay, &panels, &mut bytes_left, model.work)
            };
            let mut stages: Vec<_> =
                discounted.spreads.iter().enumerate().map(stage).collect::<Result<_, _>>()?;
            stages.extend(
                kernel.ageing.map(|_| Convolution::of_responses(responses.iter(), &panels)),
            );
            let (first_signal, factors) = (signals, vec![[0.0; POINTS]; panels.len()]);
            signals += stages.len();
            chains.push(Chain { from: kernel.from, to: kernel.to, stages, factors, first_signal });
        }
        for (index, panel) in panels.iter().enumerate() {
            for (point, &node) in PANEL.nodes.iter().enumerate() {
                let factors = model.factors(panel.at(node))?;
                for ((chain, factor), discounted) in chains.iter_mut().zip(factors).zip(discounted)
                {
                    chain.factors[index][point] = factor * discounted.mass;
                }
            }
        }
        Ok(Self { model, discounted, panels, chains, signals, level })
    }

    fn cost(&self) -> usize {
        self.chains.iter().flat_map(|chain| &chain.stages).map(|stage| stage.cost).sum()
    }

    /// The logarithm of the growth over one march, with every kernel times `gain`. `signals` is a
    /// guess at the eigenvector or else empty, and ends as the eigenvector.
    pub fn log_multiplier(&self, gain: f64, signals: &mut Vec<f64>) -> Result<f64, Halt> {
        signals.resize(self.signals * self.panels.len() * POINTS, 1.0);
        let feedback = |panel| self.feedback(panel, gain);
        let feedbacks: Vec<Lu> = (0..self.panels.len()).map(feedback).collect::<Result<_, _>>()?;
        let mut map = |signals: &mut [f64]| {
            self.march(gain, &feedbacks, signals.as_chunks_mut().0).map(|()| 0.0)
        };
        dominant::log_eigenvalue(&mut map, signals, POINTS, Precision::Search, self.model.work)
    }

    /// The equations for the incidence on one panel, given what reaches it from the others.
    fn feedback(&self, panel: usize, gain: f64) -> Result<Lu, Halt> {
        let mut matrix = Matrix::identity(self.model.types * POINTS);
        for chain in &self.chains {
            self.model.work.spend(2 * POINTS.pow(3) * chain.stages.len())?;
            for (column, values) in chain.own(panel).iter().enumerate() {
                for (row, value) in values.iter().enumerate() {
                    matrix[(chain.to * POINTS + row, chain.from * POINTS + column)] -= gain * value;
                }
            }
        }
        Lu::new(matrix, self.model.work)
            .map_err(|halt| if halt == Halt::NoSolution { Halt::Unresolved } else { halt })
    }

    /// Replaces the signals panel by panel, so that each uses the newest values before it.
    fn march(&self, gain: f64, feedbacks: &[Lu], signals: &mut [Values]) -> Result<(), Halt> {
        let (panels, types) = (self.panels.len(), self.model.types);
        let cost = self.cost() / panels + 2 * (types * POINTS).pow(2);
        let (mut reaching, mut incidence) =
            (vec![[0.0; POINTS]; self.signals], vec![[0.0; POINTS]; types]);
        for (panel, feedback) in feedbacks.iter().enumerate() {
            self.model.work.spend(cost)?;
            (0..types).for_each(|k| signals[k * panels + panel] = [0.0; POINTS]);
            incidence.fill([0.0; POINTS]);
            for chain in &self.chains {
                for (k, stage) in chain.stages.iter().enumerate() {
                    let input = if k == 0 { chain.from } else { chain.first_signal + k - 1 };
                    reaching[chain.first_signal + k] =
                        stage.reaching(panel, &signals[input * panels..]);
                }
                let new = chain.pass(panel, &reaching, signals);
                incidence[chain.to] = from_fn(|k| incidence[chain.to][k] + gain * new[k]);
            }
            feedback.solve(incidence.as_flattened_mut());
            (0..types).for_each(|k| signals[k * panels + panel] = incidence[k]);
            for chain in &self.chains {
                chain.pass(panel, &reaching, signals);
            }
        }
        Ok(())
    }

    /// The size of a generation after the first case, which is of the first type and infected at
    /// the time `start`. Its incidence is followed with all periods folded into one.
    pub fn generation_size(&self, start: f64, generation: usize) -> Result<f64, Halt> {
        let nothing = vec![vec![[0.0; POINTS]; self.panels.len()]; self.model.types];
        let mut incidence = nothing.clone();
        let mut first = self
            .model
            .responses(&[start], 0.0, &self.panels, self.level)?
            .ok_or(Halt::NotFinite)?;
        for count in 0..generation {
            let parents = std::mem::replace(&mut incidence, nothing.clone());
            for (index, chain) in
                self.chains.iter().enumerate().filter(|(_, chain)| count > 0 || chain.from == 0)
            {
                let mut values = if let Some(response) = first[index].pop().filter(|_| count == 0) {
                    response
                } else if count == 0 {
                    let delayed = start + self.model.kernels[index].profile.delay;
                    impulse_response(
                        &self.discounted[index].spreads[0],
                        delayed,
                        &self.panels,
                        self.model.work,
                    )?
                } else {
                    parents[chain.from].clone()
                };
                for stage in &chain.stages[usize::from(count == 0)..] {
                    self.model.work.spend(stage.cost)?;
                    values = stage.apply(&values);
                }
                let new = values.as_flattened().iter().zip(chain.factors.as_flattened());
                let sums = incidence[chain.to].as_flattened_mut().iter_mut();
                sums.zip(new).for_each(|(sum, (value, factor))| *sum += factor * value);
            }
        }
        let on_panels = incidence.iter().flat_map(|values| values.iter().zip(&self.panels));
        let size: f64 =
            on_panels.map(|(values, panel)| panel.width * dot(&PANEL.weights, values)).sum();
        match size {
            _ if !size.is_finite() => Err(Halt::NotFinite),
            _ if size < 0.0 => Err(Halt::Unresolved),
            _ => Ok(size),
        }
    }
}
