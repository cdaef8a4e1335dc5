//! Expressions that are no part of a job, bound so as to follow them along its course.

use super::binder::Binder;
use super::flows::FlowModel;
use super::names::TIME;
use super::parameters::R0;
use crate::expr::{Expr, Index, NodeId, PI};
use crate::job_error::JobError;
use crate::spelling::suggest;

/// One expression. It has several members if it is a bare name with strata, or leaves some open.
#[derive(Clone, Debug)]
pub struct Watched {
    pub name: String,
    /// Each with what its column adds to `name`, such as `_adult`.
    pub members: Vec<(String, NodeId)>,
}

impl Binder<'_> {
    /// Besides the job's names, `expr` may use the columns of a trace, and an R0 that is given.
    pub fn watched(&mut self, expr: &Expr, flows: &FlowModel) -> Result<Watched, JobError> {
        let mut columns = vec![
            ("incidence".to_owned(), flows.incidence(&mut self.graph)),
            ("prevalence".to_owned(), flows.prevalence),
        ];
        let compartments = flows.compartments.iter().enumerate();
        columns.extend(compartments.map(|(k, name)| (name.clone(), self.graph.compartment(k))));
        let mut own: Vec<&str> = self.table.meanings.keys().map(String::as_str).collect();
        own.extend(self.sections.given.iter().map(String::as_str).chain([TIME, PI]));
        own.extend(self.parameters.iter().map(|parameter| parameter.name.as_str()));
        own.retain(|name| *name != "R0");
        own.sort_unstable();
        own.dedup();
        columns.retain(|(name, _)| own.binary_search(&name.as_str()).is_err());
        if self.sections.given.contains("R0") {
            columns.push(("R0".to_owned(), self.graph.parameter(R0)));
        }
        let known = || columns.iter().map(|(name, _)| name.as_str()).chain(own.iter().copied());
        if let Some(name) = expr.names().find(|name| known().all(|known| known != *name)) {
            let cause = format!("nothing along the course is named `{name}`");
            return Err(JobError::new(cause, suggest(name, known())));
        }
        self.with_names(columns, |binder| binder.each_member("", expr))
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
