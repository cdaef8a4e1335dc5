//! Running a sweep, and drawing it.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::explore::rendered;
use super::rows::Rows;
use super::source::Source;
use super::watch::watched;
use crate::error::Error;
use crate::explore::picture::{self, PictureRequest, Wanted};
use crate::message::{Term, message};
use crate::tabular::ColumnKind;
use crate::wording;

/// Python's `Place`: which sweep, and where.
#[derive(FromPyObject)]
pub struct Place {
    source: Source,
    out: Option<PathBuf>,
    sweep: Option<i64>,
}

#[derive(IntoPyObject)]
pub struct Report {
    path: PathBuf,
    store: PathBuf,
    computed_points: u64,
    reused_points: u64,
    failed_points: u64,
}

#[pyfunction]
pub fn run(place: Place, watcher: &Bound<'_, PyAny>) -> PyResult<(Rows, Report)> {
    watched(watcher, move |worker| {
        let sweep = place.source.sweep(place.out.as_deref(), place.sweep)?;
        worker.pass_on_remarks(sweep.job());
        let report = sweep.run(&worker.control())?;
        let outcome = report.outcome.ok_or(Error::Interrupted)?;
        let path = report.parquet.ok_or_else(|| {
            let cause = format!("{} is finished, but is one shard", sweep.store_path().display());
            Error::argument(cause, message!("join the shards with ", Term::Merge))
        })?;
        if let Some(warning) = wording::failed_points(&outcome.failures) {
            worker.warn(warning);
        }
        let rows = Rows::of_parquet(&path)?;
        let report = Report {
            path,
            store: sweep.store_path().into(),
            computed_points: report.computed_points,
            reused_points: report.reused_points,
            failed_points: outcome.failed_points(),
        };
        Ok((rows, report))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Choices {
    x: Option<String>,
    y: Vec<String>,
    overlay: bool,
    color: Option<String>,
    facet: Vec<String>,
    /// Each column with the values to keep, as text.
    at: Vec<(String, Vec<String>)>,
    log: Vec<String>,
    linear: Vec<String>,
    contours: Option<Vec<f64>>,
    label: Vec<(String, String)>,
    title: Option<String>,
    output: Option<PathBuf>,
}

/// Writes the picture, and gives its path and its contents.
#[pyfunction]
pub fn plot(
    place: Place,
    choices: Choices,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<(PathBuf, Vec<u8>)> {
    watched(watcher, move |worker| {
        let sweep = place.source.sweep(place.out.as_deref(), place.sweep)?;
        let wanted = |(name, values): (String, Vec<String>)| {
            let is_text =
                sweep.columns().iter().any(|x| x.name == name && x.kind == ColumnKind::Text);
            let value = |text: String| match text.parse() {
                Ok(number) if !is_text && f64::is_finite(number) => Wanted::Number(number),
                _ => Wanted::Text(text),
            };
            (name, values.into_iter().map(value).collect())
        };
        let request = PictureRequest {
            x: choices.x,
            y: choices.y,
            overlay: choices.overlay,
            colour: choices.color,
            facets: choices.facet,
            at: choices.at.into_iter().map(wanted).collect(),
            log: choices.log,
            linear: choices.linear,
            contours: choices.contours,
            labels: choices.label,
            title: choices.title,
        };
        let picture = picture::draw(&sweep, &request, &worker.interrupt)?;
        sweep.warn_if_outdated(&worker.control())?;
        picture.caveats.into_iter().for_each(|caveat| worker.warn(caveat));
        let usual = || sweep.folder().join(format!("{}.png", sweep.name()));
        let path = choices.output.unwrap_or_else(usual);
        let bytes = rendered(&picture.figure, Some(&path))?;
        Ok((path, bytes))
    })
}
