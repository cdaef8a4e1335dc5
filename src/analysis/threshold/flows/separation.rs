//! The linearisation as a sum of constant matrices, each times a factor that follows time.

use indexmap::IndexSet;

use super::link::Link;
use crate::expr::{Dependence, Graph, Leaf, NodeId, Program, Staged};
use crate::sorting::Arrange;

/// One of the products that a loss or a link's rate is the sum of.
#[derive(Clone, Copy)]
pub struct Term {
    /// That rate's place among the linearisation's.
    pub place: usize,
    /// For a loss, from its compartment to itself.
    pub link: Link,
    pub factor: usize,
}

pub struct Separation {
    /// In the order of the compartments that they feed, and then of their factors.
    pub terms: Vec<Term>,
    /// One for each term.
    pub constants: Program,
    /// The first is 1.
    pub factors: Staged,
    /// Of the factors.
    pub count: usize,
}

impl Separation {
    /// The `rates` are the losses, and then those of the `links`. A state that `is_steady` in the long
    /// run counts among the constants.
    pub fn new(graph: &mut Graph, rates: &[NodeId], links: &[Link], is_steady: bool) -> Self {
        let varies = |leaf: Leaf| match leaf.dependence() {
            Dependence::Point => false,
            Dependence::Time => true,
            Dependence::State => !is_steady,
        };
        let own = |k| Link { from: k, to: k, is_infection: false, spawns: false };
        let links = (0..rates.len() - links.len()).map(own).chain(links.iter().copied());
        let (mut factors, mut terms) = (IndexSet::from([Graph::ONE]), Vec::new());
        for ((place, link), products) in links.enumerate().zip(graph.separated(rates, varies)) {
            for product in products {
                let factor = factors.insert_full(product.factor).0;
                terms.push((Term { place, link, factor }, product.constant));
            }
        }
        terms.arrange_by_key(|(it, _)| (it.link.to, it.factor, it.link.is_infection, it.link.from));
        let (terms, constants): (Vec<Term>, Vec<NodeId>) = terms.into_iter().unzip();
        Self {
            terms,
            count: factors.len(),
            constants: Program::new(graph, &constants),
            factors: Staged::new(graph, &Vec::from_iter(factors), Dependence::Time),
        }
    }
}
