//! Renewal models: kernels in the age of infection, checked and bound.

use indexmap::IndexSet;

use super::binder::Binder;
use super::definition::{Definition, KernelDefinition, KernelStage};
use crate::expr::{Dependence, NodeId};
use crate::job_error::JobError;
use crate::spelling::suggest;

const MAX_TYPES: usize = 32;
const MAX_KERNELS: usize = MAX_TYPES * MAX_TYPES;
const MAX_STAGES: usize = 64;
const MAX_TABLE_VALUES: usize = 4096;

#[derive(Clone, Debug)]
pub struct RenewalKernel {
    pub from: usize,
    pub to: usize,
    pub weight: NodeId,
    pub stages: Vec<KernelStage<NodeId>>,
}

#[derive(Clone, Debug)]
pub struct RenewalModel {
    /// How many types there are. Type 0, which infects in the first kernel, is the first case's.
    pub types: usize,
    pub kernels: Vec<RenewalKernel>,
}

impl RenewalModel {
    pub(super) fn new(definition: &Definition, binder: &mut Binder<'_>) -> Result<Self, JobError> {
        let kernels = &definition.kernels;
        if kernels.is_empty() {
            let remedy = r#"add kernels = [{ weight = "beta", stages = [{ fixed = "tau" }] }]"#;
            return Err(JobError::new("the model has no kernel", remedy).at("model.kernels"));
        }
        within_limit("model.kernels", "kernels", kernels.len(), MAX_KERNELS)?;
        let types = type_names(kernels)?;
        let index = |name: &Option<String>| {
            name.as_deref().and_then(|name| types.get_index_of(name)).unwrap_or(0)
        };
        let bind = |(k, kernel): (usize, &KernelDefinition)| {
            let key = format!("model.kernels.{k}");
            Ok(RenewalKernel {
                from: index(&kernel.from),
                to: index(&kernel.to),
                weight: binder.signed(format!("{key}.weight"), &kernel.weight, false)?,
                stages: bind_stages(&format!("{key}.stages"), kernel, binder)?,
            })
        };
        let kernels = kernels.iter().enumerate().map(bind).collect::<Result<_, JobError>>()?;
        Ok(Self { types: types.len().max(1), kernels })
    }
}

fn within_limit(key: &str, things: &str, count: usize, limit: usize) -> Result<(), JobError> {
    if count <= limit {
        return Ok(());
    }
    let cause = format!("there are {count} {things}, and the limit is {limit}");
    Err(JobError::new(cause, "merge some of them").at(key))
}

/// The types in order of appearance: none if no kernel names any.
fn type_names(kernels: &[KernelDefinition]) -> Result<IndexSet<&str>, JobError> {
    let ends = kernels.iter().flat_map(|kernel| [&kernel.from, &kernel.to]);
    let types: IndexSet<&str> = ends.filter_map(|name| name.as_deref()).collect();
    within_limit("model.kernels", "types", types.len(), MAX_TYPES)?;
    let unnamed = kernels.iter().position(|kernel| kernel.from.is_none() || kernel.to.is_none());
    if let Some(k) = unnamed.filter(|_| !types.is_empty()) {
        let cause = "this kernel does not say which type infects which";
        let remedy = "give every kernel both `from` and `to`, or none of them either";
        return Err(JobError::new(cause, remedy).at(format!("model.kernels.{k}")));
    }
    // A mistyped name would silently break the chain of infection.
    let infected: IndexSet<&str> = kernels.iter().filter_map(|k| k.to.as_deref()).collect();
    for (k, kernel) in kernels.iter().enumerate() {
        if let Some(name) = kernel.from.as_deref().filter(|name| !infected.contains(name)) {
            let guess = suggest(name, infected.iter().copied());
            return Err(JobError::new(
                format!("no kernel infects the type `{name}`"),
                format!("add one with to = \"{name}\", or else {guess}"),
            )
            .at(format!("model.kernels.{k}.from")));
        }
    }
    Ok(types)
}

fn bind_stages(
    key: &str,
    kernel: &KernelDefinition,
    binder: &mut Binder<'_>,
) -> Result<Vec<KernelStage<NodeId>>, JobError> {
    within_limit(key, "stages", kernel.stages.len(), MAX_STAGES)?;
    if kernel.stages.iter().all(|stage| matches!(stage, KernelStage::Delay(_))) {
        let cause = "a kernel needs a stage that is spread over time";
        let remedy = "add an `exponential`, `fixed`, `gamma`, `gamma_delay` or `table` stage";
        return Err(JobError::new(cause, remedy).at(key));
    }
    let mut stages = Vec::new();
    for (k, stage) in kernel.stages.iter().enumerate() {
        let key = format!("{key}.{k}");
        if let KernelStage::Table { values, .. } = stage {
            within_limit(&key, "values", values.len(), MAX_TABLE_VALUES)?;
            if values.is_empty() {
                return Err(JobError::new("the table is empty", "list its `values`").at(key));
            }
        }
        stages.push(stage.try_map(|part, expr| {
            let may_be_zero = matches!(part, "fixed" | "delay" | "table.values");
            let node = binder.signed(format!("{key}.{part}"), expr, !may_be_zero)?;
            if binder.graph.dependence(node) == Dependence::Time {
                let remedy = "force a parameter of the weight only, or write the model as flows";
                return Err(JobError::new("a stage cannot be seasonal", remedy).at(&key));
            }
            Ok(node)
        })?);
    }
    Ok(stages)
}
