//! The linearisation at one point: its rates through the period, and how they are connected.

use super::linearisation::Linearisation;
use super::link::Link;
use super::orbit::Orbit;
use crate::analysis::threshold::calendar::Calendar;
use crate::expr::{Leaves, Program};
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
    pub means: Vec<f64>,
    orbit: Option<Orbit<'a>>,
}

impl<'a> Invasion<'a> {
    pub fn new(
        system: &'a Linearisation,
        point: &'a [f64],
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let calendar = Calendar { inputs: &system.inputs, point };
        let orbit = system
            .background
            .as_ref()
            .map(|background| Orbit::find(background, calendar, accuracy, work));
        let (orbit, mesh) = (orbit.transpose()?, calendar.mesh());
        let mut invasion =
            Self { system, calendar, mesh, accuracy, work, means: Vec::new(), orbit };
        invasion.means = if system.is_affine || calendar.is_constant() {
            invasion.rates_with(0.0, &vec![1.0; system.inputs.seasons.len()])?
        } else {
            invasion.integrate_means()?
        };
        Ok(invasion)
    }

    /// The rates at one time, or just after it if it is a corner.
    pub fn rates_at(&self, time: f64) -> Result<Vec<f64>, Halt> {
        let mut seasons = Vec::new();
        self.calendar.factors_from(time, &mut seasons);
        self.rates_with(time, &seasons)
    }

    /// The rates at one time, with the seasons' factors given.
    pub fn rates_with(&self, time: f64, seasons: &[f64]) -> Result<Vec<f64>, Halt> {
        self.work.spend(self.system.cost + 200)?;
        let (point, mut state) = (self.calendar.point, Vec::new());
        self.orbit.iter().for_each(|orbit| orbit.state(time, &mut state));
        let mut rates = self.system.program.evaluate(Leaves {
            point,
            seasons,
            state: &state,
            ..Leaves::default()
        });
        rates.iter_mut().for_each(|rate| *rate *= point[PERIOD]);
        check_rates(&mut rates)?;
        Ok(rates)
    }

    /// The rates at the nodes of a step.
    pub fn sample(&self, step: Step) -> Result<Vec<Stages>, Halt> {
        let mut samples = self.sample_program(&self.system.program, step)?;
        check_rates(samples.as_flattened_mut())?;
        Ok(samples)
    }

    /// The results of any program, per period, at the nodes of a step.
    pub fn sample_program(&self, program: &Program, step: Step) -> Result<Vec<Stages>, Halt> {
        self.work.spend(STAGES * (self.system.cost + 100))?;
        let point = self.calendar.point;
        let (mut seasons, mut state, mut samples) = (Vec::new(), Vec::new(), Vec::new());
        let mut scratch = Vec::with_capacity(self.system.cost / 4);
        for (k, &node) in RADAU.nodes.iter().enumerate() {
            self.calendar.factors(step.at(node), step.at(0.5), &mut seasons);
            self.orbit.iter().for_each(|orbit| orbit.state(step.at(node), &mut state));
            let values = program.run(
                Leaves { point, seasons: &seasons, state: &state, ..Leaves::default() },
                &mut scratch,
            );
            samples.resize(values.len(), [0.0; STAGES]);
            samples.iter_mut().zip(values).for_each(|(sample, x)| sample[k] = point[PERIOD] * x);
        }
        Ok(samples)
    }

    fn integrate_means(&self) -> Result<Vec<f64>, Halt> {
        let difference = |coarse: &Vec<f64>, fine: &Vec<f64>| {
            coarse.iter().zip(fine).map(|(x, y)| relative(x, y)).fold(0.0, f64::max)
        };
        refine(self.accuracy, difference, |level| {
            let mut means = vec![0.0; self.system.rates.len()];
            for step in self.mesh.steps(0.0, 1.0, level)? {
                for (mean, sample) in means.iter_mut().zip(self.sample(step)?) {
                    *mean += step.width * dot(&RADAU.weights, &sample);
                }
            }
            Ok(means)
        })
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
