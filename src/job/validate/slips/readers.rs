//! Which parameters are written in terms of which, and which the model's rates read.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use crate::expr::{Expr, Leaf, NodeId};
use crate::job::resolve::Resolved;
use crate::model::Model;

pub struct Readers<'a> {
    /// For each name, the parameters whose expressions use it.
    direct: HashMap<&'a str, Vec<&'a str>>,
    pub in_rates: HashSet<&'a str>,
}

impl<'a> Readers<'a> {
    pub fn of(job: &'a Resolved<'_>) -> Self {
        let mut direct: HashMap<&str, Vec<&str>> = HashMap::new();
        for (reader, spec) in &job.document.parameters {
            for name in spec.expressions().into_iter().flat_map(Expr::names) {
                direct.entry(name).or_default().push(reader);
            }
        }
        Self { direct, in_rates: names_in(&job.model, &rates(&job.model)).collect() }
    }

    pub fn directly(&self, name: &str) -> impl Iterator<Item = &'a str> {
        self.direct.get(name).into_iter().flatten().copied()
    }

    /// `name`, then every parameter that follows from it, nearest first.
    pub fn following(&self, name: &'a str) -> IndexSet<&'a str> {
        let mut found = IndexSet::from([name]);
        let mut next = 0;
        while let Some(&name) = found.get_index(next) {
            found.extend(self.directly(name));
            next += 1;
        }
        found
    }

    /// Whether `name` has a part in a rate, or in the R0 that a rate is solved from.
    pub fn reaches_rates(&self, name: &'a str) -> bool {
        self.following(name).iter().any(|name| *name == "R0" || self.in_rates.contains(name))
    }
}

/// The rates of a flow model, or what stands for them in another kind.
pub fn rates(model: &Model) -> Vec<NodeId> {
    match model.flows() {
        Some(flows) => flows.flows.iter().map(|flow| flow.rate).collect(),
        None => model.signs.iter().map(|sign| sign.node).collect(),
    }
}

/// The parameters that `nodes` of the model read.
pub fn names_in<'a>(model: &'a Model, nodes: &[NodeId]) -> impl Iterator<Item = &'a str> + use<'a> {
    let slots = model.graph.leaves(nodes).filter_map(Leaf::parameter);
    slots.map(|slot| model.parameters.get(slot).name.as_str())
}
