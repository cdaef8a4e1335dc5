//! Some of the infected compartments and the links among them, as a linear system of their own.

use super::invasion::Invasion;
use super::link::Link;
use crate::analysis::threshold::time::Start;
use crate::numerics::Halt;
use crate::numerics::digraph::Digraph;
use crate::numerics::linear::Matrix;
use crate::numerics::periodic::mesh::Step;
use crate::numerics::periodic::propagator::{Pattern, Propagator, Sampler};

pub struct Part {
    /// The compartments, in ascending order.
    pub members: Vec<usize>,
    /// With their ends numbered as in `members`.
    pub links: Vec<Link>,
    /// Where the part's losses and links are among the rates of the whole system.
    places: Vec<usize>,
}

impl Part {
    /// Links whose rate among `rates` is zero are left out.
    pub fn new(invasion: &Invasion<'_>, rates: &[f64], members: Vec<usize>) -> Self {
        let (mut links, mut places) = (Vec::new(), members.clone());
        for (index, link) in invasion.links(rates) {
            if let [Ok(from), Ok(to)] = [link.from, link.to].map(|k| members.binary_search(&k)) {
                links.push(Link { from, to, ..link });
                places.push(invasion.system.size + index);
            }
        }
        Self { members, links, places }
    }

    /// The compartments that `keeps` accepts.
    pub fn of(invasion: &Invasion<'_>, keeps: impl Fn(usize) -> bool) -> Self {
        Self::new(
            invasion,
            &invasion.means,
            (0..invasion.system.size).filter(|&k| keeps(k)).collect(),
        )
    }

    /// The parts within which every compartment leads to every other, upstream ones first.
    pub fn blocks(invasion: &Invasion<'_>, rates: &[f64]) -> Vec<Self> {
        let blocks = invasion.graph(rates).blocks().into_iter();
        blocks.map(|members| Self::new(invasion, rates, members)).collect()
    }

    pub fn size(&self) -> usize {
        self.members.len()
    }

    pub fn has_infection(&self) -> bool {
        self.links.iter().any(|link| link.is_infection)
    }

    /// Each link's weight, when the infections are multiplied by `gain`.
    pub fn weights(&self, gain: f64) -> Vec<f64> {
        self.links.iter().map(|link| if link.is_infection { gain } else { 1.0 }).collect()
    }

    /// Each link with its rate among `rates`.
    pub fn rated_links(&self, rates: &[f64]) -> impl Iterator<Item = (Link, f64)> {
        self.links.iter().copied().zip(self.places[self.size()..].iter().map(|&place| rates[place]))
    }

    /// The matrix gain·F − V.
    pub fn matrix(&self, rates: &[f64], gain: f64) -> Matrix {
        let mut matrix = Matrix::zeros(self.size());
        self.members.iter().enumerate().for_each(|(k, &member)| matrix[(k, k)] = -rates[member]);
        for (link, rate) in self.rated_links(rates) {
            matrix[(link.to, link.from)] += if link.is_infection { gain * rate } else { rate };
        }
        matrix
    }

    /// The pattern of the equations forward in time, with only the links that `keeps` accepts.
    pub fn pattern(&self, keeps: impl Fn(&Link) -> bool) -> Pattern {
        let mut incoming = vec![Vec::new(); self.size()];
        for (k, link) in self.links.iter().enumerate().filter(|(_, link)| keeps(link)) {
            incoming[link.to].push((k, link.from));
        }
        Pattern { order: self.order(), incoming }
    }

    /// Few links but the infections close a cycle, so sweeps follow the others.
    fn order(&self) -> Vec<usize> {
        let onward = self.links.iter().filter(|link| !link.is_infection);
        Digraph::new(self.size(), onward.map(|link| (link.from, link.to))).downstream_order()
    }

    /// The pattern of the adjoint equations, with only the links that `keeps` accepts.
    pub fn adjoint_pattern(&self, keeps: impl Fn(&Link) -> bool) -> Pattern {
        let mut incoming = vec![Vec::new(); self.size()];
        for (k, link) in self.links.iter().enumerate().filter(|(_, link)| keeps(link)) {
            incoming[link.from].push((k, link.to));
        }
        Pattern { order: self.order().into_iter().rev().collect(), incoming }
    }

    /// It gives the part's own rates at the nodes of a step.
    pub fn sampler<'a>(&'a self, invasion: &'a Invasion<'a>) -> Sampler<'a> {
        let sample = invasion.sampler();
        Box::new(move |step| {
            let all = sample(step)?;
            Ok(self.places.iter().map(|&place| all[place]).collect())
        })
    }

    pub fn propagator<'a>(
        &'a self,
        invasion: &'a Invasion<'a>,
        pattern: &'a Pattern,
        steps: Vec<Step>,
    ) -> Result<Propagator<'a>, Halt> {
        Propagator::new(pattern, steps, self.sampler(invasion), invasion.work)
    }
}

impl Invasion<'_> {
    /// A mesh that runs backward over `length` and ends at t0, short of any jump there.
    pub fn steps_back_to(&self, start: Start, length: f64, level: u32) -> Result<Vec<Step>, Halt> {
        let mut at_start =
            self.mesh.jumps.iter().filter(|&jump| (jump - start.phase).abs() <= start.margin);
        let phase = at_start.next_back().copied().unwrap_or(start.phase);
        self.mesh.steps(phase + length.fract(), -length, level)
    }
}
