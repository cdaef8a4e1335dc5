//! What makes a model's starting values and rates valid, as conditions on the space's graph.

use super::conditions::{Conditions, Subject};
use super::rates;
use super::requirement::Requirement;
use crate::expr::{Graph, Leaf, NodeId, Program};
use crate::job::parse::key_of;
use crate::job::resolve::Resolved;
use crate::model::FlowModel;

/// What rounding can leave of a sum of fractions that should be 0, such as 1 − 0.7 − 0.3.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

impl Conditions<'_> {
    pub fn dynamics(&mut self) {
        let model = &self.job.model;
        let Some(flows) = model.flows() else { return self.signs() };
        let initial = self.import(&model.graph, &flows.initial, None);
        self.susceptibles(flows, &initial);
        self.starting_values(flows, &initial);
        self.seeds(flows, &initial);
        if model.builtin.is_none() {
            self.rates(flows);
        }
    }

    fn sum(&mut self, nodes: &[NodeId], indices: &[usize]) -> NodeId {
        indices.iter().fold(Graph::ZERO, |sum, &index| self.graph.add(sum, nodes[index]))
    }

    /// A model without a final size may start empty, and fill by births.
    fn susceptibles(&mut self, flows: &FlowModel, initial: &[NodeId]) {
        let susceptible: Vec<usize> =
            (0..initial.len()).filter(|&k| is_susceptible(flows, k)).collect();
        if let (Some(&first), Some(_)) = (susceptible.first(), flows.final_size) {
            let total = self.sum(initial, &susceptible);
            let fault = "nobody is susceptible at the start".into();
            let remedy = "lower the seeds and the immune fraction, so that their sum stays below 1";
            self.push(total, Requirement::Above(ROUNDING), start_of(flows, first), fault, remedy);
        }
    }

    fn starting_values(&mut self, flows: &FlowModel, initial: &[NodeId]) {
        let remedy = "keep every starting value a number from 0 up";
        for (k, name) in flows.compartments.iter().enumerate() {
            let fault = format!("the starting value of `{name}` is not a finite number");
            self.push(initial[k], Requirement::Finite, start_of(flows, k), fault, remedy);
            let slack = self.graph.number(if flows.is_infected(k) { 0.0 } else { ROUNDING });
            let start = self.graph.add(initial[k], slack);
            let fault = format!("the starting value of `{name}` is negative");
            self.push(start, Requirement::NotNegative, start_of(flows, k), fault, remedy);
        }
    }

    fn seeds(&mut self, flows: &FlowModel, initial: &[NodeId]) {
        let Resolved { model, question, .. } = self.job;
        let Some(output) = question.outputs.iter().find(|output| output.follows_epidemic()) else {
            return;
        };
        let seeded = self.sum(initial, &flows.infected);
        let fault = format!(
            "`{}` needs a positive seed, but nobody is infected at the start",
            output.name.as_str()
        );
        let seeds: Vec<&str> =
            flows.seeds.iter().map(|&slot| &model.parameters.get(slot).name[..]).collect();
        let seed = if seeds.contains(&"i") { "i" } else { seeds.first().unwrap_or(&"i") };
        let remedy =
            format!("give a seed such as {seed} = 1e-6; only `outputs` such as R0 need none");
        self.push(seeded, Requirement::Above(0.0), Subject::Key(key_of(seed)), fault, &remedy);
    }

    /// A model of the user's may have negative parameters, such as exponents, but no negative rate.
    fn rates(&mut self, flows: &FlowModel) {
        let (graph, signs) = rates::signs(&self.job.model, flows);
        let nodes: Vec<NodeId> = signs.iter().map(|&(_, node)| node).collect();
        for (index, node, when) in self.through_seasons(&graph, &nodes) {
            let flow = signs[index].0;
            if self.is_met(node, Requirement::NotNegative) {
                continue;
            }
            let fault =
                format!("the rate `{}` is negative{when}", self.job.definition.flows[flow].rate);
            let subject =
                Subject::OfModel(flows.flows[flow].rate, format!("model.flows.{flow}.rate"));
            let remedy = "keep the rate at 0 or above; a flow the other way is a flow of its own";
            self.push(node, Requirement::NotNegative, subject, fault, remedy);
        }
    }

    /// The weights and stages of a renewal model, and the entries of a matrix model.
    fn signs(&mut self) {
        let model = &self.job.model;
        let nodes: Vec<NodeId> = model.signs.iter().map(|sign| sign.node).collect();
        for (index, node, when) in self.through_seasons(&model.graph, &nodes) {
            let sign = &model.signs[index];
            let subject = Subject::OfModel(sign.node, sign.key.clone());
            let fault = |fault: &str| format!("`{}` is {fault}{when}", sign.key);
            let remedy = "look for a division by 0, or the log or root of a negative number";
            self.push(
                node,
                Requirement::Finite,
                subject.clone(),
                fault("not a finite number"),
                remedy,
            );
            if sign.strictly {
                self.push(
                    node,
                    Requirement::Above(0.0),
                    subject,
                    fault("not positive"),
                    "keep it above 0",
                );
            } else {
                self.push(
                    node,
                    Requirement::NotNegative,
                    subject,
                    fault("negative"),
                    "keep it at 0 or above",
                );
            }
        }
    }

    /// Each of `roots` by its index: with the seasons at their means, then with each at its
    /// extremes. The words say which.
    fn through_seasons(
        &mut self,
        from: &Graph,
        roots: &[NodeId],
    ) -> Vec<(usize, NodeId, &'static str)> {
        let at_mean = self.import(from, roots, None);
        let mut all: Vec<_> = at_mean.iter().enumerate().map(|(k, &node)| (k, node, "")).collect();
        for season in 0..self.job.model.seasons.len() {
            for factor in self.extremes(season) {
                let at_extreme =
                    self.import(from, roots, Some((season, factor))).into_iter().enumerate();
                let changed = at_extreme.filter(|&(k, node)| node != at_mean[k]);
                all.extend(changed.map(|(k, node)| (k, node, " for part of the period")));
            }
        }
        all
    }

    /// Copies nodes over the model's parameters into the space's graph.
    ///
    /// Compartments, a parameter that is solved from R0, and the factors of all seasons but the
    /// one given are positive, and stand as 1.
    fn import(
        &mut self,
        from: &Graph,
        roots: &[NodeId],
        season: Option<(usize, NodeId)>,
    ) -> Vec<NodeId> {
        let Resolved { model, question, scope, .. } = self.job;
        let solved = model.scales_r0.filter(|_| question.r0_given);
        Program::new(from, roots).fold(&mut *self.graph, |graph, leaf| match (leaf, season) {
            (Leaf::Parameter(slot), _) if Some(slot) != solved => scope.slots[slot],
            (Leaf::Season(index), Some((given, factor))) if index == given => factor,
            (Leaf::Parameter(_) | Leaf::Season(_) | Leaf::Compartment(_), _) => Graph::ONE,
            (Leaf::Series(_) | Leaf::Time, _) => graph.number(f64::NAN),
        })
    }
}

fn is_susceptible(flows: &FlowModel, compartment: usize) -> bool {
    let is_source = flows.flows.iter().any(|flow| flow.infection && flow.from == Some(compartment));
    is_source && !flows.is_infected(compartment)
}

fn start_of(flows: &FlowModel, compartment: usize) -> Subject {
    let key = format!("model.initial.{}", flows.compartments[compartment]);
    Subject::OfModel(flows.initial[compartment], key)
}
