//! From the text of a job file to a validated plan.

mod advice;
mod columns;
mod differences;
mod error;
#[cfg(any(test, fuzzing))]
pub(crate) mod exercise;
mod limits;
mod names;
mod plan;
mod resolved;
mod rows;
mod scope;
mod seasons;
mod sheet;
mod solve;
mod space;
mod table;
mod text;
mod validity;
pub(crate) mod wording;

use std::fmt;
use std::path::{Path, PathBuf};

pub use error::JobError;
pub use table::{Column, Table};
pub use text::Setting;

pub(crate) use columns::{ColumnKind, Input, Origin};
pub(crate) use differences::differences;
pub(crate) use plan::builtin_named;
pub(crate) use space::{Axis, Selection};
pub(crate) use text::schema;

use crate::analysis::solver::Solver;
use crate::expr::NodeId;
use crate::model::{Model, builtin};
use crate::point::Question;
use plan::{Context, Purpose};
use rows::Rows;
use space::Space;
use validity::Condition;

/// A model, the points at which to solve it and the columns to compute, all checked.
///
/// ```
/// use episweep::job::Job;
///
/// let text = "model = 'sir'\n[parameters]\ngamma = 52\nR0 = [1.5, 2]";
/// let job = Job::parse(text, &["outputs=beta".parse()?])?;
/// assert_eq!(job.column_names(), ["R0", "beta", "status"]);
/// assert_eq!(job.evaluate()?.numbers("beta"), Some(&[78.0, 104.0][..]));
/// # Ok::<(), episweep::job::JobError>(())
/// ```
pub struct Job {
    model: Model,
    question: Question,
    solver: Solver,
    space: Space,
    /// The node of the space's graph that fills each slot of the model's parameters.
    slots: Vec<NodeId>,
    inputs: Vec<Input>,
    reduced_axes: Vec<usize>,
    fixed: Vec<(String, f64)>,
    /// What could not be proved of all points beforehand, and so is tested on each.
    unsettled: Vec<Condition>,
    resolved: String,
    recipe: String,
    warnings: Vec<String>,
    notes: Vec<String>,
    files: Vec<PathBuf>,
}

impl Job {
    /// Reads the job file at `path`, with `settings` laid over it.
    ///
    /// # Errors
    /// If a file cannot be read, or if any point of the job is invalid.
    pub fn load(path: impl AsRef<Path>, settings: &[Setting]) -> Result<Self, JobError> {
        Self::from_file(path.as_ref(), settings, Purpose::Sweep)
    }

    /// The same for the `text` of a job. Paths in it are relative to the current directory.
    ///
    /// # Errors
    /// As for [`Job::load`].
    pub fn parse(text: &str, settings: &[Setting]) -> Result<Self, JobError> {
        let text = text.trim_start_matches('\u{feff}');
        plan::build("the job", text, settings, Context::new(Path::new(""), Purpose::Sweep))
    }

    /// The job for a command that takes MODEL: a built-in model's name, or a job file.
    pub(crate) fn for_model(model: &str, settings: &[Setting]) -> Result<Self, JobError> {
        let path = Path::new(model);
        if builtin::named(model).is_none() && (path.is_file() || path.extension().is_some()) {
            return Self::from_file(path, settings, Purpose::Inspection);
        }
        let text = format!("model = {:?}", plan::builtin_named(model)?.name);
        plan::build("the job", &text, settings, Context::new(Path::new(""), Purpose::Inspection))
    }

    /// Rebuilds a job from its [`recipe`](Self::recipe) and [`row_blocks`](Self::row_blocks).
    pub(crate) fn restore(
        recipe: &str,
        blocks: impl IntoIterator<Item = Vec<u8>>,
        settings: &[Setting],
    ) -> Result<Self, JobError> {
        Self::from_recipe(recipe, Rows::from_blocks(blocks)?, settings, Purpose::Sweep)
    }

    /// This job with more settings, as a command that takes MODEL needs it.
    pub(crate) fn inspected(&self, settings: &[Setting]) -> Result<Self, JobError> {
        Self::from_recipe(
            &self.recipe,
            Rows::from_blocks(self.row_blocks())?,
            settings,
            Purpose::Inspection,
        )
    }

    /// Refuses an `output` that would replace one of the job's own files.
    pub(crate) fn check_output(&self, output: &Path) -> Result<(), JobError> {
        if output.canonicalize().is_ok_and(|output| self.files.contains(&output)) {
            let cause = format!("{} is an input of this job", output.display());
            return Err(JobError::new(cause, "write the results under another name"));
        }
        Ok(())
    }

    fn from_recipe(
        recipe: &str,
        rows: Rows,
        settings: &[Setting],
        purpose: Purpose,
    ) -> Result<Self, JobError> {
        let context = Context { stored_rows: Some(rows), ..Context::new(Path::new(""), purpose) };
        plan::build("the stored job", recipe, settings, context)
    }

    fn from_file(path: &Path, settings: &[Setting], purpose: Purpose) -> Result<Self, JobError> {
        let text = text::read_job_file(path)?;
        let context = Context::new(path.parent().unwrap_or(path), purpose);
        plan::build(&path.display().to_string(), &text, settings, context)
    }

    /// How many points the job has, before any reduction.
    pub fn total_points(&self) -> u64 {
        self.space.len()
    }

    /// The columns of each point: what varies, the outputs, and `status`.
    pub fn column_names(&self) -> Vec<&str> {
        let inputs = self.inputs.iter().map(|input| input.name.as_str());
        let outputs = self.question.outputs.iter().map(|output| output.name.as_str());
        inputs.chain(outputs).chain([columns::STATUS]).collect()
    }

    /// What is allowed but probably not meant, such as a parameter that has no effect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How the job's files were understood.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// Its outputs leave out one that is an input column too, and so may be none.
    pub(crate) fn question(&self) -> &Question {
        &self.question
    }

    pub(crate) fn solver(&self) -> &Solver {
        &self.solver
    }

    pub(crate) fn axes(&self) -> &[Axis] {
        &self.space.axes
    }

    /// Ascending indices into [`axes`](Self::axes).
    pub(crate) fn reduced_axes(&self) -> &[usize] {
        &self.reduced_axes
    }

    pub(crate) fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// The parameters that have one value throughout, bar defaults that play no part.
    pub(crate) fn fixed(&self) -> Vec<(&str, f64)> {
        self.fixed.iter().map(|(name, value)| (name.as_str(), *value)).collect()
    }

    /// Canonical JSON of all that decides the results, and of nothing else.
    pub(crate) fn resolved(&self) -> &str {
        &self.resolved
    }

    /// The job as TOML with its settings applied and its tables written out.
    pub(crate) fn recipe(&self) -> &str {
        &self.recipe
    }

    /// The contents of the points file, a few megabytes at a time.
    pub(crate) fn row_blocks(&self) -> impl Iterator<Item = Vec<u8>> {
        self.space.rows.blocks()
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Job").field(&format_args!("{}", self.resolved)).finish()
    }
}
