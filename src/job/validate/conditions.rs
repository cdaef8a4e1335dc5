//! What must hold at every point, as requirements on nodes of the space's graph.

use super::requirement::Requirement;
use crate::expr::{Graph, Leaf, NodeId, Program};
use crate::job::resolve::Resolved;
use crate::model::parameters::T0;

/// Something that must hold at every point.
#[derive(Clone, Debug)]
pub struct Condition {
    pub node: NodeId,
    pub requirement: Requirement,
    /// Whether it is known to hold at every point of the job. If not, each point is tested.
    pub is_proved: bool,
    /// Whether it is only looked into beforehand, and let go if that settles nothing.
    pub(super) is_spot_check: bool,
    /// What is wrong if it does not hold.
    pub(super) fault: String,
    pub(super) remedy: String,
    pub(super) subject: Subject,
}

#[derive(Clone, Debug)]
pub enum Subject {
    /// The value of the job's key with this dotted path.
    Key(String),
    /// A node of the model's graph, and the key of the model that it comes from.
    OfModel(NodeId, String),
}

/// Gathers the conditions of a job.
pub struct Conditions<'a> {
    pub job: &'a Resolved<'a>,
    pub graph: &'a mut Graph,
    pub list: Vec<Condition>,
}

impl Conditions<'_> {
    /// Whether `node` is a plain number that meets the requirement, as most are.
    pub fn is_met(&self, node: NodeId, requirement: Requirement) -> bool {
        self.graph.as_number(node).is_some_and(|value| requirement.holds(value))
    }

    pub fn push(
        &mut self,
        node: NodeId,
        requirement: Requirement,
        subject: Subject,
        fault: String,
        remedy: &str,
    ) {
        if !self.is_met(node, requirement) {
            self.list.push(Condition {
                node,
                requirement,
                is_proved: false,
                is_spot_check: false,
                fault,
                remedy: remedy.into(),
                subject,
            });
        }
    }

    /// Copies nodes over the model's parameters into the space's graph.
    ///
    /// Compartments, a parameter that is solved from R0, and the factors of all seasons are
    /// positive, and stand as 1. The time is t0. `given` takes the place of any one of these.
    pub fn import(
        &mut self,
        from: &Graph,
        roots: &[NodeId],
        given: Option<(Leaf, NodeId)>,
    ) -> Vec<NodeId> {
        let Resolved { model, question, scope, .. } = self.job;
        let solved = model.scales_r0.filter(|_| question.r0_given);
        Program::new(from, roots).fold(&mut *self.graph, |graph, leaf| {
            let start = model.starts.iter().find(|(slot, _)| leaf == Leaf::Parameter(*slot));
            match (start.map_or(leaf, |&(_, leaf)| leaf), given) {
                (_, Some((which, node))) if leaf == which => node,
                (Leaf::Parameter(slot), _) if Some(slot) != solved => scope.slots[slot],
                (Leaf::Parameter(_) | Leaf::Season(_) | Leaf::Compartment(_), _) => Graph::ONE,
                (Leaf::Time, _) => scope.slots[T0],
                (Leaf::Series(_), _) => graph.number(f64::NAN),
            }
        })
    }

    /// The factor of a season where its shape is lowest, and where it is highest.
    pub fn extremes(&mut self, season: usize) -> [NodeId; 2] {
        let (low, high) = self.job.model.seasons[season].shapes.range();
        [low, high].map(|extreme| {
            // A shape's extremes carry rounding error, and a factor that just touches 0 is valid.
            let extreme = self.graph.number(extreme * (1.0 - 1e-12));
            let swing = self.graph.mul(self.job.scope.seasons[season][0].node, extreme);
            self.graph.add(Graph::ONE, swing)
        })
    }
}
