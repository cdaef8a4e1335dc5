//! The steps from a job's text to a [`Job`], in order.

use std::path::{Path, PathBuf};

use super::names::Names;
use super::rows::{self, Rows};
use super::scope::{self, Scope};
use super::seasons::{self, SeasonPlan};
use super::space::Space;
use super::text::{Document, ModelSpec, Setting, Source};
use super::wording::number;
use super::{Job, JobError, advice, columns, limits, resolved, validity};
use crate::analysis::solver::Solver;
use crate::model::builtin::{self, Builtin};
use crate::model::{Definition, Forcing, Model};
use crate::point::Question;
use crate::spelling::suggest;

const DEFAULT_TOLERANCE: f64 = 1e-8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Sweep,
    /// A look at a few points, for which settings may leave `points`, `sample` or `reduce` idle.
    Inspection,
}

/// What a job needs besides its text.
pub struct Context<'a> {
    pub folder: &'a Path,
    pub purpose: Purpose,
    /// The points file as a store has kept it.
    pub stored_rows: Option<Rows>,
}

impl<'a> Context<'a> {
    pub fn new(folder: &'a Path, purpose: Purpose) -> Self {
        Self { folder, purpose, stored_rows: None }
    }

    /// Where the file named by `key` is. One named on the command line may be relative to that.
    pub fn find(&self, source: &Source<'_>, key: &str, written: &str) -> PathBuf {
        let beside = [written.to_owned(), written.replace('\\', "/")].map(|p| self.folder.join(p));
        let here = source.is_setting(key).then(|| PathBuf::from(written));
        beside.iter().chain(&here).find(|path| path.exists()).unwrap_or(&beside[0]).clone()
    }
}

/// What the user is told about a job that is accepted.
#[derive(Default)]
pub struct Remarks {
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    /// The tables and the points file that were read.
    pub files: Vec<PathBuf>,
}

/// A job whose parameters are resolved, as the later steps see it.
pub struct Draft<'a> {
    pub document: &'a Document,
    pub definition: &'a Definition,
    pub model: &'a Model,
    pub question: &'a Question,
    pub seasons: &'a [SeasonPlan],
    pub names: &'a Names<'a>,
    pub scope: &'a Scope,
}

pub fn build(
    origin: &str,
    text: &str,
    settings: &[Setting],
    context: Context<'_>,
) -> Result<Job, JobError> {
    let source = Source::new(origin, text, settings)?;
    assemble(&source, context).map_err(|error| source.locate(error))
}

fn assemble(source: &Source<'_>, mut context: Context<'_>) -> Result<Job, JobError> {
    let mut remarks = Remarks::default();
    let document = &source.document()?;
    let tolerance = tolerance(document)?;
    let (builtin, definition) = &definition(document)?;
    let seasons = &seasons::plan(document, definition, source, &context, &mut remarks)?;
    let forcings: Vec<Forcing> = seasons.iter().map(|season| season.forcing.clone()).collect();
    let model = Model { builtin: *builtin, ..Model::new(definition, &forcings)? };

    let names = &Names::new(document, &model, seasons)?;
    let rows = rows::load(document, names, source, &mut context, &mut remarks)?;
    let r0_given = names.check(&rows)?;
    let (scope, mut space) = scope::resolve(document, &model, seasons, rows, context.purpose)?;
    let inputs = columns::inputs(document, &scope, &space);
    let outputs = columns::outputs(document, &model, &inputs)?;
    let reduced_axes = match context.purpose {
        Purpose::Sweep => columns::reduced_axes(document, &space, &inputs)?,
        Purpose::Inspection => Vec::new(),
    };
    let question = Question { outputs, tolerance, r0_method: document.r0_method, r0_given };
    let solver = Solver::new(&model, &question)?;

    let draft = Draft {
        document,
        definition,
        model: &model,
        question: &question,
        seasons,
        names,
        scope: &scope,
    };
    let unsettled = validity::check(&draft, &mut space, &mut remarks)?;
    advice::warn(&draft, &mut space, &mut remarks);
    let table_of = |name: &str| seasons.iter().find(|season| season.name() == name)?.file_values();
    Ok(Job {
        resolved: resolved::json(&draft, &space, &reduced_axes),
        recipe: source.recipe(table_of),
        fixed: fixed(&draft, &space),
        slots: scope.slots,
        warnings: remarks.warnings,
        notes: remarks.notes,
        files: remarks.files.iter().filter_map(|file| file.canonicalize().ok()).collect(),
        model,
        question,
        solver,
        space,
        inputs,
        reduced_axes,
        unsettled,
    })
}

fn tolerance(document: &Document) -> Result<f64, JobError> {
    let tolerance = document.tolerance.unwrap_or(DEFAULT_TOLERANCE);
    if limits::TOLERANCE.contains(&tolerance) {
        return Ok(tolerance);
    }
    let (least, most) = limits::TOLERANCE.into_inner();
    let cause = format!("a tolerance of {} is out of range", number(tolerance));
    Err(JobError::new(cause, format!("give one from {least:e} to {most:e}")).at("tolerance"))
}

pub fn builtin_named(name: &str) -> Result<&'static Builtin, JobError> {
    builtin::named(name).ok_or_else(|| {
        let remedy = suggest(name, builtin::ALL.iter().map(|builtin| builtin.name));
        JobError::new(format!("there is no built-in model `{name}`"), remedy).at("model")
    })
}

fn definition(document: &Document) -> Result<(Option<&'static Builtin>, Definition), JobError> {
    match &document.model {
        ModelSpec::Named(name) => {
            builtin_named(name).map(|found| (Some(found), found.definition()))
        }
        ModelSpec::Own(definition) => Ok((None, Definition::clone(definition))),
    }
}

fn fixed(draft: &Draft<'_>, space: &Space) -> Vec<(String, f64)> {
    let relevant = draft.scope.variables.iter().filter(|(name, _)| draft.names.has_effect(name));
    relevant
        .filter_map(|(name, variable)| Some((name.clone(), variable.term.fixed(&space.graph)?)))
        .collect()
}
