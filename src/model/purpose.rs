//! Binding an expression for its purpose, which limits what it may depend on.

use super::binder::{Binder, Mode, Sign, factor_of};
use super::names::Meaning;
use super::parameters::{Role, Slot, T0};
use crate::expr::{Dependence, Expr, Leaf, Lowered, Namespace, Program};
use crate::job_error::JobError;
use crate::spelling::suggest;

impl Binder<'_> {
    /// An expression that follows the time and the state.
    pub fn in_time(&mut self, key: &str, expr: &Expr) -> Lowered {
        self.bind(key, expr, Mode::InTime)
    }

    /// A starting value, in which all that follows the time is read at t0.
    pub fn at_start(&mut self, key: &str, expr: &Expr) -> Lowered {
        let node = self.bind(key, expr, Mode::AtMean)?;
        if self.graph.dependence(node) != Dependence::Time {
            return Ok(node);
        }
        let Self { graph, parameters, starts, .. } = self;
        let read = Program::new(graph, &[node]).fold(graph, |graph, leaf| match leaf {
            Leaf::Parameter(_) | Leaf::Compartment(_) => graph.leaf(leaf),
            Leaf::Time => graph.parameter(T0),
            Leaf::Season(_) | Leaf::Series(_) => {
                let known = starts.iter().position(|&(_, known)| known == leaf);
                let name = format!("starts.{}", known.unwrap_or(starts.len()));
                let slot = parameters.declare(&name, Role::Computed);
                starts.extend(known.is_none().then_some((slot, leaf)));
                graph.parameter(slot)
            }
        });
        Ok(read[0])
    }

    /// An expression that is read once the epidemic is over, at no time in particular.
    pub fn at_end(&mut self, key: &str, expr: &Expr) -> Lowered {
        let node = self.bind(key, expr, Mode::AtMean)?;
        if self.graph.leaves(&[node]).any(|leaf| leaf.dependence() == Dependence::Time) {
            let cause = "this changes with the time, so it has no final value";
            let remedy =
                "write it without `t`, series or seasons, or measure its `value` at a time";
            return Err(JobError::new(cause, remedy).at(key));
        }
        Ok(node)
    }

    /// A time or a duration, which is known before the run.
    pub fn moment(&mut self, key: &str, expr: &Expr) -> Lowered {
        let node = self.bind(key, expr, Mode::AtMean)?;
        if self.graph.dependence(node) != Dependence::Point {
            let cause = "this time depends on `t`, a series, a season or a compartment";
            let remedy = "write it with parameters, such as \"t0 + 30\"; \
                          an event's `when` and a measure's `first` take conditions";
            return Err(JobError::new(cause, remedy).at(key));
        }
        Ok(node)
    }

    /// An expression that must not be negative, nor zero if `strictly`.
    pub fn signed(&mut self, key: String, expr: &Expr, strictly: bool) -> Lowered {
        let node = self.in_time(&key, expr)?;
        match self.graph.as_number(node) {
            None => self.signs.push(Sign { key, node, strictly }),
            Some(value) if value.is_finite() && (value > 0.0 || value == 0.0 && !strictly) => {}
            Some(value) => {
                let remedy = if strictly { "make it positive" } else { "make it 0 or more" };
                return Err(JobError::new(format!("this cannot be {value}"), remedy).at(key));
            }
        }
        Ok(node)
    }

    /// Binds the definitions that nothing uses, so that their mistakes show too.
    pub fn unused_definitions(&mut self) -> Result<(), JobError> {
        for (name, meaning) in &self.table.meanings {
            match meaning {
                Meaning::Values(family, _) => {
                    for place in (0..family.entries.len()).filter(|&k| family.entries[k].is_some())
                    {
                        self.member(name, place)?;
                    }
                }
                Meaning::Function { body, .. } => self.skip(body),
                _ => {}
            }
        }
        Ok(())
    }

    /// The slot of a parameter that an expression bound earlier has brought in.
    pub fn known_parameter(&self, key: &str, name: &str) -> Result<Slot, JobError> {
        let own = || self.parameters.slot(name).filter(|_| !self.sections.declares(name));
        self.parameters.slot(&factor_of(name)).or_else(own).ok_or_else(|| {
            let cause = format!("the model has no parameter `{name}`");
            JobError::new(cause, suggest(name, self.parameters.own_names())).at(key)
        })
    }
}
