//! The kernels of a renewal model that are given by rates in the time and the age of infection.

use indexmap::IndexSet;

use super::binder::Binder;
use super::definition::Definition;
use super::names::AGE;
use crate::expr::{Dependence, Expr, Graph, NodeId};
use crate::job_error::JobError;

/// A rate for each case of one type, which leads to a case of another.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    pub from: usize,
    pub to: usize,
    pub rate: NodeId,
}

/// In its expressions, compartment 0 stands for the age.
#[derive(Clone, Debug)]
pub struct Ageing {
    /// One for each type.
    pub removals: Vec<NodeId>,
    pub moves: Vec<Passage>,
    pub infections: Vec<Passage>,
}

impl Ageing {
    /// None if no kernel has an infectivity.
    pub(super) fn new(
        definition: &Definition,
        types: &IndexSet<&str>,
        binder: &mut Binder<'_>,
    ) -> Result<Option<Self>, JobError> {
        if !definition.moves.is_empty()
            && definition.kernels.iter().any(|kernel| kernel.weight.is_some())
        {
            let cause = "cases cannot move between types while a kernel has a `weight`";
            let remedy = "give every kernel `infectivity` and `removal`, or remove `moves`";
            return Err(JobError::new(cause, remedy).at("model.moves"));
        }
        if !definition.has_age() {
            return Ok(None);
        }
        if binder.sections.given.contains(AGE) || binder.sections.declares(AGE) {
            let cause = "the job has an `age` of its own, which hides the age of infection";
            return Err(JobError::new(cause, "rename yours").at("model.kernels"));
        }
        let index =
            |name: Option<&str>| name.and_then(|name| types.get_index_of(name)).unwrap_or(0);
        let (mut removals, mut infections) = (vec![None; types.len().max(1)], Vec::new());
        for (k, kernel) in definition.kernels.iter().enumerate() {
            let Some(infectivity) = &kernel.infectivity else { continue };
            let (key, from) = (format!("model.kernels.{k}"), index(kernel.from.as_deref()));
            let rate = bind(format!("{key}.infectivity"), infectivity, binder)?;
            infections.push(Passage { from, to: index(kernel.to.as_deref()), rate });
            let Some(removal) = &kernel.removal else { continue };
            let removal = bind(format!("{key}.removal"), removal, binder)?;
            if removals[from].replace(removal).is_some_and(|earlier| earlier != removal) {
                let cause = "an earlier kernel gives the same type another `removal`";
                let remedy = "give it once, or alike in every kernel from that type";
                return Err(JobError::new(cause, remedy).at(format!("{key}.removal")));
            }
        }
        let mut moves = Vec::new();
        for (k, written) in definition.moves.iter().enumerate() {
            let key = format!("model.moves.{k}");
            let [from, to] = [&written.from, &written.to].map(|name| index(Some(name)));
            if from == to {
                return Err(JobError::new(
                    "this move changes nothing",
                    "give it two different types",
                )
                .at(key));
            }
            moves.push(Passage {
                from,
                to,
                rate: bind(format!("{key}.rate"), &written.rate, binder)?,
            });
        }
        let lasts = |it: &&Passage| {
            removals[it.from].is_none() && moves.iter().all(|other| other.from != it.from)
        };
        if let Some(lasting) = infections.iter().find(lasts) {
            let of_type = types
                .get_index(lasting.from)
                .map_or(String::new(), |name| format!(" of the type `{name}`"));
            let remedy =
                "add `removal` to a kernel from it; 0 will do if the infectivity itself ends";
            return Err(JobError::new(format!("nothing removes a case{of_type}"), remedy)
                .at("model.kernels"));
        }
        infections.retain(|infection| infection.rate != Graph::ZERO);
        let removals = removals.into_iter().map(|removal| removal.unwrap_or(Graph::ZERO)).collect();
        Ok(Some(Self { removals, moves, infections }))
    }

    /// The removals, then the rates of the moves, then the infectivities.
    pub fn nodes(&self) -> Vec<NodeId> {
        let passages = self.moves.iter().chain(&self.infections);
        self.removals.iter().copied().chain(passages.map(|passage| passage.rate)).collect()
    }
}

/// The sign of a rate that follows the age is checked as it is computed.
fn bind(key: String, rate: &Expr, binder: &mut Binder<'_>) -> Result<NodeId, JobError> {
    let node = binder.in_time(&key, rate)?;
    if binder.graph.dependence(node) == Dependence::State {
        Ok(node)
    } else {
        binder.signed(key, rate, false)
    }
}
