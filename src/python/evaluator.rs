//! A job that is compiled once, and then solved at any values of some of its parameters.

use std::sync::Arc;

use indexmap::IndexMap;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::columns;
use super::points::{Points, Solved};
use super::source::Source;
use super::watch::{Worker, watched};
use crate::error::{Error, Result};
use crate::job::{Column, Input, Job, STATUS, Setting};
use crate::point::Status;
use crate::store::Tally;
use crate::wording;

/// Tried in turn where empty arrays give no values to compile with. Most parameters can be one.
const STAND_INS: [f64; 3] = [1e-6, 1.0, 2.0];

#[pyclass(frozen, module = "episweep._native")]
pub struct Evaluator(Arc<Compiled>);

/// Each of the `names` is an axis of the `job`, whose own values are never solved.
struct Compiled {
    source: Source,
    job: Job,
    names: Vec<String>,
    axes: Vec<usize>,
    /// The axes of those that are one number, and so no column.
    scalar_axes: Vec<usize>,
}

#[pymethods]
impl Evaluator {
    /// The job's warnings are about the box that these first `arrays` span.
    #[new]
    fn new(
        source: Source,
        names: Vec<String>,
        scalars: Vec<String>,
        arrays: Vec<PyReadonlyArray1<'_, f64>>,
        watcher: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let arrays = arrays.iter().map(|array| Ok(array.as_slice()?));
        let arrays: Vec<&[f64]> = arrays.collect::<PyResult<_>>()?;
        let is_empty = arrays.iter().any(|values| values.is_empty());
        let first =
            |stand_in| arrays.iter().map(|x| vec![*x.first().unwrap_or(&stand_in)]).collect();
        let trials: Vec<Vec<Vec<f64>>> = match is_empty {
            true => STAND_INS.map(first).into(),
            // A corner of the box may be invalid though every point is valid.
            false => vec![arrays.iter().copied().map(ends).collect(), first(f64::NAN)],
        };
        watched(watcher, move |worker| {
            let job = (trials[1..].iter())
                .fold(job_at(&source, &names, &trials[0]), |job, next| {
                    job.or_else(|_| job_at(&source, &names, next))
                })?;
            if !is_empty {
                worker.pass_on_remarks(&job);
            }
            let (axes, scalar_axes) = (axes_of(&job, &names)?, axes_of(&job, &scalars)?);
            Ok(Self(Arc::new(Compiled { source, job, names, axes, scalar_axes })))
        })
    }

    /// Those of its names whose numbers are labels of places, and so cannot be varied freely.
    fn labels(&self) -> Vec<&str> {
        let Compiled { job, names, axes, .. } = &*self.0;
        let is_label = |axis: usize| {
            job.inputs().iter().any(|input| input.axes == [axis] && !input.is_parameter())
        };
        names.iter().zip(axes).filter(|(_, axis)| is_label(**axis)).map(|x| &x.0[..]).collect()
    }

    /// Flat columns, and how many points of the job's own each element of the arrays has.
    ///
    /// `arrays` has one number, or one for each element of `shape`. So has each of the `picks`,
    /// which are positions in a list that the source's settings give.
    fn solve<'py>(
        &self,
        shape: Vec<usize>,
        arrays: Vec<PyReadonlyArray1<'py, f64>>,
        picks: Vec<(String, PyReadonlyArray1<'py, u64>)>,
        watcher: &Bound<'py, PyAny>,
    ) -> PyResult<(Bound<'py, PyDict>, usize)> {
        let (py, compiled) = (watcher.py(), self.0.clone());
        // A job's text has no negative zero either.
        let copy = |array: &PyReadonlyArray1<'_, f64>| {
            Ok(array.as_slice()?.iter().map(|value| value + 0.0).collect())
        };
        let arrays: Vec<Vec<f64>> = arrays.iter().map(copy).collect::<PyResult<_>>()?;
        let (picked, picks): (Vec<String>, Vec<_>) = picks.into_iter().unzip();
        let picks: Vec<_> =
            picks.iter().map(|x| Ok(x.as_slice()?.to_vec())).collect::<PyResult<_>>()?;
        let (table, statuses, own) = watched(watcher, move |worker| {
            let Compiled { job, axes, .. } = &*compiled;
            let picks = axes_of(job, &picked)?.into_iter().zip(picks).collect();
            let moved = axes.iter().copied().zip(arrays).collect();
            let points = Points::new(job, shape.iter().product(), moved, picks)?;
            let (table, statuses) = compiled.table(&points, &shape, worker)?;
            Ok((table, statuses, points.own()))
        })?;
        let result = PyDict::new(py);
        for (name, column) in table {
            result.set_item(name, columns::array(py, column))?;
        }
        result.set_item(STATUS, columns::texts(py, &statuses, |status| Some(status.name())))?;
        Ok((result, own))
    }
}

impl Compiled {
    fn table(
        &self,
        points: &Points<'_>,
        shape: &[usize],
        worker: &Worker,
    ) -> Result<(IndexMap<String, Column>, Vec<Status>)> {
        let job = &self.job;
        let inputs = job.inputs().iter().enumerate().filter(|(_, input)| self.is_shown(input));
        let parameters: Vec<usize> =
            inputs.clone().filter(|(_, input)| input.is_parameter()).map(|(k, _)| k).collect();
        let Solved { columns, statuses } =
            points.solve(&parameters, &|element, at| self.refuse(element, at, shape), worker)?;
        if let Some(warning) = wording::failed_points(&Tally::of(&statuses).failures()) {
            worker.warn(warning);
        }
        let mut columns = columns.into_iter().map(Column::Float);
        let mut table = IndexMap::new();
        for (index, input) in inputs {
            let solved = input.is_parameter().then(|| columns.next()).flatten();
            table.insert(input.name.clone(), solved.unwrap_or_else(|| points.labels(index)));
        }
        table.extend(job.question().outputs.iter().map(|output| output.name.clone()).zip(columns));
        Ok((table, statuses))
    }

    /// R0, or the parameter that it scales with, stands in for the output of its name.
    fn is_shown(&self, input: &Input) -> bool {
        let model = self.job.model();
        let scale = model.scales_r0.map(|slot| &model.parameters.get(slot).name[..]);
        !input.axes.iter().all(|axis| self.scalar_axes.contains(axis))
            || input.name == "R0"
            || Some(&input.name[..]) == scale && self.job.question().r0_given
    }

    /// Refuses the `values` of an `element` of the arrays as a job with them would be refused.
    fn refuse(&self, element: usize, values: &[f64], shape: &[usize]) -> Result<()> {
        let lists: Vec<_> = values.iter().map(|&value| vec![value]).collect();
        let Err(error) = job_at(&self.source, &self.names, &lists) else { return Ok(()) };
        let along = |k: usize| element / shape[k + 1..].iter().product::<usize>() % shape[k];
        let index: Vec<usize> = (0..shape.len()).map(along).collect();
        Err(match error {
            Error::Job(error) if !index.is_empty() => {
                error.adding(&format!(" at index {index:?}")).into()
            }
            error => error,
        })
    }
}

fn job_at(source: &Source, names: &[String], lists: &[Vec<f64>]) -> Result<Job> {
    let settings = names.iter().zip(lists).map(|(name, list)| Setting::new(name, list.clone()));
    source.job(&settings.collect::<Result<Vec<_>, _>>()?)
}

fn axes_of(job: &Job, names: &[String]) -> Result<Vec<usize>> {
    let axis = |name: &String| {
        job.axes().iter().rposition(|axis| axis.name == *name).ok_or_else(|| {
            Error::argument(format!("`{name}` is not a parameter"), "give it one value")
        })
    };
    names.iter().map(axis).collect()
}

/// The least and the greatest, or the one value.
fn ends(values: &[f64]) -> Vec<f64> {
    let mut ends =
        [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end)).to_vec();
    ends.dedup();
    ends
}
