//! Fits to observations.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde_json::Value;

use super::source::Source;
use super::watch::watched;
use crate::explore::fit::{Fit, FitRequest, Fitter};
use crate::explore::{format_of, save_figure};

/// A JSON list of the fits, which are also drawn into any `output`.
#[pyfunction]
pub fn fit(
    source: Source,
    seed: u64,
    points: Option<usize>,
    output: Option<PathBuf>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<String> {
    watched(watcher, move |worker| {
        let fitter = Fitter::new(&FitRequest { load: &|more| source.job(more), seed, points })?;
        let format = output.as_deref().map(format_of).transpose()?;
        format.iter().try_for_each(|_| fitter.check_figure())?;
        worker.pass_on_remarks(fitter.job());
        fitter.warning.iter().for_each(|warning| worker.warn(warning));
        let mut fits = Vec::new();
        worker.in_pool(|| {
            fitter.run(&worker.control(), |fit| {
                fit.doubts().into_iter().for_each(|doubt| worker.warn(doubt));
                fits.push(fit);
                Ok(())
            })
        })?;
        if let Some((path, format)) = output.zip(format) {
            save_figure(&fitter.figure(&fits, &worker.interrupt)?, format, &path)?;
        }
        Ok(Value::from_iter(fits.iter().map(Fit::json)).to_string())
    })
}
