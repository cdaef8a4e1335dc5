//! A job's inputs and results at chosen points.

use rayon::prelude::*;

use super::plan::Job;
use super::resolve::{Content, STATUS};
use super::table::Table;
use crate::interrupt::{Interrupt, Interrupted};
use crate::job_error::JobError;
use crate::limits;
use crate::point::{Points, Results, Status, Values};
use crate::space::{Coordinate, Selection};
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
            Content::Parameter(node) => {
                Column::Float(match self.space.values(&[node], &selection).remove(0) {
                    Values::Fixed(value) => vec![value; selection.len()],
                    Values::Varying(values) => values,
                })
            }
        }
    }

    /// The first point, with the grid's `axis` at each of `values` in turn.
    pub(crate) fn points_along(&self, axis: usize, values: &[f64]) -> Points {
        let supplied = |coordinate: &Coordinate| match coordinate.axis == axis {
            true => Values::Varying(values.to_vec()),
            false => self.space.coordinate_values(coordinate, &(0..1).into()),
        };
        Points::new(values.len(), self.space.values_from(&self.slots, values.len(), &supplied))
    }

    pub(crate) fn solve<'a>(
        &self,
        selection: impl Into<Selection<'a>>,
        interrupt: &Interrupt,
    ) -> Result<Results, Interrupted> {
        let selection = selection.into();
        let unproved: Vec<_> =
            self.conditions.iter().filter(|condition| !condition.is_proved).collect();
        if unproved.is_empty() {
            return self.solver.solve(self.points(selection), interrupt);
        }
        let nodes: Vec<_> = unproved.iter().map(|condition| condition.node).collect();
        let tested = self.space.values(&nodes, &selection);
        let is_valid = |row: usize| {
            unproved
                .iter()
                .zip(&tested)
                .all(|(condition, x)| condition.requirement.holds(x.at(row)))
        };
        let rows = 0..selection.len();
        let valid: Vec<u64> =
            rows.clone().filter(|&row| is_valid(row)).map(|row| selection.point(row)).collect();
        let solved = self.solver.solve(self.points(&valid[..]), interrupt)?;
        let mut results = Results::new(solved.columns.len(), selection.len());
        results.statuses.fill(Status::Undefined);
        for (from, to) in rows.filter(|&row| is_valid(row)).enumerate() {
            results.statuses[to] = solved.statuses[from];
            results
                .columns
                .iter_mut()
                .zip(&solved.columns)
                .for_each(|(all, some)| all[to] = some[from]);
        }
        Ok(results)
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

#[cfg(test)]
mod tests {
    use super::*;

    fn job(parameters: &str) -> Job {
        Job::parse(&format!("model = 'sir'\noutputs = ['beta']\n[parameters]\n{parameters}"), &[])
            .unwrap()
    }

    #[test]
    fn any_range_or_list_of_points_agrees_with_the_whole() {
        let job = job("R0 = [1, 2, 3]\nD = [1, 2]\ngamma = 'R0 / D'\nt0 = [0.1, 0.2, 0.3, 0.4]");
        let whole = job.points(0..24);
        let (mut expected, mut actual) = (Vec::new(), Vec::new());
        for (start, end) in (0..24).flat_map(|start| (start..=24).map(move |end| (start, end))) {
            let listed: Vec<u64> = (start..end).collect();
            for part in [job.points(start..end), job.points(&listed[..])] {
                assert_eq!(part.len(), listed.len());
                for (row, &point) in listed.iter().enumerate() {
                    whole.read_row(point as usize, &mut expected);
                    part.read_row(row, &mut actual);
                    assert_eq!(format!("{actual:?}"), format!("{expected:?}"));
                }
            }
        }
        let gamma = job.model.parameters.slot("gamma").unwrap();
        assert_eq!(job.points(12..16).column(gamma), &Values::Fixed(1.0));
        assert_eq!(
            job.points_along(1, &[4.0, 8.0]).column(gamma),
            &Values::Varying(vec![0.25, 0.125])
        );
    }

    #[test]
    fn an_invalid_point_that_escapes_the_search_gets_a_status() {
        // Intervals cannot see that the cubes cancel, and the one bad slice is at no corner.
        let axis = "{ from = 1, to = 1001, step = 1 }";
        let job = job(&format!(
            "a = {axis}\nb = {axis}\nc = {axis}\nR0 = 2\n\
             gamma = 'a * b * c - a * (b * c) + (a - 900) * (a - 900) / 1e6'"
        ));
        assert!(job.warnings()[0].contains("too many points to rule out"));
        let first_bad = 899 * 1001 * 1001;
        let results = job.solve(first_bad - 1..first_bad + 1, &Interrupt::new()).unwrap();
        assert_eq!(results.statuses, [Status::Ok, Status::Undefined]);
        assert_eq!(format!("{:?}", results.columns), "[[2e-6, NaN]]");
    }
}
