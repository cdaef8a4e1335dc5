//! Matrix models: births and survival in each step of a period, checked and bound.

use super::binder::Binder;
use super::definition::Definition;
use crate::expr::{Dependence, Expr, Graph, NodeId};
use crate::job_error::JobError;
use crate::sorting::Arrange;

const MAX_CLASSES: usize = 256;
const MAX_STEPS: usize = 4096;

/// An entry that is not always zero: `from` is its column and `to` its row.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub step: usize,
    pub from: usize,
    pub to: usize,
    pub is_birth: bool,
    pub value: NodeId,
}

#[derive(Clone, Debug)]
pub struct MatrixModel {
    pub classes: usize,
    pub steps: usize,
    /// In the order of their steps.
    pub entries: Vec<Entry>,
}

impl MatrixModel {
    pub(super) fn new(definition: &Definition, binder: &mut Binder<'_>) -> Result<Self, JobError> {
        if let Some(forcing) = binder.forcings.first() {
            let key = format!("forcing.{}", forcing.parameter);
            let remedy = "remove it, and write the season into the matrices of the steps";
            return Err(JobError::new("a matrix model takes no forcing", remedy).at(key));
        }
        let (steps, classes) = dimensions(definition)?;
        let mut entries = Vec::new();
        for (name, matrices) in [("births", &definition.births), ("survival", &definition.survival)]
        {
            for (step, matrix) in matrices.iter().enumerate() {
                let key = format!("model.{name}.{step}");
                check_square(&key, matrix, classes)?;
                for (to, row) in matrix.iter().enumerate() {
                    for (from, expr) in row.iter().enumerate() {
                        let value = binder.signed(format!("{key}.{to}.{from}"), expr, false)?;
                        if binder.graph.dependence(value) != Dependence::Point {
                            let remedy = "write the season into the matrices of the steps";
                            let cause = "a matrix cannot depend on `t` or a series";
                            return Err(JobError::new(cause, remedy).at(key));
                        }
                        entries.push(Entry { step, from, to, is_birth: name == "births", value });
                    }
                }
            }
        }
        entries.retain(|entry| entry.value != Graph::ZERO);
        entries.arrange_by_key(|entry| entry.step);
        Ok(Self { classes, steps, entries })
    }
}

/// The numbers of steps and of classes.
fn dimensions(definition: &Definition) -> Result<(usize, usize), JobError> {
    let steps = definition.births.len();
    let classes = definition.births.first().map_or(0, Vec::len);
    if classes == 0 {
        let remedy = r#"give one for each step, such as births = [[[0, "f"], [0, 0]]]"#;
        return Err(JobError::new("the model has no matrix of births", remedy).at("model.births"));
    }
    if steps > MAX_STEPS || classes > MAX_CLASSES {
        let cause = format!(
            "the model has {steps} steps and {classes} classes, \
             and the limits are {MAX_STEPS} and {MAX_CLASSES}"
        );
        return Err(JobError::new(cause, "merge some of them").at("model.births"));
    }
    if definition.survival.len() != steps {
        let count = definition.survival.len();
        let cause = format!("`births` has {steps} matrices, and `survival` has {count}");
        return Err(JobError::new(cause, "give one of each for every step").at("model.survival"));
    }
    Ok((steps, classes))
}

fn check_square(key: &str, matrix: &[Vec<Expr>], classes: usize) -> Result<(), JobError> {
    if matrix.len() == classes && matrix.iter().all(|row| row.len() == classes) {
        return Ok(());
    }
    let cause = format!("this matrix is not {classes} by {classes}");
    Err(JobError::new(cause, "give every matrix one row and one column for each class").at(key))
}
