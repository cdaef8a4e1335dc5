//! Matrix models: births and survival in each step of a period, checked and bound.

use super::binder::Binder;
use super::definition::Definition;
use super::error::ModelError;
use crate::expr::Expr;
use crate::expr::{Graph, NodeId};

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
    pub(super) fn new(
        definition: &Definition,
        binder: &mut Binder<'_>,
    ) -> Result<Self, ModelError> {
        if let Some(forcing) = binder.forcings.first() {
            let key = format!("forcing.{}", forcing.parameter);
            let remedy = "remove it, and write the season into the matrices of the steps";
            return Err(ModelError::new(key, "a matrix model takes no forcing", remedy));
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
                        entries.push(Entry { step, from, to, is_birth: name == "births", value });
                    }
                }
            }
        }
        entries.retain(|entry| entry.value != Graph::ZERO);
        entries.sort_by_key(|entry| entry.step);
        Ok(Self { classes, steps, entries })
    }
}

/// The numbers of steps and of classes.
fn dimensions(definition: &Definition) -> Result<(usize, usize), ModelError> {
    let steps = definition.births.len();
    let classes = definition.births.first().map_or(0, Vec::len);
    if classes == 0 {
        let remedy = r#"give one for each step, such as births = [[[0, "f"], [0, 0]]]"#;
        return Err(ModelError::new("model.births", "the model has no matrix of births", remedy));
    }
    if steps > MAX_STEPS || classes > MAX_CLASSES {
        let cause = format!(
            "the model has {steps} steps and {classes} classes, \
             and the limits are {MAX_STEPS} and {MAX_CLASSES}"
        );
        return Err(ModelError::new("model.births", cause, "merge some of them"));
    }
    if definition.survival.len() != steps {
        let count = definition.survival.len();
        let cause = format!("`births` has {steps} matrices, and `survival` has {count}");
        return Err(ModelError::new("model.survival", cause, "give one of each for every step"));
    }
    Ok((steps, classes))
}

fn check_square(key: &str, matrix: &[Vec<Expr>], classes: usize) -> Result<(), ModelError> {
    if matrix.len() == classes && matrix.iter().all(|row| row.len() == classes) {
        return Ok(());
    }
    let cause = format!("this matrix is not {classes} by {classes}");
    Err(ModelError::new(key, cause, "give every matrix one row and one column for each class"))
}
