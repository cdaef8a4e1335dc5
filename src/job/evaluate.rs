//! A job's inputs at chosen points, and its whole table in memory.

use rayon::prelude::*;

use super::plan::Job;
use super::resolve::{Content, STATUS};
use super::table::Table;
use crate::interrupt::Interrupt;
use crate::job_error::JobError;
use crate::limits;
use crate::point::{Points, Results, Values};
use crate::space::Selection;
use crate::tabular::Column;
use crate::wording::count;

impl Job {
    pub(crate) fn points<'a>(&self, selection: impl Into<Selection<'a>>) -> Points {
        let selection = selection.into();
        Points::new(selection.len(), self.space.values(&self.slots, &selection))
    }

    /// The column of `inputs()[input]`.
    pub(crate) fn input_column<'a>(
        &self,
        input: usize,
        selection: impl Into<Selection<'a>>,
    ) -> Column {
        let selection = selection.into();
        match self.inputs[input].content {
            Content::Carried(column) => {
                self.space.rows.columns[column].cells.select(&selection, &self.space.axes[0])
            }
            Content::Label { places, axis } => {
                self.space.places[places].select(&selection, &self.space.axes[axis])
            }
            Content::Parameter(node) => {
                Column::Float(match self.space.values(&[node], &selection).remove(0) {
                    Values::Fixed(value) => vec![value; selection.len()],
                    Values::Varying(values) => values,
                })
            }
        }
    }

    /// Solves every point on all cores, with no store and no reduction.
    ///
    /// A point that fails is no error: its row has nulls, and a `status` other than `ok`.
    ///
    /// # Errors
    /// If the job has more than ten million points.
    pub fn evaluate(&self) -> Result<Table, JobError> {
        const BATCH: u64 = 16_384;
        let total = self.total_points();
        if total > limits::POINTS_IN_MEMORY {
            let cause = format!("{} points are too many to hold in memory", count(total));
            return Err(JobError::new(cause, "run the job as a sweep"));
        }
        let never = Interrupt::new();
        let solve = |batch| self.solve(batch * BATCH..total.min((batch + 1) * BATCH), &never).ok();
        let batches: Vec<Results> =
            (0..total.div_ceil(BATCH)).into_par_iter().filter_map(solve).collect();
        Ok(self.table(&batches))
    }

    /// The table of the first points, whose results are `batches`.
    pub(crate) fn table(&self, batches: &[Results]) -> Table {
        let statuses = batches.iter().flat_map(|batch| &batch.statuses);
        let statuses: Vec<_> = statuses.map(|status| Some(status.name().to_owned())).collect();
        let rows = statuses.len();
        let inputs = (self.inputs.iter().enumerate())
            .map(|(index, input)| (input.name.clone(), self.input_column(index, 0..rows as u64)));
        let outputs = self.question.outputs.iter().enumerate().map(|(index, output)| {
            let values = batches.iter().flat_map(|batch| batch.columns[index].iter().copied());
            let column = match output.is_count() {
                true => {
                    Column::Integer(values.map(|x| x.is_finite().then_some(x as i64)).collect())
                }
                false => Column::Float(values.collect()),
            };
            (output.name.as_str().to_owned(), column)
        });
        let status = (STATUS.to_owned(), Column::Text(statuses));
        Table { columns: inputs.chain(outputs).chain([status]).collect(), rows }
    }
}
