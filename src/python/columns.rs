//! Columns as NumPy arrays.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::job::Column;

/// Numbers are doubles with NaN for null, and texts are objects with `None`. Whole numbers stay
/// whole only if none is null.
pub fn array(py: Python<'_>, column: Column) -> Bound<'_, PyAny> {
    match column {
        Column::Float(values) => PyArray1::from_vec(py, values).into_any(),
        Column::Integer(values) if values.contains(&None) => {
            let numbers = values.iter().map(|value| value.map_or(f64::NAN, |value| value as f64));
            PyArray1::from_iter(py, numbers).into_any()
        }
        Column::Integer(values) => PyArray1::from_iter(py, values.into_iter().flatten()).into_any(),
        Column::Text(cells) => texts(py, &cells, Option::as_deref),
    }
}

/// Neighbours that are equal share one object.
pub fn texts<'py, T: PartialEq>(
    py: Python<'py>,
    cells: &[T],
    text: impl Fn(&T) -> Option<&str>,
) -> Bound<'py, PyAny> {
    let mut objects = Vec::with_capacity(cells.len());
    for run in cells.chunk_by(T::eq) {
        let object = text(&run[0]).map_or(py.None(), |text| PyString::new(py, text).into());
        objects.extend(run.iter().map(|_| object.clone_ref(py)));
    }
    PyArray1::from_vec(py, objects).into_any()
}
