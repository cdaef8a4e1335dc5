//! The library's errors as Python's exceptions.

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::{PyErr, import_exception};

use super::vocabulary;
use crate::error::Error;
use crate::wording::printable;

import_exception!(episweep._errors, JobError);
import_exception!(episweep._errors, StoreError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = printable(&error.worded(vocabulary::words));
        match error {
            Error::Job(_) | Error::Argument { .. } => JobError::new_err(message),
            Error::Interrupted => PyKeyboardInterrupt::new_err(()),
            Error::Io { .. }
            | Error::Store { .. }
            | Error::Unfinished { .. }
            | Error::Program { .. } => StoreError::new_err(message),
        }
    }
}
