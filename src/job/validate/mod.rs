//! The third stage: refusing a job if any of its points is invalid, however many it has.

mod advice;
mod conditions;
mod dynamics;
mod observed;
mod own_names;
mod parameters;
mod probe;
mod prover;
mod rates;
mod refusal;
mod requirement;
mod slips;
mod thresholds;
mod times;
mod units;

pub use conditions::Condition;
pub use units::has_known_unit;

use super::resolve::Resolved;
use crate::analysis::solver::Solver;
use crate::expr::NodeId;
use crate::job_error::JobError;
use conditions::Conditions;
use prover::{Finding, Prover};

/// A job that can be solved.
pub struct Validated<'a> {
    /// With the warnings of this stage among its remarks.
    pub job: Resolved<'a>,
    pub solver: Solver,
    pub conditions: Vec<Condition>,
}

pub fn validate(mut job: Resolved<'_>) -> Result<Validated<'_>, JobError> {
    let mut solver = Solver::new(&job.model, &job.outlook, &job.question)?;
    units::refuse_ambiguity(&job)?;
    let mut conditions = conditions(&mut job);
    prove(&mut conditions, &job).map_err(|error| slips::explained(error, &job))?;
    observed::refuse_early_rows(&job)?;
    conditions.retain(|condition| condition.is_proved || !condition.is_spot_check);
    if let Some(Condition { fault, .. }) = conditions.iter().find(|condition| !condition.is_proved)
    {
        job.remarks.warnings.push(format!(
            "there are too many points to rule out beforehand that {fault}: any point where that \
             happens gets the status `undefined`"
        ));
    }
    if thresholds::review(&mut job)? == thresholds::Review::LeftOutR0 {
        solver = Solver::new(&job.model, &job.outlook, &job.question)?;
    }
    let mut warnings = advice::warnings(&mut job);
    warnings.extend(slips::warnings(&job));
    job.remarks.warnings.extend(warnings);
    Ok(Validated { job, solver, conditions })
}

/// In the order in which their faults are best reported. Their nodes join the space's graph.
fn conditions(job: &mut Resolved<'_>) -> Vec<Condition> {
    let mut graph = job.space.graph.clone();
    let mut conditions = Conditions { job, graph: &mut graph, list: Vec::new() };
    conditions.parameters();
    conditions.times();
    conditions.observations();
    conditions.dynamics();
    let list = conditions.list;
    job.space.graph = graph;
    list
}

/// Refuses the first condition that fails. One that takes more than a moment is left unproved.
fn prove(conditions: &mut [Condition], job: &Resolved<'_>) -> Result<(), JobError> {
    let nodes: Vec<NodeId> = conditions.iter().map(|condition| condition.node).collect();
    let mut prover = Prover::new(&job.space, &nodes);
    for condition in conditions {
        match prover.decide(condition.node, condition.requirement) {
            Finding::Holds => condition.is_proved = true,
            Finding::FailsAt(point) => return Err(refusal::at_point(condition, point, job)),
            Finding::Unsettled => {}
        }
    }
    Ok(())
}
