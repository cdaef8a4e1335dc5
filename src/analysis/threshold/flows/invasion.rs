//! The linearisation at one point: its rates through the period, and how they are connected.

use std::cell::RefCell;
use std::sync::Arc;

use super::linearisation::Linearisation;
use super::link::Link;
use super::orbit;
use super::path::Path;
use crate::analysis::threshold::time::{Calendar, Reading, Start};
use crate::expr::{Leaf, Staged};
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
    pub path: Option<Arc<Path>>,
}

impl<'a> Invasion<'a> {
    /// In the long run.
    pub fn new(
        system: &'a Linearisation,
        point: &'a [f64],
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let mut invasion = Self::bare(system, point, accuracy, work)?.with_mesh(0.0)?;
        invasion.means = if system.is_affine {
            let means = Reading::of_means(&system.inputs);
            invasion.per_period(system.staged.program.evaluate(means.leaves(point, &[])))?
        } else if invasion.is_constant() {
            invasion.rates_at(0.5)?
        } else {
            let difference = |coarse: &Vec<f64>, fine: &Vec<f64>| {
                let pairs = coarse.iter().zip(fine);
                pairs.map(|(x, y)| relative(x, y)).fold(0.0, f64::max)
            };
            refine(accuracy, difference, |level| invasion.integrate(0.0, level))?
        };
        if system.inputs.is_dated() {
            forget_faded(&mut invasion.means);
        }
        Ok(invasion)
    }

    /// The same with no mesh and no means, which will do for the rates at one moment.
    pub fn bare(
        system: &'a Linearisation,
        point: &'a [f64],
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let calendar = Calendar::long_run(&system.inputs, point, work)?;
        let orbit =
            system.background.as_ref().map(|background| orbit::find(background, point, work));
        Ok(Self::along(system, calendar, orbit.transpose()?, accuracy, work))
    }

    /// Through any one lap, with no mesh yet. Its means are all 1, so that every link counts.
    pub fn along(
        system: &'a Linearisation,
        calendar: Calendar<'a>,
        path: Option<Arc<Path>>,
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Self {
        let margin = path.as_ref().map_or(0.0, |path| path.mesh.margin).max(calendar.margin());
        let (mesh, means) = (Mesh::even(1, margin), vec![1.0; system.rates.len()]);
        Self { system, calendar, mesh, accuracy, work, means, path }
    }

    /// With a mesh from the phase `start` on.
    pub fn with_mesh(mut self, start: f64) -> Result<Self, Halt> {
        self.mesh = self.calendar.mesh(start, self.work)?;
        if let Some(path) = &self.path {
            path.mark(&mut self.mesh);
            let bounds = |leaf, span| match leaf {
                Leaf::Compartment(compartment) => path.bounds(compartment, span),
                _ => self.calendar.bounds(leaf, span),
            };
            self.system.features.mark(&mut self.mesh, start, &bounds, self.work)?;
        }
        Ok(self)
    }

    pub fn is_constant(&self) -> bool {
        self.calendar.is_constant && self.path.as_ref().is_none_or(|path| path.is_steady())
    }

    pub fn has_jumps(&self) -> bool {
        !self.mesh.jumps.is_empty()
    }

    pub fn rates_at(&self, phase: f64) -> Result<Vec<f64>, Halt> {
        self.per_period(
            self.values(&self.system.staged, &[phase], &mut Vec::new()).into_flattened(),
        )
    }

    /// The rates at t0, or just after it wherever they jump there.
    pub fn rates_from(&self, start: Start) -> Result<Vec<f64>, Halt> {
        let mut rates = start.just_after(self.mesh.margin, |phase| self.rates_at(phase))?;
        if self.calendar.is_constant && self.system.inputs.is_dated() {
            forget_faded(&mut rates);
        }
        Ok(rates)
    }

    fn per_period(&self, mut rates: Vec<f64>) -> Result<Vec<f64>, Halt> {
        self.work.spend(self.system.cost + 200)?;
        rates.iter_mut().for_each(|rate| *rate *= self.calendar.point[PERIOD]);
        check_rates(&mut rates)?;
        Ok(rates)
    }

    /// The results of a program at some phases. `scratch` serves that program alone.
    pub fn values<const N: usize>(
        &self,
        program: &Staged,
        phases: &[f64; N],
        scratch: &mut Vec<[f64; N]>,
    ) -> Vec<[f64; N]> {
        let states = self.path.as_ref().map(|path| (path, path.states(phases)));
        let leaf = |leaf| match (leaf, &states) {
            (Leaf::Compartment(compartment), Some((path, states))) => {
                states[path.place(compartment)]
            }
            _ => self.calendar.values(leaf, phases),
        };
        program.run(leaf, scratch)
    }

    /// It gives the results of a program, per period, at the nodes of a step.
    pub fn sampler_of(&self, program: &Staged) -> impl Fn(Step) -> Result<Vec<Stages>, Halt> {
        let (scratch, period) = (RefCell::default(), self.calendar.point[PERIOD]);
        move |step| {
            self.work.spend(STAGES * (self.system.cost + 100))?;
            let phases = RADAU.nodes.map(|node| step.within(node, self.mesh.margin));
            let mut samples = self.values(program, &phases, &mut scratch.borrow_mut());
            samples.as_flattened_mut().iter_mut().for_each(|sample| *sample *= period);
            Ok(samples)
        }
    }

    /// The same for the rates. For a jump, it gives the shares that are kept and carried.
    pub fn sampler(&self) -> impl Fn(Step) -> Result<Vec<Stages>, Halt> {
        let rates = self.sampler_of(&self.system.staged);
        move |step: Step| {
            let mut samples = match step.jump {
                Some(index) => self.shares(index).into_iter().map(|x| [x; STAGES]).collect(),
                None => rates(step)?,
            };
            check_rates(samples.as_flattened_mut())?;
            Ok(samples)
        }
    }

    /// What each compartment keeps in a jump, and then what each link carries.
    pub fn shares(&self, jump: usize) -> Vec<f64> {
        let mut shares = vec![0.0; self.system.rates.len()];
        shares[..self.system.size].fill(1.0);
        let changed = self.path.iter().flat_map(|path| &path.jumps[jump].1);
        changed.for_each(|&(place, share)| shares[place] = share);
        shares
    }

    /// The integral of each rate from the phase `start` to the end of the lap.
    pub fn integrate(&self, start: f64, level: u32) -> Result<Vec<f64>, Halt> {
        let (size, mut sums) = (self.system.size, vec![0.0; self.system.rates.len()]);
        let sample = self.sampler();
        for step in self.mesh.steps(start, 1.0 - start, level)? {
            let samples = sample(step)?;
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

/// A rate that fades for ever, like exp(−t), is all but gone in the lap that stands for the long run.
fn forget_faded(rates: &mut [f64]) {
    let faded = 1e-25 * largest(rates).min(1.0);
    rates.iter_mut().filter(|rate| **rate < faded).for_each(|rate| *rate = 0.0);
}

/// Refuses rates that make no sense, and takes what is negative by rounding alone as zero.
fn check_rates(rates: &mut [f64]) -> Result<(), Halt> {
    if rates.iter().fold(true, |all, rate| all & (0.0..f64::INFINITY).contains(rate)) {
        return Ok(());
    }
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
