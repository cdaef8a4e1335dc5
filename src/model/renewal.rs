//! Renewal models: kernels in the age of infection, checked and bound.

use indexmap::IndexSet;

use super::ageing::Ageing;
use super::binder::Binder;
use super::definition::{Definition, KernelDefinition, KernelStage};
use crate::expr::{Dependence, Expr, NodeId};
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
    /// Those with a weight and stages.
    pub kernels: Vec<RenewalKernel>,
    pub ageing: Option<Ageing>,
}

impl RenewalModel {
    pub(super) fn new(definition: &Definition, binder: &mut Binder<'_>) -> Result<Self, JobError> {
        let kernels = &definition.kernels;
        if kernels.is_empty() {
            let remedy = r#"add kernels = [{ weight = "beta", stages = [{ fixed = "tau" }] }]"#;
            return Err(JobError::new("the model has no kernel", remedy).at("model.kernels"));
        }
        within_limit("model.kernels", "kernels", kernels.len(), MAX_KERNELS)?;
        within_limit("model.moves", "moves", definition.moves.len(), MAX_KERNELS)?;
        let types = type_names(definition)?;
        let index = |name: &Option<String>| {
            name.as_deref().and_then(|name| types.get_index_of(name)).unwrap_or(0)
        };
        let mut staged = Vec::new();
        for (k, kernel) in kernels.iter().enumerate() {
            let key = format!("model.kernels.{k}");
            let Some(weight) = weight_of(&key, kernel)? else { continue };
            let weight = binder.signed(format!("{key}.weight"), weight, false)?;
            if binder.graph.dependence(weight) == Dependence::State {
                let remedy = "write this kernel with `infectivity` and `removal`";
                return Err(JobError::new("a weight cannot depend on the age", remedy)
                    .at(format!("{key}.weight")));
            }
            let stages = bind_stages(&format!("{key}.stages"), kernel, binder)?;
            staged.push(RenewalKernel {
                from: index(&kernel.from),
                to: index(&kernel.to),
                weight,
                stages,
            });
        }
        let ageing = Ageing::new(definition, &types, binder)?;
        Ok(Self { types: types.len().max(1), kernels: staged, ageing })
    }
}

/// None if the kernel is given by its infectivity.
fn weight_of<'a>(key: &str, kernel: &'a KernelDefinition) -> Result<Option<&'a Expr>, JobError> {
    let cause = match (&kernel.weight, &kernel.infectivity) {
        (Some(weight), None) if kernel.removal.is_none() => return Ok(Some(weight)),
        (None, Some(_)) if kernel.stages.is_empty() => return Ok(None),
        (None, None) => "this kernel has neither a `weight` nor an `infectivity`",
        _ => "this kernel mixes the two ways of giving one",
    };
    Err(JobError::new(cause, "give `weight` and `stages`, or `infectivity` and `removal`").at(key))
}

fn within_limit(key: &str, things: &str, count: usize, limit: usize) -> Result<(), JobError> {
    if count <= limit {
        return Ok(());
    }
    let cause = format!("there are {count} {things}, and the limit is {limit}");
    Err(JobError::new(cause, "merge some of them").at(key))
}

/// The types in order of appearance: none if no kernel names any.
fn type_names(definition: &Definition) -> Result<IndexSet<&str>, JobError> {
    let Definition { kernels, moves, .. } = definition;
    let ends = kernels.iter().flat_map(|kernel| [&kernel.from, &kernel.to]);
    let moved = moves.iter().flat_map(|it| [&it.from[..], &it.to[..]]);
    let types: IndexSet<&str> = ends.filter_map(|name| name.as_deref()).chain(moved).collect();
    within_limit("model.kernels", "types", types.len(), MAX_TYPES)?;
    let unnamed = kernels.iter().position(|kernel| kernel.from.is_none() || kernel.to.is_none());
    if let Some(k) = unnamed.filter(|_| !types.is_empty()) {
        let cause = "this kernel does not say which type infects which";
        let remedy = "give every kernel both `from` and `to`, or none of them either";
        return Err(JobError::new(cause, remedy).at(format!("model.kernels.{k}")));
    }
    // A mistyped name would silently break the chain of infection.
    let infected = kernels.iter().filter_map(|kernel| kernel.to.as_deref());
    let infected: IndexSet<&str> = infected.chain(moves.iter().map(|it| &it.to[..])).collect();
    let of_kernels =
        kernels.iter().enumerate().filter_map(|(k, it)| Some(("kernels", k, it.from.as_deref()?)));
    let mut sources =
        of_kernels.chain(moves.iter().enumerate().map(|(k, it)| ("moves", k, &it.from[..])));
    if let Some((list, k, name)) = sources.find(|(.., name)| !infected.contains(name)) {
        let guess = suggest(name, infected.iter().copied());
        return Err(JobError::new(
            format!("no kernel infects the type `{name}`"),
            format!("add one with to = \"{name}\", or else {guess}"),
        )
        .at(format!("model.{list}.{k}.from")));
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
            if binder.graph.dependence(node) != Dependence::Point {
                let remedy =
                    "let only the weight vary, or give `infectivity` and `removal` instead";
                return Err(JobError::new("a stage cannot be seasonal", remedy).at(&key));
            }
            Ok(node)
        })?);
    }
    Ok(stages)
}
