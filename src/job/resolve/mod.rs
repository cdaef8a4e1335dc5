//! The second stage: from a job's keys to its model, its points and its columns, with its files read.

mod axes;
mod columns;
mod context;
mod data;
mod given;
mod groups;
mod headers;
mod names;
mod observed;
mod order;
mod points;
mod reading;
mod scope;
mod seasons;
mod sections;
mod series;
mod spacing;
mod tables;
mod variable;

pub use columns::{Content, Input, Origin, STATUS};
pub use context::{Context, IdleKeys};
pub use data::Data;
pub use names::keyed_expressions;
pub use observed::{ObservedPlan, UNEVEN};
pub use seasons::ShapeSpec;
pub use sections::{CONSTANTS, reads_as_parameter};
pub use spacing::Spacing;
pub use variable::{Binding, Written};

use super::parse::{Document, ModelSpec, Parsed, Source, expressions_in};
use super::remarks::Remarks;
use crate::analysis::threshold::Outlook;
use crate::expr::Expr;
use crate::job_error::JobError;
use crate::limits;
use crate::model::builtin::{self, Builtin};
use crate::model::{Definition, Forcing, Model, Sections};
use crate::point::Question;
use crate::space::Space;
use crate::spelling::suggest;
use crate::wording::number;
use given::Given;
use names::Names;
use reading::Reader;
use scope::Scope;
use seasons::SeasonPlan;
use series::SeriesPlan;
use tables::Tables;

const DEFAULT_TOLERANCE: f64 = 1e-8;

/// A job in which every name has a meaning. Some of its points may yet be invalid.
pub struct Resolved<'a> {
    pub source: &'a Source<'a>,
    pub document: &'a Document,
    pub definition: Definition,
    pub sections: Sections,
    pub model: Model,
    pub outlook: Outlook,
    pub seasons: Vec<SeasonPlan>,
    pub series: Vec<SeriesPlan>,
    pub observed: Vec<ObservedPlan>,
    pub names: Names,
    pub scope: Scope,
    pub space: Space,
    pub inputs: Vec<Input>,
    pub question: Question,
    /// How many of the last axes only the times of measures use.
    pub time_axes: usize,
    pub reduced_axes: Vec<usize>,
    pub remarks: Remarks,
}

impl Resolved<'_> {
    /// Whether any expression has this name in it.
    pub fn uses(&self, name: &str) -> bool {
        uses(self.source, name)
    }

    /// The data that a store keeps beside the recipe.
    pub fn attached_data(&self) -> impl Iterator<Item = &Data> {
        let from_files =
            self.series.iter().filter(|x| self.document.series[&x.name].file.is_some());
        let from_files = from_files.map(|series| &series.data);
        let from_files = from_files.chain(self.observed.iter().map(|observed| &observed.data));
        self.seasons.iter().filter_map(SeasonPlan::by_place).chain(from_files)
    }

    /// The parameters that have one value throughout, bar defaults that play no part.
    pub fn fixed(&self) -> Vec<(String, f64)> {
        let relevant = self.scope.variables.iter().filter(|(name, _)| self.names.has_effect(name));
        relevant
            .filter_map(|(name, x)| Some((name.clone(), x.binding.fixed(&self.space.graph)?)))
            .collect()
    }
}

pub fn resolve<'a>(
    parsed: &'a Parsed<'a>,
    mut context: Context<'_>,
) -> Result<Resolved<'a>, JobError> {
    let Parsed { source, document } = parsed;
    let mut remarks = Remarks::default();
    let tolerance = tolerance(document)?;
    let (builtin, mut definition) = definition(document)?;
    let days_per_unit = document.time_unit.unwrap_or_default().days();
    let mut reader = Reader { source, context: &context, remarks: &mut remarks, days_per_unit };
    let mut series = series::plan(document, &mut reader)?;
    let mut observed = observed::plan(document, &mut reader)?;
    let sections =
        sections::plan(parsed, &definition, (&series, &observed), &context, reader.remarks)?;
    // A definition in place of the seasonal parameter brings its own season, unless nothing else
    // would use an `epsilon` that is given.
    let wants_cosine = || sections.given.contains("epsilon") && !uses(source, "epsilon");
    let seasonal = definition.seasonal.as_ref().filter(|x| !sections.declares(x) || wants_cosine());
    let mut seasons = seasons::plan(parsed, seasonal, &mut reader)?;
    let forcings: Vec<Forcing> = seasons.iter().map(|season| season.forcing.clone()).collect();
    let is_named = builtin.is_some();
    let builtin = builtin.filter(|builtin| is_unchanged(builtin, &sections));
    if is_named && builtin.is_none() {
        definition.scales_r0.take_if(|scale| is_idle_scale(scale, document, &sections));
    }
    let mut model = Model { builtin, ..Model::new(&definition, &forcings, &sections)? };

    let names = Names::new(document, &model, &seasons, &sections)?;
    let rows = points::load(parsed, &model, &names, &mut context, &mut remarks)?;
    let tables = Tables { seasons: &mut seasons, series: &mut series, observed: &mut observed };
    let places = tables.attach(&mut model, document, &names, &rows)?;
    let r0_given =
        Given { document, model: &model, seasons: &seasons, names: &names }.check(&rows)?;
    let times = axes::of_times(document, &model, &seasons);
    remarks.notes.extend(axes::note_on_times(&times));
    let axes = axes::AxisPlan::new(document, (rows, places), &times, context.idle_keys)?;
    let (scope, space) = scope::resolve(document, &model, &seasons, axes)?;

    let mut inputs = columns::inputs(document, &scope, &space);
    headers::yield_to_outputs(&mut inputs, document, &model);
    let outlook = Outlook::default();
    let outputs = columns::outputs(document, &model, &outlook, &inputs)?;
    let question = Question {
        outputs,
        tolerance,
        r0_method: document.r0_method,
        r0_given,
        background: document.background,
    };
    let reduced_axes = match context.idle_keys {
        IdleKeys::Refused => columns::reduced_axes(document, &space, &inputs)?,
        IdleKeys::Ignored => Vec::new(),
    };
    Ok(Resolved {
        source,
        document,
        definition,
        sections,
        model,
        outlook,
        seasons,
        series,
        observed,
        names,
        scope,
        space,
        inputs,
        question,
        time_axes: times.len(),
        reduced_axes,
        remarks,
    })
}

fn uses(source: &Source<'_>, name: &str) -> bool {
    expressions_in(source.root()).iter().flat_map(Expr::names).any(|used| used == name)
}

fn is_unchanged(builtin: &'static Builtin, sections: &Sections) -> bool {
    let keeps_parameters =
        |model: Model| !model.parameters.own_names().any(|x| sections.declares(x));
    sections.events.is_empty() && Model::of_builtin(builtin).is_ok_and(keeps_parameters)
}

/// A built-in model's R0 need not stay proportional to a parameter that definitions use again,
/// which is no fault unless the job relies on it.
fn is_idle_scale(scale: &str, document: &Document, sections: &Sections) -> bool {
    sections.define.values().flat_map(Expr::names).any(|name| name == scale)
        && !sections.given.contains("R0")
        && !document.outputs.iter().flatten().any(|name| name == scale)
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
