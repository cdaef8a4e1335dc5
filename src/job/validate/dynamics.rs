//! What makes a model's starting values and rates valid, as conditions on the space's graph.

use std::collections::HashSet;

use super::conditions::{Conditions, Subject};
use super::rates;
use super::requirement::Requirement;
use crate::expr::{Dependence, Graph, Leaf, NodeId};
use crate::job::parse::key_of;
use crate::job::resolve::Resolved;
use crate::model::parameters::PERIOD;
use crate::model::{Flow, FlowModel};

/// What rounding can leave of a sum of fractions that should be 0, such as 1 − 0.7 − 0.3.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// What repeats with `t` is looked at this many times a period.
const SAMPLED_TIMES: u32 = 8;
const AT_SOME_TIME: &str = " at some time of the period";
const AT_SOME_VALUES: &str = " at some values of its series";

impl Conditions<'_> {
    pub fn dynamics(&mut self) {
        let model = &self.job.model;
        let Some(flows) = model.flows() else { return self.signs() };
        let initial = self.import(&model.graph, &flows.initial, None);
        // Seasons and series at t0 are known only as each point is solved.
        let is_open = |leaf| model.starts.iter().any(|&(slot, _)| leaf == Leaf::Parameter(slot));
        let is_known = |node: &NodeId| !model.graph.leaves(&[*node]).any(is_open);
        let initial: Vec<Option<NodeId>> =
            flows.initial.iter().zip(initial).map(|(own, x)| is_known(own).then_some(x)).collect();
        self.susceptibles(flows, &initial);
        self.starting_values(flows, &initial);
        self.seeds(flows, &initial);
        if model.builtin.is_none() {
            self.rates(flows);
        }
    }

    fn sum(&mut self, nodes: &[Option<NodeId>], indices: &[usize]) -> Option<NodeId> {
        indices.iter().try_fold(Graph::ZERO, |sum, &index| Some(self.graph.add(sum, nodes[index]?)))
    }

    /// A model without a final size may start empty, and fill by births.
    fn susceptibles(&mut self, flows: &FlowModel, initial: &[Option<NodeId>]) {
        let susceptible =
            susceptible_pool(flows).filter(|_| flows.final_size.is_some()).unwrap_or_default();
        if let (Some(&first), Some(total)) = (susceptible.first(), self.sum(initial, &susceptible))
        {
            let fault = "nobody is susceptible at the start".into();
            let remedy = "lower the seeds and the immune fraction, so that their sum stays below 1";
            self.push(total, Requirement::Above(ROUNDING), start_of(flows, first), fault, remedy);
        }
    }

    fn starting_values(&mut self, flows: &FlowModel, initial: &[Option<NodeId>]) {
        let remedy = "keep every starting value a number from 0 up";
        for (k, name) in flows.compartments.iter().enumerate() {
            let Some(start) = initial[k] else { continue };
            let fault = format!("the starting value of `{name}` is not a finite number");
            self.push(start, Requirement::Finite, start_of(flows, k), fault, remedy);
            let slack = self.graph.number(if flows.is_infected(k) { 0.0 } else { ROUNDING });
            let start = self.graph.add(start, slack);
            let fault = format!("the starting value of `{name}` is negative");
            self.push(start, Requirement::NotNegative, start_of(flows, k), fault, remedy);
        }
    }

    fn seeds(&mut self, flows: &FlowModel, initial: &[Option<NodeId>]) {
        let Resolved { model, question, .. } = self.job;
        let question = question.with_operands(model);
        let Some(output) = question.outputs.iter().find(|output| output.follows_epidemic()) else {
            return;
        };
        let inflows = flows.infected.iter().flat_map(|&k| flows.inflows(k));
        let inflows: Vec<NodeId> = inflows.map(|flow| flow.rate).collect();
        let imports = flows.uninfected(&mut model.graph.clone(), &inflows);
        let arrives = imports.iter().any(|&rate| rate != Graph::ZERO)
            || flows.events.iter().flat_map(|event| &event.set).any(|x| flows.is_infected(x.0));
        let Some(seeded) = self.sum(initial, &flows.infected).filter(|_| !arrives) else { return };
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
        let mut seen = HashSet::new();
        for (index, node, when) in self.through_time(&graph, &nodes) {
            let Flow { rate, entry, .. } = flows.flows[signs[index].0];
            if self.is_met(node, Requirement::NotNegative) || !seen.insert(node) {
                continue;
            }
            let fault =
                format!("the rate `{}` is negative{when}", self.job.definition.flows[entry].rate);
            let subject = Subject::OfModel(rate, format!("model.flows.{entry}.rate"));
            let remedy = match when {
                AT_SOME_VALUES => {
                    "keep it at 0 or above with max(..., 0); if the data have a code for blanks, write missing = [-999] in the series"
                }
                _ => "keep the rate at 0 or above; a flow the other way is a flow of its own",
            };
            self.push(node, Requirement::NotNegative, subject, fault, remedy);
            if let Some(last) = self.list.last_mut() {
                last.is_spot_check = when == AT_SOME_TIME;
            }
        }
    }

    /// The weights and stages of a renewal model, and the entries of a matrix model.
    fn signs(&mut self) {
        let model = &self.job.model;
        let nodes: Vec<NodeId> = model.signs.iter().map(|sign| sign.node).collect();
        for (index, node, when) in self.through_time(&model.graph, &nodes) {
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

    /// Each of `roots` by its index: at t0 with the seasons at their means, then with each season at
    /// its extremes, then at some times if it repeats with `t`. The words say which. Those that read
    /// a series are only taken at its extremes.
    fn through_time(
        &mut self,
        from: &Graph,
        roots: &[NodeId],
    ) -> Vec<(usize, NodeId, &'static str)> {
        let usual = self.import(from, roots, None);
        let mut all: Vec<_> = usual.iter().enumerate().map(|(k, &node)| (k, node, "")).collect();
        let mut variants = Vec::new();
        for season in 0..self.job.model.seasons.len() {
            let extremes = self.extremes(season);
            variants.extend(extremes.map(|x| (Leaf::Season(season), x, " for part of the period")));
        }
        for k in (0..SAMPLED_TIMES).filter(|_| from.contains(Leaf::Time)) {
            let share = self.graph.number(f64::from(k) / f64::from(SAMPLED_TIMES));
            let time = self.graph.mul(share, self.job.scope.slots[PERIOD]);
            variants.push((Leaf::Time, time, AT_SOME_TIME));
        }
        for (leaf, value, when) in variants {
            let varied = self.import(from, roots, Some((leaf, value))).into_iter().enumerate();
            all.extend(
                varied.filter(|&(k, node)| node != usual[k]).map(|(k, node)| (k, node, when)),
            );
        }
        let (from_data, drifting) =
            (rates::reading_series(from, roots), rates::drifting(from, roots));
        all.retain(|&(k, _, when)| {
            !from_data.contains(&roots[k])
                && (when != AT_SOME_TIME || !drifting.contains(&roots[k]))
        });
        all.extend(self.at_extremes_of_series(from, roots, &from_data));
        all
    }

    /// Those of `roots` that change through one series alone, at its lowest and highest values.
    fn at_extremes_of_series(
        &mut self,
        from: &Graph,
        roots: &[NodeId],
        from_data: &HashSet<NodeId>,
    ) -> Vec<(usize, NodeId, &'static str)> {
        let Resolved { series, space, .. } = self.job;
        let changing =
            |root| from.leaves(&[root]).filter(|x| x.dependence() == Dependence::Time).collect();
        let read = roots.iter().enumerate().filter(|(_, root)| from_data.contains(root));
        let read: Vec<(usize, Vec<Leaf>)> = read.map(|(k, &root)| (k, changing(root))).collect();
        let mut all = Vec::new();
        for (index, series) in series.iter().enumerate() {
            let own: Vec<usize> =
                read.iter().filter(|x| x.1 == [Leaf::Series(index)]).map(|x| x.0).collect();
            let nodes: Vec<NodeId> = own.iter().map(|&k| roots[k]).collect();
            let values = || series.data.tables.iter().flat_map(|(_, table)| &table.values[..]);
            for pick in [f64::min, f64::max].into_iter().filter(|_| !own.is_empty()) {
                let extreme = self.graph.number(values().copied().fold(f64::NAN, pick));
                let varied = self.import(from, &nodes, Some((Leaf::Series(index), extreme)));
                // One place's extreme need not meet another's parameters.
                let is_of_rows = |k: usize| space.rows.len() > 0 && space.coordinates[k].axis == 0;
                let holds = |node: NodeId| {
                    series.data.by.is_none()
                        || !self.graph.leaves(&[node]).filter_map(Leaf::parameter).any(is_of_rows)
                };
                let found = own.iter().zip(varied).filter(|&(_, node)| holds(node));
                all.extend(found.map(|(&k, node)| (k, node, AT_SOME_VALUES)));
            }
        }
        all
    }
}

/// The compartments that are susceptible, or from which one becomes so without an infection. None if
/// births or events can bring more.
fn susceptible_pool(flows: &FlowModel) -> Option<Vec<usize>> {
    let sources = flows.flows.iter().filter(|flow| flow.infection).filter_map(|flow| flow.from);
    let sources: Vec<usize> = sources.filter(|&k| !flows.is_infected(k)).collect();
    let feeds = flows.moves().reversed().reached_from(sources.iter().copied());
    let born = flows.flows.iter().filter(|flow| flow.from.is_none()).filter_map(|flow| flow.to);
    let set = flows.events.iter().flat_map(|event| &event.set).map(|&(k, _)| k);
    let pool = (0..flows.compartments.len()).filter(|&k| feeds[k] && !flows.is_infected(k));
    (!born.chain(set).any(|k| feeds[k])).then(|| pool.collect())
}

fn start_of(flows: &FlowModel, compartment: usize) -> Subject {
    let key = format!("model.initial.{}", flows.compartments[compartment]);
    Subject::OfModel(flows.initial[compartment], key)
}
