//! The ways to load a job, which all lead through the same stages.

use std::path::Path;

use super::identity::identify;
use super::parse::{Setting, parse, read_job_file};
use super::plan::Job;
use super::resolve::{Context, IdleKeys, builtin_named, resolve};
use super::validate::validate;
use crate::expr::Expr;
use crate::job_error::JobError;
use crate::model::builtin;

impl Job {
    /// Reads the job file at `path`, with `settings` laid over it.
    ///
    /// # Errors
    /// If a file cannot be read, or if any point of the job is invalid.
    pub fn load(path: impl AsRef<Path>, settings: &[Setting]) -> Result<Self, JobError> {
        Self::from_file(path.as_ref(), settings, IdleKeys::Refused)
    }

    /// The same for the `text` of a job. Paths in it are relative to the current directory.
    ///
    /// # Errors
    /// As for [`Job::load`].
    pub fn parse(text: &str, settings: &[Setting]) -> Result<Self, JobError> {
        let text = text.trim_start_matches('\u{feff}');
        build("the job", text, settings, Context::new(Path::new(""), IdleKeys::Refused))
    }

    /// The job of a built-in model or of a file, to look at a few of its points.
    pub(crate) fn for_model(model: &str, settings: &[Setting]) -> Result<Self, JobError> {
        let path = Path::new(model);
        if builtin::named(model).is_none() && (path.is_file() || path.extension().is_some()) {
            return Self::from_file(path, settings, IdleKeys::Ignored);
        }
        let text = format!("model = {:?}", builtin_named(model)?.name);
        build("the job", &text, settings, Context::new(Path::new(""), IdleKeys::Ignored))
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

    fn from_file(path: &Path, settings: &[Setting], idle_keys: IdleKeys) -> Result<Self, JobError> {
        let text = read_job_file(path)?;
        let context = Context::new(path.parent().unwrap_or(path), idle_keys);
        build(&path.display().to_string(), &text, settings, context)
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
