//! Whether a flow model's R0 is proportional to a parameter.

use super::linearisation::Linearisation;
use super::quotient::Quotient;
use crate::analysis::threshold::scaling::{self, Edge};
use crate::expr::{Graph, Leaf};
use crate::model::Slot;

impl Linearisation {
    pub fn is_r0_proportional_to(&self, scale: Slot) -> bool {
        if Quotient::of_r0(self, None).is_some_and(|quotient| quotient.is_proportional_to(scale)) {
            return true;
        }
        let orbits = self
            .background
            .as_ref()
            .map(|background| background.proportional_to(&self.graph, scale));
        let Some(orbit_scales) = orbits.unwrap_or(Some(Vec::new())) else { return false };
        let shares = self.background.iter().flat_map(|background| background.jumps.concat());
        let (places, nodes): (Vec<_>, Vec<_>) =
            self.rates.iter().copied().enumerate().chain(shares).unzip();
        let degrees = self.graph.degrees(&nodes, |leaf| match leaf {
            Leaf::Compartment(compartment) => f64::from(orbit_scales[compartment]),
            Leaf::Parameter(slot) => f64::from(slot == scale),
            Leaf::Season(_) | Leaf::Series(_) | Leaf::Time => 0.0,
        });
        let losses = (0..self.size).map(|k| (k, k, false));
        let links = self.links.iter().map(|link| (link.from, link.to, link.is_infection));
        let edge = |((from, to, is_infection), degree)| Edge { from, to, is_infection, degree };
        let ends: Vec<_> = losses.chain(links).collect();
        // A link that only events use has no rate.
        let flowing =
            nodes.iter().zip(places).zip(degrees).filter(|((node, _), _)| **node != Graph::ZERO);
        let edges: Vec<Edge> =
            flowing.map(|((_, place), degree)| edge((ends[place], degree))).collect();
        scaling::is_proportional(self.size, &edges)
    }
}
