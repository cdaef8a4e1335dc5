//! Turning the names in a definition's expressions into nodes of the model's graph.

use std::collections::HashMap;

use super::definition::Forcing;
use super::parameters::{Parameters, R0, Role, Slot};
use crate::expr::{Expr, Unit};
use crate::expr::{Graph, NodeId};
use crate::job_error::JobError;
use crate::spelling::suggest;

/// An expression that is meaningless below zero.
#[derive(Clone, Debug)]
pub struct Sign {
    /// The job key where it is written.
    pub key: String,
    pub node: NodeId,
    /// Whether zero is meaningless too.
    pub strictly: bool,
}

pub struct Binder<'a> {
    pub graph: Graph,
    pub parameters: Parameters,
    pub signs: Vec<Sign>,
    pub forcings: &'a [Forcing],
}

impl<'a> Binder<'a> {
    pub fn new(forcings: &'a [Forcing]) -> Self {
        Self {
            graph: Graph::default(),
            parameters: Parameters::default(),
            signs: Vec::new(),
            forcings,
        }
    }

    /// Binds an expression in which a seasonal parameter follows its season.
    pub fn in_time(
        &mut self,
        key: &str,
        expr: &Expr,
        compartments: &[String],
    ) -> Result<NodeId, JobError> {
        self.bind(key, expr, compartments, self.forcings)
    }

    /// Binds an expression in which a seasonal parameter stands for its mean.
    pub fn at_mean(
        &mut self,
        key: &str,
        expr: &Expr,
        compartments: &[String],
    ) -> Result<NodeId, JobError> {
        self.bind(key, expr, compartments, &[])
    }

    /// Binds an expression of parameters that must not be negative, nor zero if `strictly`.
    pub fn signed(&mut self, key: String, expr: &Expr, strictly: bool) -> Result<NodeId, JobError> {
        let node = self.in_time(&key, expr, &[])?;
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

    /// The slot of a parameter that an expression bound earlier has brought in.
    pub fn known_parameter(&self, key: &str, name: &str) -> Result<Slot, JobError> {
        self.parameters.slot(name).ok_or_else(|| {
            let cause = format!("the model has no parameter `{name}`");
            JobError::new(cause, suggest(name, self.parameters.own_names())).at(key)
        })
    }

    fn bind(
        &mut self,
        key: &str,
        expr: &Expr,
        compartments: &[String],
        forcings: &[Forcing],
    ) -> Result<NodeId, JobError> {
        let mut node_of = |name: &String| {
            if let Some(compartment) = compartments.iter().position(|known| known == name) {
                return Ok(self.graph.compartment(compartment));
            }
            let slot = self.parameters.declare(name, Role::Required);
            if slot == R0 {
                let remedy = "write the rate with its own parameter, such as beta, \
                              and name that in `scales_R0`";
                return Err(JobError::new(
                    "R0 is computed from the model, so the model cannot use it",
                    remedy,
                )
                .at(key));
            }
            let mean = self.graph.parameter(slot);
            let season = forcings.iter().position(|forcing| forcing.parameter == *name);
            let factor = season.map_or(Graph::ONE, |season| self.graph.season(season));
            Ok(self.graph.mul(mean, factor))
        };
        let nodes = expr.names().map(|name| Ok((name.as_str(), node_of(name)?)));
        let nodes: HashMap<&str, NodeId> = nodes.collect::<Result<_, _>>()?;
        // One rounded factor, on which the results' last bits depend.
        let ratio = |unit: Unit| [unit.in_years()[0] / unit.in_years()[1], 1.0];
        Ok(expr.fold(&mut self.graph, &|name| nodes[name], &ratio))
    }
}
