//! A job that has passed every stage.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use super::identity::Identified;
use super::parse::ModelSpec;
use super::remarks::Remarks;
use super::resolve::{Data, Input, STATUS};
use super::validate::{Condition, Validated, has_known_unit};
use crate::analysis::solver::Solver;
use crate::expr::{NodeId, Unit};
use crate::job_error::JobError;
use crate::model::Model;
use crate::point::Question;
use crate::space::{Axis, Space};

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
    pub(super) model: Model,
    pub(super) question: Question,
    pub(super) solver: Solver,
    pub(super) space: Space,
    /// The node of the space's graph that fills each slot of the model's parameters.
    pub(super) slots: Vec<NodeId>,
    pub(super) inputs: Vec<Input>,
    model_name: Option<String>,
    time_unit: Option<Unit>,
    has_known_unit: bool,
    time_axes: usize,
    /// What the recipe does not spell out.
    pub(super) data: Vec<Data>,
    reduced_axes: Vec<usize>,
    fixed: Vec<(String, f64)>,
    pub(super) conditions: Vec<Condition>,
    identity: Identified,
    remarks: Remarks,
}

impl Job {
    pub(super) fn new(validated: Validated<'_>, identity: Identified) -> Self {
        let Validated { job, solver, conditions } = validated;
        Self {
            fixed: job.fixed(),
            has_known_unit: has_known_unit(&job),
            data: job.attached_data().cloned().collect(),
            model: job.model,
            question: job.question,
            space: job.space,
            slots: job.scope.slots,
            inputs: job.inputs,
            model_name: match &job.document.model {
                ModelSpec::Named(name) => Some(name.clone()),
                ModelSpec::Own(_) => None,
            },
            time_unit: job.document.time_unit,
            time_axes: job.time_axes,
            reduced_axes: job.reduced_axes,
            remarks: job.remarks,
            solver,
            conditions,
            identity,
        }
    }

    /// Refuses an `output` that would replace one of the job's own files.
    pub(crate) fn check_output(&self, output: &Path) -> Result<(), JobError> {
        if output.canonicalize().is_ok_and(|output| self.remarks.files.contains(&output)) {
            let cause = format!("{} is an input of this job", output.display());
            return Err(JobError::new(cause, "write the results under another name"));
        }
        Ok(())
    }

    /// How many points the job has, before any reduction.
    pub fn total_points(&self) -> u64 {
        self.space.len()
    }

    /// The columns of each point: what varies, the outputs, and `status`.
    pub fn column_names(&self) -> Vec<&str> {
        let inputs = self.inputs.iter().map(|input| input.name.as_str());
        let outputs = self.question.outputs.iter().map(|output| output.name.as_str());
        inputs.chain(outputs).chain([STATUS]).collect()
    }

    /// What is allowed but probably not meant, such as a parameter that has no effect.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }

    /// How the job's files were understood.
    pub fn notes(&self) -> &[String] {
        &self.remarks.notes
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// That of the built-in model which the job starts from.
    pub(crate) fn model_name(&self) -> Option<&str> {
        self.model_name.as_deref()
    }

    /// Its outputs leave out one that is an input column too, and so may be none.
    pub(crate) fn question(&self) -> &Question {
        &self.question
    }

    pub(crate) fn axes(&self) -> &[Axis] {
        &self.space.axes
    }

    /// None if the job does not say.
    pub(crate) fn time_unit(&self) -> Option<Unit> {
        self.time_unit
    }

    /// Whether units in an expression can be converted, which a plain `period` may leave in doubt.
    pub(crate) fn has_known_unit(&self) -> bool {
        self.has_known_unit
    }

    /// The last of the [`axes`](Self::axes), which only the times of measures use.
    pub(crate) fn axes_of_times(&self) -> Range<usize> {
        self.axes().len() - self.time_axes..self.axes().len()
    }

    /// How many consecutive points differ only in the times of their measures.
    pub(crate) fn points_per_integration(&self) -> u64 {
        self.axes()[self.axes_of_times()].iter().map(|axis| axis.len).product()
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

    /// See [`Identified::resolved`].
    pub(crate) fn resolved(&self) -> &str {
        &self.identity.resolved
    }

    /// See [`Identified::recipe`].
    pub(crate) fn recipe(&self) -> &str {
        &self.identity.recipe
    }

    /// The contents of the points file and of the data's files, a few megabytes at a time.
    pub(crate) fn row_blocks(&self) -> impl Iterator<Item = Vec<u8>> {
        self.space.rows.blocks().chain(self.data.iter().flat_map(Data::blocks))
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Job").field(&format_args!("{}", self.identity.resolved)).finish()
    }
}
