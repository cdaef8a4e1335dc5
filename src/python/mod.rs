//! `episweep._native`, on which the Python package in python/ stands.

mod columns;
mod evaluator;
mod exceptions;
mod explore;
mod fit;
mod points;
mod rows;
mod source;
mod sweep;
mod vocabulary;
mod watch;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::explore::invert::MOST_EVALUATIONS;
use crate::sweep::units;
use crate::{cli, job, limits};

/// Runs the command line, and gives its exit code. Scripts start it again by the `launcher`.
#[pyfunction]
fn command(py: Python<'_>, launcher: (PathBuf, Vec<String>), arguments: Vec<OsString>) -> u8 {
    cli::set_launcher(launcher);
    py.detach(|| cli::run(arguments))
}

#[pyfunction]
fn duration(seconds: f64) -> String {
    units::duration(seconds)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    cli::keep_freed_memory();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MOST_POINTS", limits::POINTS_IN_ARRAYS)?;
    module.add("MOST_SCAN_POINTS", MOST_EVALUATIONS / 2)?;
    module.add("TOP_KEYS", job::TOP_KEYS)?;
    module.add("YIELDING_KEYS", job::YIELDING_KEYS)?;
    module.add_class::<evaluator::Evaluator>()?;
    module.add_class::<rows::Rows>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(duration, module)?)?;
    module.add_function(wrap_pyfunction!(source::read, module)?)?;
    module.add_function(wrap_pyfunction!(source::check, module)?)?;
    module.add_function(wrap_pyfunction!(sweep::run, module)?)?;
    module.add_function(wrap_pyfunction!(sweep::plot, module)?)?;
    module.add_function(wrap_pyfunction!(explore::trace, module)?)?;
    module.add_function(wrap_pyfunction!(explore::draw_trace, module)?)?;
    module.add_function(wrap_pyfunction!(fit::fit, module)?)?;
    module.add_function(wrap_pyfunction!(explore::invert, module)?)
}
