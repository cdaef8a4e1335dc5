//! Recognising a cyclic model in the flows: one chain of stages that closes with an infection.

use super::background::Background;
use super::invasion::Invasion;
use super::linearisation::Linearisation;
use super::link::Ring;
use crate::analysis::threshold::cyclic::fraction::{self, Chain};
use crate::analysis::threshold::cyclic::{self, Cycle};
use crate::analysis::threshold::profile::{Curve, Profile};
use crate::analysis::threshold::time::Reading;
use crate::expr::{Dependence, NodeId, Program};
use crate::model::Slot;
use crate::model::parameters::PERIOD;
use crate::numerics::Halt;
use crate::numerics::double::LANES;
use crate::point::R0Method;

impl Linearisation {
    /// The ring, and the one link of it that may vary. The kernel is then f(t)·G(x).
    fn separable_ring(&self) -> Result<(&Ring, usize), &'static str> {
        if self.background.as_ref().is_some_and(Background::has_jumps) {
            return Err("an event changes its infected compartments");
        }
        let ring = self
            .ring
            .as_ref()
            .ok_or("its infected compartments are not one cycle with one infection")?;
        let has_seasonal_state =
            self.background.as_ref().is_some_and(|background| background.is_seasonal);
        let varies = |place: &usize| {
            self.graph.leaves(&[self.rates[*place]]).any(|leaf| match leaf.dependence() {
                Dependence::Point => false,
                Dependence::Time => true,
                Dependence::State => has_seasonal_state,
            })
        };
        if ring.losses.iter().any(varies) {
            return Err("the duration of a stage is seasonal");
        }
        match ring.links.iter().copied().filter(varies).collect::<Vec<_>>()[..] {
            [] => Ok((ring, ring.links[0])),
            [link] => Ok((ring, link)),
            _ => Err("more than one step of its cycle is seasonal"),
        }
    }

    /// Why one of the methods for cyclic models does not apply, if it does not.
    pub fn objection_to(&self, method: R0Method) -> Option<&'static str> {
        let link = match self.separable_ring() {
            Ok((_, link)) => link,
            Err(reason) => return Some(reason),
        };
        (method == R0Method::Series && self.cosine(link).is_none()).then_some(cyclic::NOT_A_COSINE)
    }

    fn cosine(&self, link: usize) -> Option<cyclic::Cosine> {
        let has_seasonal_state =
            self.background.as_ref().is_some_and(|background| background.is_seasonal);
        cyclic::Cosine::of(&self.graph, self.rates[link], &self.inputs)
            .filter(|_| !has_seasonal_state)
    }
}

impl Invasion<'_> {
    /// The kernel of a cyclic model.
    pub fn cycle(&self) -> Result<Cycle<'_>, Halt> {
        let (ring, varying) = self.system.separable_ring().map_err(|_| Halt::NoSolution)?;
        let losses = || ring.losses.iter().map(|&place| self.means[place]);
        if losses().any(|loss| loss == 0.0) {
            return Err(Halt::NoSolution);
        }
        let links =
            ring.links.iter().map(|&place| if place == varying { 1.0 } else { self.means[place] });
        let mass: f64 = links.zip(losses()).map(|(link, loss)| link / loss).product();
        let factor = move |time| Ok(mass * self.rates_at(time)?[varying]);
        Ok(Cycle {
            profile: Profile { curves: losses().map(Curve::Exponential).collect(), delay: 0.0 },
            factor: Box::new(factor),
            mesh: self.mesh.clone(),
        })
    }
}

/// A short cycle with one cosine, whose R0 is the root of a continued fraction.
pub struct CosineCycle {
    /// Each stage's link and then its loss.
    program: Program,
    means: Reading,
    amplitude: Option<(Slot, f64)>,
}

impl CosineCycle {
    pub fn new(system: &Linearisation) -> Option<Self> {
        let (ring, varying) = system.separable_ring().ok()?;
        let cosine = system.cosine(varying)?;
        let places = ring.links.iter().zip(&ring.losses).flat_map(|(&link, &loss)| [link, loss]);
        let roots: Vec<NodeId> = places.map(|place| system.rates[place]).collect();
        (system.background.is_none() && ring.losses.len() <= fraction::MOST_STAGES).then(|| Self {
            program: Program::new(&system.graph, &roots),
            means: Reading::of_means(&system.inputs),
            amplitude: cosine.amplitude,
        })
    }

    /// The R0 of each of up to [`LANES`] points, wherever the fraction can vouch for it.
    pub fn r0(&self, points: &[Vec<f64>]) -> [Option<f64>; LANES] {
        let (mut chains, mut averaged) = ([Chain::default(); LANES], [None; LANES]);
        let mut scratch = Vec::with_capacity(64);
        for (lane, point) in points.iter().enumerate() {
            let mut rates = self.program.run(self.means.leaves(point, &[]), &mut scratch);
            let (mut r0, mut is_valid) = (1.0, true);
            for duration in &mut chains[lane].durations {
                let Some((link, loss)) = rates.next().zip(rates.next()) else { break };
                *duration = 1.0 / (loss * point[PERIOD]);
                r0 *= link / loss;
                is_valid &= link >= 0.0 && loss > 0.0;
            }
            chains[lane].amplitude =
                self.amplitude.map_or(0.0, |(slot, height)| height * point[slot].abs());
            averaged[lane] = (is_valid && chains[lane].amplitude <= 1.0).then_some(r0);
        }
        let ratios = fraction::seasonal_ratios(&chains);
        std::array::from_fn(|lane| Some(averaged[lane]? * ratios[lane]?))
    }
}
