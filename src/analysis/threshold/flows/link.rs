//! How the infected compartments feed one another.

use crate::numerics::digraph::Digraph;

/// The way in which one infected compartment feeds another, or itself. They are numbered as in
/// the model's `infected`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub is_infection: bool,
    /// Whether an individual stays and makes a new one, rather than moving.
    pub spawns: bool,
}

/// The only cycle through an infection, as places among the linearisation's rates.
pub struct Ring {
    pub losses: Vec<usize>,
    pub links: Vec<usize>,
}

impl Ring {
    pub fn find(size: usize, links: &[Link]) -> Option<Self> {
        let block = Digraph::new(size, links.iter().map(|link| (link.from, link.to))).components();
        let is_cyclic = |link: &Link| block[link.from] == block[link.to];
        let mut infections = links.iter().filter(|link| link.is_infection && is_cyclic(link));
        let infectious = block[infections.next()?.from];
        let is_inside = |k: &usize| is_cyclic(&links[*k]) && block[links[*k].from] == infectious;
        let ring = Self {
            losses: (0..size).filter(|&k| block[k] == infectious).collect(),
            links: (0..links.len()).filter(is_inside).map(|k| size + k).collect(),
        };
        (infections.next().is_none() && ring.links.len() == ring.losses.len()).then_some(ring)
    }
}
