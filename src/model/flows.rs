//! Compartments and the flows between them, checked and bound.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::binder::Binder;
use super::definition::{Definition, FlowDefinition};
use super::event::Event;
use super::family::Pattern;
use super::measure::Measure;
use super::observation::Observation;
use super::parameters::Slot;
use crate::expr::{Graph, Namespace, NodeId};
use crate::job_error::JobError;
use crate::limits;
use crate::wording::count;

#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub rate: NodeId,
    pub infection: bool,
    /// Which of the written flows it is a repeat of.
    pub entry: usize,
}

#[derive(Clone, Debug)]
pub struct FlowModel {
    pub compartments: Vec<String>,
    /// The places of each written compartment's members.
    pub groups: IndexMap<String, Range<usize>>,
    /// Each compartment's value at t0. It depends on the point alone.
    pub initial: Vec<NodeId>,
    pub flows: Vec<Flow>,
    /// The first is where a newly infected host starts.
    pub infected: Vec<usize>,
    pub seeds: Vec<Slot>,
    pub final_size: Option<NodeId>,
    /// The sum of the infected compartments, unless the definition says otherwise.
    pub prevalence: NodeId,
    /// In file order.
    pub events: Vec<Event>,
    /// One for each member of each measure that is no formula.
    pub measures: Vec<Measure>,
    pub observations: Vec<Observation>,
}

impl FlowModel {
    /// It has no measures yet.
    pub(super) fn new(definition: &Definition, binder: &mut Binder<'_>) -> Result<Self, JobError> {
        let compartments = binder.compartment_names()?;
        let infected = infected_compartments(definition, binder)?;
        let mut flows = Vec::new();
        for (entry, flow) in definition.flows.iter().enumerate() {
            let repeats = bind_flow(entry, flow, &infected, binder);
            flows.extend(repeats.map_err(|error| error.at(format!("model.flows.{entry}")))?);
            if flows.len() > limits::FLOWS {
                let limit = count(limits::FLOWS as u64);
                let cause = format!("the model has more than the limit of {limit} flows");
                return Err(JobError::new(cause, "merge some groups or stages").at("model.flows"));
            }
        }
        if !flows.iter().any(|flow| flow.infection) {
            let remedy = "add `infection = true` to the flows that are new infections";
            return Err(JobError::new("the model has no infection flow", remedy).at("model.flows"));
        }
        let initial = binder.starting_values()?;
        let final_size = (definition.final_size.as_ref())
            .map(|expr| binder.at_end("model.final_size", expr))
            .transpose()?;
        let prevalence = match &definition.prevalence {
            Some(expr) => binder.in_time("model.prevalence", expr)?,
            None => infected.iter().fold(Graph::ZERO, |sum, &compartment| {
                let term = binder.graph.compartment(compartment);
                binder.graph.add(sum, term)
            }),
        };
        let events = binder.events()?;
        let seeds = (definition.seeds.iter().enumerate())
            .map(|(k, name)| binder.known_parameter(&format!("model.seeds.{k}"), name))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            compartments,
            groups: binder.groups(),
            initial,
            flows,
            infected: infected.into_iter().collect(),
            seeds,
            final_size,
            prevalence,
            events,
            measures: Vec::new(),
            observations: binder.observations()?,
        })
    }

    pub fn is_infected(&self, compartment: usize) -> bool {
        self.infected.contains(&compartment)
    }
}

fn infected_compartments(
    definition: &Definition,
    binder: &Binder<'_>,
) -> Result<IndexSet<usize>, JobError> {
    let mut infected = IndexSet::new();
    for (k, name) in definition.infected.iter().enumerate() {
        let key = format!("model.infected.{k}");
        let covered = binder.covered(name).map_err(|error| error.at(&key))?;
        if definition.infected[..k].contains(name) {
            return Err(JobError::new(format!("`{name}` is listed twice"), "list it once").at(key));
        }
        infected.extend(covered.into_iter().map(|(compartment, _)| compartment));
    }
    if infected.is_empty() {
        let remedy = r#"list them, such as infected = ["E", "I"]"#;
        return Err(
            JobError::new("the model names no infected compartment", remedy).at("model.infected")
        );
    }
    Ok(infected)
}

/// One flow for each member of the strata in its ends.
fn bind_flow(
    entry: usize,
    flow: &FlowDefinition,
    infected: &IndexSet<usize>,
    binder: &mut Binder<'_>,
) -> Result<Vec<Flow>, JobError> {
    let key = |part: &str| format!("model.flows.{entry}.{part}");
    let pattern = |side, text: &Option<String>| {
        let parse = |text| Pattern::parse(text, "a compartment").map_err(|e| e.at(key(side)));
        text.as_deref().map(parse).transpose()
    };
    let ends = [("from", pattern("from", &flow.from)?), ("to", pattern("to", &flow.to)?)];
    if flow.from == flow.to {
        let remedy = "give it `from`, `to`, or two different compartments for both";
        return Err(JobError::new("this flow moves nothing", remedy));
    }
    let strata = ends.iter().flat_map(|(_, end)| end).flat_map(Pattern::strata);
    let mut flows = Vec::new();
    for members in binder.sections.strata.repeats(strata)? {
        let [from, to] = ends.each_ref().map(|(side, end)| {
            let find = |end| binder.compartment(end, &members).map_err(|e| e.at(key(side)));
            end.as_ref().map(find).transpose()
        });
        let (from, to) = (from?, to?);
        // One end falls off its stratum, or the two meet, as on the diagonal of a migration.
        if [from, to].contains(&Some(None)) || from == to {
            binder.skip(&flow.rate);
            continue;
        }
        let (from, to) = (from.flatten(), to.flatten());
        if flow.infection && !to.is_some_and(|to| infected.contains(&to)) {
            let cause = "this infection does not lead to an infected compartment";
            return Err(JobError::new(cause, "set `to` to a compartment listed in `infected`"));
        }
        let rate =
            binder.with_members(&members, |binder| binder.in_time(&key("rate"), &flow.rate))?;
        flows.push(Flow { from, to, rate, infection: flow.infection, entry });
    }
    Ok(flows)
}
