//! The linearisation at one point: its rates through the period, and how they are connected.

use super::linearisation::Linearisation;
use super::link::Link;
use super::orbit;
use super::path::Path;
use crate::analysis::threshold::time::{Calendar, Reading, Start};
use crate::expr::{Leaf, Program};
use crate::model::parameters::PERIOD;
use crate::numerics::digraph::Digraph;
use crate::numerics::linear::{dot, largest};
use crate::numerics::periodic::collocation::{RADAU, STAGES, Stages};
use crate::numerics::periodic::mesh::{Mesh, Step};
use crate::numerics::periodic::refinement::{Accuracy, refine, relative};
use crate::numerics::{Halt, Work};

/// Rates are per period here, and laid out as in the linearisation: the losses, then the links.
pub struct Invasion<'a> {
    pub system: &'a Linearisation,
    pub calendar: Calendar<'a>,
    pub mesh: Mesh,
    pub accuracy: Accuracy,
    pub work: &'a Work<'a>,
    /// A jump counts as the rates that would remove as many in one period.
    pub means: Vec<f64>,
    pub path: Option<Path<'a>>,
}

impl<'a> Invasion<'a> {
    /// In the long run.
    pub fn new(
        system: &'a Linearisation,
        point: &'a [f64],
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let calendar = Calendar::long_run(&system.inputs, point, work)?;
        let orbit =
            system.background.as_ref().map(|background| orbit::find(background, point, work));
        let mut invasion = Self::along(system, calendar, 0.0, orbit.transpose()?, accuracy, work)?;
        invasion.means = if system.is_affine {
            invasion.rates_with(&Reading::of_means(&system.inputs), &[])?
        } else if invasion.is_constant() {
            invasion.rates_at(0.5)?
        } else {
            let difference = |coarse: &Vec<f64>, fine: &Vec<f64>| {
                let pairs = coarse.iter().zip(fine);
                pairs.map(|(x, y)| relative(x, y)).fold(0.0, f64::max)
            };
            refine(accuracy, difference, |level| invasion.integrate(0.0, level))?
        };
        Ok(invasion)
    }

    /// Through one lap from the phase `start` on. Its means are all 1, so that every link counts.
    pub fn along(
        system: &'a Linearisation,
        calendar: Calendar<'a>,
        start: f64,
        path: Option<Path<'a>>,
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let mut mesh = calendar.mesh(start, work)?;
        if let Some(path) = &path {
            path.mark(&mut mesh);
            let bounds = |leaf, span| match leaf {
                Leaf::Compartment(compartment) => path.bounds(compartment, span),
                _ => calendar.bounds(leaf, span),
            };
            system.features.mark(&mut mesh, start, &bounds, work)?;
        }
        let means = vec![1.0; system.rates.len()];
        Ok(Self { system, calendar, mesh, accuracy, work, means, path })
    }

    pub fn is_constant(&self) -> bool {
        self.calendar.is_constant && self.path.as_ref().is_none_or(Path::is_steady)
    }

    pub fn has_jumps(&self) -> bool {
        !self.mesh.jumps.is_empty()
    }

    pub fn rates_at(&self, phase: f64) -> Result<Vec<f64>, Halt> {
        let (mut reading, mut state) = (Reading::default(), Vec::new());
        self.read(phase, &mut reading, &mut state);
        self.rates_with(&reading, &state)
    }

    /// The rates at t0, or just after it wherever they jump there.
    pub fn rates_from(&self, start: Start) -> Result<Vec<f64>, Halt> {
        start.just_after(self.mesh.margin, |phase| self.rates_at(phase))
    }

    fn read(&self, phase: f64, reading: &mut Reading, state: &mut Vec<f64>) {
        self.calendar.read(phase, reading);
        self.path.iter().for_each(|path| path.state(phase, state));
    }

    fn rates_with(&self, reading: &Reading, state: &[f64]) -> Result<Vec<f64>, Halt> {
        self.work.spend(self.system.cost + 200)?;
        let point = self.calendar.point;
        let mut rates = self.system.program.evaluate(reading.leaves(point, state));
        rates.iter_mut().for_each(|rate| *rate *= point[PERIOD]);
        check_rates(&mut rates)?;
        Ok(rates)
    }

    /// The rates at the nodes of a step. For a jump, the shares that are kept and carried.
    pub fn sample(&self, step: Step) -> Result<Vec<Stages>, Halt> {
        let mut samples = match step.jump {
            Some(index) => self.shares(index).into_iter().map(|share| [share; STAGES]).collect(),
            None => self.sample_program(&self.system.program, step)?,
        };
        check_rates(samples.as_flattened_mut())?;
        Ok(samples)
    }

    /// What each compartment keeps in a jump, and then what each link carries.
    pub fn shares(&self, jump: usize) -> Vec<f64> {
        let mut shares = vec![0.0; self.system.rates.len()];
        shares[..self.system.size].fill(1.0);
        let changed = self.path.iter().flat_map(|path| &path.jumps[jump].1);
        changed.for_each(|&(place, share)| shares[place] = share);
        shares
    }

    /// The results of any program, per period, at the nodes of a step.
    pub fn sample_program(&self, program: &Program, step: Step) -> Result<Vec<Stages>, Halt> {
        self.work.spend(STAGES * (self.system.cost + 100))?;
        let point = self.calendar.point;
        let (mut reading, mut state, mut samples) = (Reading::default(), Vec::new(), Vec::new());
        let mut scratch = Vec::with_capacity(program.cost());
        for (k, &node) in RADAU.nodes.iter().enumerate() {
            self.read(step.within(node, self.mesh.margin), &mut reading, &mut state);
            let values = program.run(reading.leaves(point, &state), &mut scratch);
            samples.resize(values.len(), [0.0; STAGES]);
            samples.iter_mut().zip(values).for_each(|(sample, x)| sample[k] = point[PERIOD] * x);
        }
        Ok(samples)
    }

    /// The integral of each rate from the phase `start` to the end of the lap.
    pub fn integrate(&self, start: f64, level: u32) -> Result<Vec<f64>, Halt> {
        let (size, mut sums) = (self.system.size, vec![0.0; self.system.rates.len()]);
        for step in self.mesh.steps(start, 1.0 - start, level)? {
            let samples = self.sample(step)?;
            let term = |place: usize| match (step.jump, place.checked_sub(size)) {
                (None, _) => step.width * dot(&RADAU.weights, &samples[place]),
                (Some(_), None) => -libm::log(samples[place][0]),
                (Some(_), Some(link)) => {
                    match [place, self.system.links[link].from].map(|k| samples[k][0]) {
                        [carried, kept] if carried == 0.0 || kept == 1.0 => carried,
                        [carried, kept] => carried * libm::log(kept) / (kept - 1.0),
                    }
                }
            };
            sums.iter_mut().enumerate().for_each(|(place, sum)| *sum += term(place));
        }
        Ok(sums)
    }

    /// The links, with their numbers, whose rate among `rates` is not zero.
    pub fn links(&self, rates: &[f64]) -> impl Iterator<Item = (usize, Link)> {
        let links = self.system.links.iter().copied().enumerate();
        links.filter(move |(index, _)| rates[self.system.size + index] > 0.0)
    }

    /// The compartments, joined by the links whose rate among `rates` is not zero.
    pub fn graph(&self, rates: &[f64]) -> Digraph {
        Digraph::new(self.system.size, self.links(rates).map(|(_, link)| (link.from, link.to)))
    }
}

/// Refuses rates that make no sense, and takes what is negative by rounding alone as zero.
fn check_rates(rates: &mut [f64]) -> Result<(), Halt> {
    let top = largest(rates);
    if !top.is_finite() {
        return Err(Halt::NotFinite);
    }
    for rate in rates.iter_mut().filter(|rate| **rate < 0.0) {
        if std::mem::take(rate) < -1e-13 * top {
            return Err(Halt::Negative);
        }
    }
    Ok(())
}
