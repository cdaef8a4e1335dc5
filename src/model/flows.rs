//! Compartments and the flows between them, checked and bound.

use super::binder::Binder;
use super::definition::{Definition, FlowDefinition};
use super::event::Event;
use super::measure::Measure;
use super::parameters::Slot;
use crate::expr::is_name;
use crate::expr::{Dependence, Graph, NodeId};
use crate::job_error::JobError;
use crate::spelling::suggest;

pub const MAX_COMPARTMENTS: usize = 256;

#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub rate: NodeId,
    pub infection: bool,
}

#[derive(Clone, Debug)]
pub struct FlowModel {
    pub compartments: Vec<String>,
    /// Each compartment's value at t0.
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
}

impl FlowModel {
    pub(super) fn new(definition: &Definition, binder: &mut Binder<'_>) -> Result<Self, JobError> {
        let compartments = compartment_names(definition)?;
        let infected = infected_compartments(definition, &compartments)?;
        let flows = (definition.flows.iter().enumerate())
            .map(|(k, flow)| {
                bind_flow(&format!("model.flows.{k}"), flow, &compartments, &infected, binder)
            })
            .collect::<Result<Vec<_>, _>>()?;
        if !flows.iter().any(|flow| flow.infection) {
            let remedy = "add `infection = true` to the flows that are new infections";
            return Err(JobError::new("the model has no infection flow", remedy).at("model.flows"));
        }
        let initial = bind_initial(definition, &compartments, binder)?;
        let final_size = (definition.final_size.as_ref())
            .map(|expr| binder.at_mean("model.final_size", expr, &compartments))
            .transpose()?;
        let prevalence = match &definition.prevalence {
            Some(expr) => binder.in_time("model.prevalence", expr, &compartments)?,
            None => infected.iter().fold(Graph::ZERO, |sum, &compartment| {
                let term = binder.graph.compartment(compartment);
                binder.graph.add(sum, term)
            }),
        };
        let seeds = (definition.seeds.iter().enumerate())
            .map(|(k, name)| binder.known_parameter(&format!("model.seeds.{k}"), name))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            compartments,
            initial,
            flows,
            infected,
            seeds,
            final_size,
            prevalence,
            events: Vec::new(),
            measures: Vec::new(),
        })
    }

    pub fn is_infected(&self, compartment: usize) -> bool {
        self.infected.contains(&compartment)
    }
}

fn compartment_names(definition: &Definition) -> Result<Vec<String>, JobError> {
    let count = definition.initial.len();
    if count == 0 {
        let remedy = r#"list them with their starting values: initial = { S = "1 - i", I = "i" }"#;
        return Err(JobError::new("the model has no compartments", remedy).at("model.initial"));
    }
    if count > MAX_COMPARTMENTS {
        let cause =
            format!("the model has {count} compartments, and the limit is {MAX_COMPARTMENTS}");
        return Err(JobError::new(cause, "merge some groups or stages").at("model.initial"));
    }
    if let Some(name) = definition.initial.keys().find(|name| !is_name(name)) {
        let cause = format!("`{name}` cannot name a compartment");
        let remedy = "use letters, digits and _, start with a letter, and avoid the names of units";
        return Err(JobError::new(cause, remedy).at("model.initial"));
    }
    Ok(definition.initial.keys().cloned().collect())
}

fn find_compartment(key: &str, name: &str, compartments: &[String]) -> Result<usize, JobError> {
    compartments.iter().position(|known| known == name).ok_or_else(|| {
        let guess = suggest(name, compartments.iter().map(String::as_str));
        let remedy = format!("add it to `initial`, or else {guess}");
        JobError::new(format!("unknown compartment `{name}`"), remedy).at(key)
    })
}

fn infected_compartments(
    definition: &Definition,
    compartments: &[String],
) -> Result<Vec<usize>, JobError> {
    let mut infected = Vec::new();
    for (k, name) in definition.infected.iter().enumerate() {
        let key = format!("model.infected.{k}");
        let compartment = find_compartment(&key, name, compartments)?;
        if infected.contains(&compartment) {
            return Err(JobError::new(format!("`{name}` is listed twice"), "list it once").at(key));
        }
        infected.push(compartment);
    }
    if infected.is_empty() {
        let remedy = r#"list them, such as infected = ["E", "I"]"#;
        return Err(
            JobError::new("the model names no infected compartment", remedy).at("model.infected")
        );
    }
    Ok(infected)
}

fn bind_flow(
    key: &str,
    flow: &FlowDefinition,
    compartments: &[String],
    infected: &[usize],
    binder: &mut Binder<'_>,
) -> Result<Flow, JobError> {
    let end = |side: &str, name: &Option<String>| {
        let find = |name: &String| find_compartment(&format!("{key}.{side}"), name, compartments);
        name.as_ref().map(find).transpose()
    };
    let (from, to) = (end("from", &flow.from)?, end("to", &flow.to)?);
    if from == to {
        let remedy = "give it `from`, `to`, or two different compartments for both";
        return Err(JobError::new("this flow moves nothing", remedy).at(key));
    }
    if flow.infection && !to.is_some_and(|to| infected.contains(&to)) {
        let cause = "this infection does not lead to an infected compartment";
        return Err(JobError::new(cause, "set `to` to a compartment listed in `infected`").at(key));
    }
    let rate = binder.in_time(&format!("{key}.rate"), &flow.rate, compartments)?;
    Ok(Flow { from, to, rate, infection: flow.infection })
}

fn bind_initial(
    definition: &Definition,
    compartments: &[String],
    binder: &mut Binder<'_>,
) -> Result<Vec<NodeId>, JobError> {
    let bind = |(name, expr)| {
        let key = format!("model.initial.{name}");
        let value = binder.at_mean(&key, expr, compartments)?;
        if binder.graph.dependence(value) == Dependence::State {
            let cause = format!("the starting value of `{name}` uses a compartment");
            return Err(JobError::new(cause, "write it with parameters and numbers only").at(key));
        }
        Ok(value)
    };
    definition.initial.iter().map(bind).collect()
}
