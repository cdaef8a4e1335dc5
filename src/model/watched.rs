//! Expressions that are no part of a job, bound so as to follow them along its course.

use super::binder::Binder;
use super::flows::FlowModel;
use super::names::TIME;
use super::parameters::R0;
use crate::expr::{Expr, Index, NodeId, PI};
use crate::job_error::JobError;
use crate::sorting::Arrange;
use crate::spelling::suggest;

const INCIDENCE: &str = "incidence";
const PREVALENCE: &str = "prevalence";

/// One expression. It has several members if it is a bare name with strata, or leaves some open.
#[derive(Clone, Debug)]
pub struct Watched {
    pub name: String,
    /// Each with what its column adds to `name`, such as `_adult`.
    pub members: Vec<(String, NodeId)>,
}

impl Binder<'_> {
    pub fn watched(&mut self, expr: &Expr, flows: &FlowModel) -> Result<Watched, JobError> {
        let extra = self.names_of_course(expr, flows);
        let mut known: Vec<&str> = extra.iter().map(|(name, _)| name.as_str()).collect();
        known.extend(self.own_names().chain([TIME, PI]));
        if let Some(name) = expr.names().find(|name| !known.contains(&name.as_str())) {
            known.arrange();
            known.dedup();
            let remedy = match name.as_str() {
                "R0" => "it is a result of this job: write its value as a number".to_owned(),
                _ => suggest(name, [INCIDENCE, PREVALENCE].into_iter().chain(known)),
            };
            return Err(JobError::new(
                format!("nothing along the course is named `{name}`"),
                remedy,
            ));
        }
        self.with_names(extra, |binder| binder.each_member("", expr))
    }

    fn own_names(&self) -> impl Iterator<Item = &str> {
        let parameters = self.parameters.iter().filter(|parameter| parameter.role.is_settable());
        let names = self.table.meanings.keys().chain(&self.sections.given);
        names.chain(parameters.map(|x| &x.name)).map(String::as_str).filter(|name| *name != "R0")
    }

    /// What `expr` uses of the columns of a trace and of an R0 that is given, which a question about
    /// the course may use and the model may not.
    pub fn names_of_course(&mut self, expr: &Expr, flows: &FlowModel) -> Vec<(String, NodeId)> {
        let is_free = |name: &&String| {
            !self.table.meanings.contains_key(*name) && self.own_names().all(|own| own != *name)
        };
        let free: Vec<&String> = expr.names().filter(is_free).collect();
        let named = |name: &String| {
            let node = match name.as_str() {
                INCIDENCE => flows.incidence(&mut self.graph),
                PREVALENCE => flows.prevalence,
                "R0" if self.sections.given.contains(name) => self.graph.parameter(R0),
                _ => self.graph.compartment(flows.compartments.iter().position(|x| x == name)?),
            };
            Some((name.clone(), node))
        };
        free.into_iter().filter_map(named).collect()
    }

    pub fn each_member(&mut self, key: &str, expr: &Expr) -> Result<Watched, JobError> {
        let strata = &self.sections.strata;
        let is_open = |index: &Index| matches!(index, Index::Name(_, 0));
        let name = match expr {
            Expr::Member(name, indices) if indices.iter().all(is_open) => name.clone(),
            _ => expr.to_string(),
        };
        let members: Result<_, JobError> = match (expr, self.strata_of(&name)) {
            (Expr::Name(_), Some(over)) => (0..strata.size(over)?)
                .map(|k| {
                    Ok((strata.column("", &strata.members_at(over, k)), self.member(&name, k)?))
                })
                .collect(),
            _ => (self.open_strata(expr)?.iter())
                .map(|members| {
                    let node = self.with_members(members, |binder| binder.in_time(key, expr))?;
                    Ok((strata.column("", members), node))
                })
                .collect(),
        };
        Ok(Watched { name, members: members.map_err(|error| error.at(key))? })
    }
}
