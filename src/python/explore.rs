//! Traces and inversions.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::RecordBatch;
use pyo3::prelude::*;

use super::rows::{Rows, unreadable};
use super::source::Source;
use super::watch::{Worker, watched};
use crate::error::{Error, Result};
use crate::explore::invert::{self as inversion, InversionReport, InversionRequest, Target};
use crate::explore::trace::{self as traces, TraceOptions, Traces};
use crate::explore::{format_of, save_figure};
use crate::export::arrow;
use crate::expr::Expr;
use crate::job::Job;
use crate::message::{Term, message};
use crate::plot::{self, Figure, Format};

/// Python's `Course`: which traces, and over which times.
#[derive(FromPyObject)]
pub struct Course {
    source: Source,
    from_: Option<String>,
    until: Option<String>,
    rows: Option<usize>,
    y: Vec<String>,
}

impl Course {
    fn follow<'a>(
        &self,
        job: &'a Job,
        is_for_picture: bool,
        worker: &Worker,
    ) -> Result<Traces<'a>> {
        let time = |term: Term, text: &Option<String>| {
            let time = text.as_deref().map(str::parse::<Expr>).transpose();
            time.map_err(|error| Error::argument(message!(term, ": ", error.cause), error.remedy))
        };
        let (from, until) = (time(Term::From, &self.from_)?, time(Term::Until, &self.until)?);
        let (from, until) = (from.as_ref(), until.as_ref());
        let options = TraceOptions { from, until, rows: self.rows, shown: &self.y, is_for_picture };
        worker.in_pool(|| Traces::new(job, &options, &worker.interrupt))
    }
}

/// The table, which is also written to any `output`.
#[pyfunction]
pub fn trace(
    course: Course,
    output: Option<PathBuf>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<Rows> {
    watched(watcher, move |worker| {
        let job = course.source.job(&[])?;
        worker.pass_on_remarks(&job);
        let traces = course.follow(&job, false, worker)?;
        traces.warnings().for_each(|warning| worker.warn(warning));
        output.iter().try_for_each(|path| traces.save(path))?;
        let schema = Arc::new(arrow::schema(&traces.fields()));
        let mut batches = Vec::new();
        let written = traces.write(|cells| {
            let arrays = cells.iter().copied().map(arrow::array).collect();
            RecordBatch::try_new(schema.clone(), arrays).map(|batch| batches.push(batch))
        });
        written.map(|()| Rows::of_batches(schema, batches)).map_err(unreadable)
    })
}

#[pyfunction]
pub fn draw_trace(
    course: Course,
    log: bool,
    output: Option<PathBuf>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<Vec<u8>> {
    watched(watcher, move |worker| {
        let job = course.source.job(&[])?;
        rendered(&traces::figure(&course.follow(&job, true, worker)?, log)?, output.as_deref())
    })
}

/// The contents of the picture `output`, once that is written. Without one, a PNG.
pub fn rendered(figure: &Figure, output: Option<&Path>) -> Result<Vec<u8>> {
    let Some(path) = output else {
        let failure = |error| Error::io("draw", Path::new("the picture"), error);
        return plot::render(figure, Format::Png).map_err(failure);
    };
    save_figure(figure, format_of(path)?, path)?;
    fs::read(path).map_err(|error| Error::io("read", path, error))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Question {
    unknown: String,
    column: String,
    target: (f64, f64),
    from: Option<f64>,
    to: Option<f64>,
    points: Option<usize>,
}

/// The answer, as JSON.
#[pyfunction]
pub fn invert(source: Source, question: Question, watcher: &Bound<'_, PyAny>) -> PyResult<String> {
    watched(watcher, move |worker| {
        let Question { unknown, column, target: (low, high), from, to, points } = question;
        let (name, column, target) = (&unknown[..], &column[..], Target { low, high });
        let inversion = &worker.in_pool(|| {
            let load = &|settings: &_| source.job(settings);
            let request =
                InversionRequest { load, unknown: name, column, target, from, to, points };
            inversion::invert(&request, &worker.interrupt)
        })?;
        let report = InversionReport { name, column, inversion };
        inversion.warnings.iter().for_each(|warning| worker.warn(warning));
        report.doubts().into_iter().for_each(|doubt| worker.warn(doubt));
        Ok(report.json().to_string())
    })
}
