//! The ways to load a job, which all lead through the same stages.

use std::path::{Path, PathBuf};

use super::identity::identify;
use super::parse::{Setting, parse, read_job_file};
use super::plan::Job;
use super::resolve::{Context, IdleKeys, builtin_named, resolve};
use super::validate::validate;
use crate::expr::Expr;
use crate::job_error::JobError;
use crate::model::builtin;

/// The text of a job, which settings may yet complete.
#[derive(Clone, Debug)]
pub struct Draft {
    /// What messages call it.
    pub origin: String,
    pub text: String,
    /// Where the paths in it start.
    pub folder: PathBuf,
}

impl Draft {
    pub fn of_text(text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').into();
        Self { origin: "the job".into(), text, folder: PathBuf::new() }
    }

    pub fn of_file(path: &Path) -> Result<Self, JobError> {
        let (origin, folder) = (path.display().to_string(), path.parent().unwrap_or(path).into());
        Ok(Self { origin, text: read_job_file(path)?, folder })
    }

    /// Of a built-in model, or of a file.
    pub fn of_model(model: &str) -> Result<Self, JobError> {
        let path = Path::new(model);
        if builtin::named(model).is_none() && (path.is_file() || path.extension().is_some()) {
            return Self::of_file(path);
        }
        Ok(Self::of_text(&format!("model = {:?}", builtin_named(model)?.name)))
    }

    /// The job to sweep.
    pub fn job(&self, settings: &[Setting]) -> Result<Job, JobError> {
        build(&self.origin, &self.text, settings, Context::new(&self.folder, IdleKeys::Refused))
    }

    /// The job, to look at a few of its points.
    pub fn inspected(&self, settings: &[Setting]) -> Result<Job, JobError> {
        build(&self.origin, &self.text, settings, Context::new(&self.folder, IdleKeys::Ignored))
    }
}

impl Job {
    /// Reads the job file at `path`, with `settings` laid over it.
    ///
    /// # Errors
    /// If a file cannot be read, or if any point of the job is invalid.
    pub fn load(path: impl AsRef<Path>, settings: &[Setting]) -> Result<Self, JobError> {
        Draft::of_file(path.as_ref())?.job(settings)
    }

    /// The same for the `text` of a job. Paths in it are relative to the current directory.
    ///
    /// # Errors
    /// As for [`Job::load`].
    pub fn parse(text: &str, settings: &[Setting]) -> Result<Self, JobError> {
        Draft::of_text(text).job(settings)
    }

    /// The job of a built-in model or of a file, to look at a few of its points.
    pub(crate) fn for_model(model: &str, settings: &[Setting]) -> Result<Self, JobError> {
        Draft::of_model(model)?.inspected(settings)
    }

    /// Rebuilds a job from its [`recipe`](Self::recipe) and [`row_blocks`](Self::row_blocks).
    pub(crate) fn restore(
        recipe: &str,
        blocks: impl IntoIterator<Item = Vec<u8>>,
        settings: &[Setting],
    ) -> Result<Self, JobError> {
        build("the stored job", recipe, settings, Context::stored(blocks, IdleKeys::Refused)?)
    }

    /// This job with more settings, to look at a few of its points.
    pub(crate) fn inspected(&self, settings: &[Setting]) -> Result<Self, JobError> {
        let context = Context::stored(self.row_blocks(), IdleKeys::Ignored)?;
        build("the stored job", self.recipe(), settings, context)
    }

    /// This job with more expressions bound in its model, as [`Model::watched`](crate::model::Model).
    pub(crate) fn watching(&self, watched: &[Expr]) -> Result<Self, JobError> {
        let context = Context { watched, ..Context::stored(self.row_blocks(), IdleKeys::Ignored)? };
        build("the job", self.recipe(), &[], context)
    }
}

fn build(
    origin: &str,
    text: &str,
    settings: &[Setting],
    context: Context<'_>,
) -> Result<Job, JobError> {
    let parsed = parse(origin, text, settings)?;
    let located = |error| parsed.source.locate(error);
    let resolved = resolve(&parsed, context).map_err(located)?;
    let validated = validate(resolved).map_err(located)?;
    let identity = identify(&validated);
    Ok(Job::new(validated, identity))
}
