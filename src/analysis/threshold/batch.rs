//! The linear columns of a batch of points.

use std::sync::Arc;

use super::columns::{self, LinearColumn};
use super::linear::Linear;
use super::r0::Reproduction;
use crate::interrupt::{Interrupt, Interrupted};
use crate::job_error::JobError;
use crate::model::Model;
use crate::numerics::Work;
use crate::point::{Points, Question, Results};

/// Computes the linear columns of a job. One serves all the threads of a run.
#[derive(Default)]
pub struct Threshold {
    /// None if the job asks for nothing linear.
    linear: Option<Arc<Linear>>,
    reproduction: Option<Reproduction>,
    columns: Vec<LinearColumn>,
}

impl Threshold {
    /// The model must have the columns.
    pub(super) fn new(
        model: &Model,
        linear: Arc<Linear>,
        question: &Question,
    ) -> Result<Self, JobError> {
        let reproduction = Reproduction::new(model, &linear, question)?;
        let needs_r0 = |(_, value)| {
            columns::needs_r0(value) && !columns::is_transient(&linear, value, question)
        };
        let needs_r0 = question.r0_given || columns::asked(question).any(needs_r0);
        let column = |output| LinearColumn::new(model, &linear, output, question);
        Ok(Self {
            columns: columns::asked(question).map(column).collect(),
            reproduction: needs_r0.then_some(reproduction),
            linear: Some(linear),
        })
    }

    /// Records the linear outputs. If R0 is given, also fills in the parameter that scales it,
    /// with NaN where it cannot be found.
    pub fn solve(
        &self,
        points: &mut Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        self.solve_within(points, results, &Work::new(interrupt))
    }

    /// Each value has the budget of `work`.
    pub(super) fn solve_within(
        &self,
        points: &mut Points,
        results: &mut Results,
        work: &Work<'_>,
    ) -> Result<(), Interrupted> {
        work.check()?;
        let Some(linear) = &self.linear else { return Ok(()) };
        if let Some(reproduction) = &self.reproduction {
            reproduction.complete(linear, points, results, work)?;
        }
        self.columns.iter().try_for_each(|column| column.record(linear, points, results, work))
    }
}
