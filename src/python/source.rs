//! Where a job comes from: a text or a store, and the settings that are laid over it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use super::watch::watched;
use crate::error::{Error, Result};
use crate::job::{Draft, Job, Setting};
use crate::store::is_store;
use crate::sweep::{DEFAULT_FOLDER, Sweep};

/// Python's `Source`.
#[derive(FromPyObject)]
pub struct Source {
    origin: String,
    /// `None` if the `file` is a store.
    text: Option<String>,
    file: Option<PathBuf>,
    folder: PathBuf,
    /// The stem of its store's name.
    name: OsString,
    /// Each as `KEY=VALUE`.
    settings: Vec<String>,
}

impl Source {
    /// The job with its settings and then `more`, to look at some of its points.
    pub fn job(&self, more: &[Setting]) -> Result<Job> {
        let settings = [&self.settings()?, more].concat();
        Ok(match self.draft() {
            Some(draft) => draft.inspected(&settings)?,
            None => Sweep::open(self.store(), None, &[])?.job().inspected(&settings)?,
        })
    }

    /// Its sweep in the folder `out`. Of a store, that with the `number`, or else the latest.
    pub fn sweep(&self, out: Option<&Path>, number: Option<i64>) -> Result<Sweep> {
        let Some(draft) = self.draft() else {
            let sweep = Sweep::open(self.store(), number, &self.settings()?)?;
            return Ok(out.into_iter().fold(sweep, Sweep::in_folder));
        };
        if number.is_some() {
            let cause = "`sweep` chooses among the sweeps of a store";
            return Err(Error::argument(cause, "give the .sqlite file in place of the job"));
        }
        let mut store = out.unwrap_or(Path::new(DEFAULT_FOLDER)).join(&self.name).into_os_string();
        store.push(".sqlite");
        let sweep = Sweep::new(draft.job(&self.settings()?)?, store)?;
        Ok(self.file.as_deref().into_iter().fold(sweep, Sweep::of_job_file))
    }

    fn draft(&self) -> Option<Draft> {
        let (origin, folder) = (self.origin.clone(), self.folder.clone());
        Some(Draft { origin, text: self.text.clone()?, folder })
    }

    fn store(&self) -> PathBuf {
        self.file.clone().unwrap_or_default()
    }

    fn settings(&self) -> Result<Vec<Setting>> {
        self.settings.iter().map(|text| Ok(text.parse()?)).collect()
    }
}

/// The text of a job file, or of a built-in model if `path` `may_be_name`. `None` for a store.
/// The flag says whether it was a file.
#[pyfunction]
pub fn read(path: PathBuf, may_be_name: bool) -> Result<(Option<String>, bool)> {
    if is_store(&path) {
        return Ok((None, true));
    }
    let draft = match path.to_str().filter(|_| may_be_name) {
        Some(model) => Draft::of_model(model)?,
        None => Draft::of_file(&path)?,
    };
    Ok((Some(draft.text), Path::new(&draft.origin) == path))
}

/// Refuses a job, unless all that it lacks is values.
#[pyfunction]
pub fn check(source: Source, watcher: &Bound<'_, PyAny>) -> PyResult<()> {
    watched(watcher, move |_| match source.job(&[]) {
        Err(Error::Job(error)) if error.lacks_values => Ok(()),
        job => job.map(drop),
    })
}
