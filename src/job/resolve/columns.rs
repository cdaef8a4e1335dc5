//! The columns of a job's result, and the axes that it is reduced over.

use std::collections::HashMap;

use super::scope::Scope;
use super::variable::Written;
use crate::analysis::solver::{available_outputs, objection};
use crate::analysis::threshold::Outlook;
use crate::expr::NodeId;
use crate::job::parse::{Document, key_of};
use crate::job_error::JobError;
use crate::model::Model;
use crate::point::EpidemicValue::FinalSize;
use crate::point::{Output, ThresholdValue};
use crate::space::{Scale, Space};
use crate::spelling::{nearest, suggest};
use crate::tabular::ColumnKind;
use crate::wording;

pub const STATUS: &str = "status";

/// A column that is known before anything is solved.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub kind: ColumnKind,
    pub origin: Origin,
    /// The axes that it varies along.
    pub axes: Vec<usize>,
    pub(in crate::job) content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Axis(usize),
    Sampled {
        log: bool,
    },
    /// A parameter in the points file.
    File,
    /// Any other column of the points file.
    Carried,
    Derived,
}

impl Origin {
    pub fn varies_of_itself(self) -> bool {
        !matches!(self, Self::Derived | Self::Carried)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Content {
    Parameter(NodeId),
    Carried(usize),
    Label { places: usize, axis: usize },
}

/// The columns of the points file, any axes of places, then the job's parameters that vary, each in file order.
pub fn inputs(document: &Document, scope: &Scope, space: &Space) -> Vec<Input> {
    let parameter = |name: &String| {
        let variable = &scope.variables[name];
        let axes: Vec<usize> =
            (0..space.axes.len()).filter(|k| variable.binding.axes >> k & 1 == 1).collect();
        let first_axis = *axes.first()?;
        let origin = match variable.written {
            Written::List(_) | Written::Range(_) => Origin::Axis(first_axis),
            Written::Sampled(span) => Origin::Sampled { log: span.scale == Scale::Log },
            Written::InFile => Origin::File,
            Written::Default | Written::Formula(_) => Origin::Derived,
        };
        let content = Content::Parameter(variable.binding.node);
        Some(Input { name: name.clone(), kind: ColumnKind::Float, origin, axes, content })
    };
    let from_file = space.rows.columns.iter().enumerate().filter_map(|(index, column)| {
        if column.is_parameter {
            return parameter(&column.name);
        }
        let (name, kind) = (column.name.clone(), column.cells.kind());
        Some(Input {
            name,
            kind,
            origin: Origin::Carried,
            axes: vec![0],
            content: Content::Carried(index),
        })
    });
    let labels = space.places.iter().enumerate().filter_map(|(index, places)| {
        let axis =
            space.axes.iter().rposition(|axis| places.is_axis() && axis.name == places.column)?;
        let (name, content) = (places.column.clone(), Content::Label { places: index, axis });
        Some(Input {
            name,
            kind: places.kind(),
            origin: Origin::Axis(axis),
            axes: vec![axis],
            content,
        })
    });
    from_file.chain(labels).chain(document.parameters.keys().filter_map(parameter)).collect()
}

/// What is asked of the solver: the outputs, bar one that is an input column too.
pub fn outputs(
    document: &Document,
    model: &Model,
    outlook: &Outlook,
    inputs: &[Input],
) -> Result<Vec<Output>, JobError> {
    let is_input = |name: &str| inputs.iter().any(|input| input.name == name);
    let mut outputs = Vec::new();
    match &document.outputs {
        None if !model.columns.is_empty() => {}
        None => {
            outputs = Output::standard(model);
            outputs.retain(|output| output.is(FinalSize) || output.is(ThresholdValue::R0));
            outputs.retain(|output| objection(model, outlook, output).is_none());
        }
        Some(names) if names.is_empty() && model.columns.is_empty() => {
            let remedy = "name at least one, or remove the key to get the default ones";
            return Err(JobError::new("the list of outputs is empty", remedy).at("outputs"));
        }
        Some(names) => {
            for (index, name) in names.iter().enumerate() {
                match Output::named(name, model) {
                    Some(_) if model.columns.iter().any(|column| column.name == *name) => {}
                    Some(output) if !outputs.contains(&output) => outputs.push(output),
                    None if name != STATUS && !is_input(name) => {
                        return Err(unknown_output(name, model).at(format!("outputs.{index}")));
                    }
                    _ => {}
                }
            }
        }
    }
    outputs.retain(|output| {
        !((output.is(ThresholdValue::R0) || output.is(ThresholdValue::Scale))
            && is_input(output.name.as_str()))
    });
    for (column, output) in model.columns.iter().zip(Output::of_measures(model)) {
        let taken = inputs.iter().map(|input| &input.name).chain(outputs.iter().map(|x| &x.name));
        let is_alike = |other: &&str| other.eq_ignore_ascii_case(&column.name);
        if let Some(other) = taken.map(String::as_str).chain([STATUS]).find(is_alike) {
            return Err(clash(&column.name, other).at(&column.key));
        }
        outputs.push(output);
    }
    refuse_clashes(document, inputs, outputs.iter().map(|output| output.name.as_str()))?;
    Ok(outputs)
}

fn unknown_output(name: &str, model: &Model) -> JobError {
    let mut available = available_outputs(model);
    available.extend(Output::of_measures(model));
    let known: Vec<&str> = available.iter().map(|output| output.name.as_str()).collect();
    let guess = nearest(name, known.iter().copied());
    let guess = guess.map_or(String::new(), |near| format!("did you mean `{near}`? "));
    let remedy = format!("{guess}this model's columns are {}", known.join(", "));
    JobError::new(format!("there is no column `{name}`"), remedy)
}

/// DuckDB and others ignore case, and silently return the wrong one of two such columns.
fn refuse_clashes<'a>(
    document: &Document,
    inputs: &[Input],
    outputs: impl Iterator<Item = &'a str>,
) -> Result<(), JobError> {
    let mut results: Vec<String> = outputs.map(str::to_owned).collect();
    if !document.reduce.is_empty() {
        let extremes = ["min", "max"].into_iter().flat_map(|extreme| {
            inputs.iter().map(move |input| format!("{extreme}_at_{}", input.name))
        });
        let suffixes: Vec<String> =
            ["min", "mean", "max"].map(str::to_owned).into_iter().chain(extremes).collect();
        let reduced = results
            .iter()
            .flat_map(|name| suffixes.iter().map(move |suffix| format!("{name}_{suffix}")));
        results = reduced.chain(["failed_points".into()]).chain(results.clone()).collect();
    }
    let mut taken = HashMap::from([(STATUS.to_owned(), STATUS)]);
    for name in &results {
        if let Some(other) = taken.insert(name.to_lowercase(), name)
            && other != name
        {
            return Err(clash(other, name).at("outputs"));
        }
    }
    for Input { name, origin, .. } in inputs {
        if let Some(other) = taken.insert(name.to_lowercase(), name) {
            let is_in_file = matches!(origin, Origin::File | Origin::Carried);
            return Err(clash(name, other).at(if is_in_file {
                "points".into()
            } else {
                key_of(name)
            }));
        }
    }
    Ok(())
}

fn clash(name: &str, other: &str) -> JobError {
    let cause = if name == other {
        format!("the result would have two columns named `{name}`")
    } else {
        format!("the columns `{name}` and `{other}` differ only in case, which some readers ignore")
    };
    JobError::new(cause, "rename the one that is yours")
}

pub fn reduced_axes(
    document: &Document,
    space: &Space,
    inputs: &[Input],
) -> Result<Vec<usize>, JobError> {
    let independent = || inputs.iter().filter(|input| input.origin.varies_of_itself());
    let axis_names = || space.axes.iter().map(|axis| axis.name.as_str());
    let mut reduced = Vec::new();
    for (index, name) in document.reduce.iter().enumerate() {
        let key = format!("reduce.{index}");
        if let Some(axis) = axis_names().position(|axis| axis == name) {
            reduced.push(axis);
            continue;
        }
        let Some(axis) = independent().find(|input| input.name == *name).map(|input| input.axes[0])
        else {
            let remedy = match space.axes.len() {
                0 => "give it a list or a range".into(),
                _ => suggest(name, axis_names()),
            };
            let cause = format!("`{name}` is not an axis, so it cannot be reduced over");
            return Err(JobError::new(cause, remedy).at(key));
        };
        let is_left_out =
            |input: &&Input| input.axes == [axis] && !document.reduce.contains(&input.name);
        let others: Vec<&str> =
            independent().filter(is_left_out).map(|input| &input.name[..]).collect();
        if !others.is_empty() {
            let cause = format!("`{name}` varies together with {}", wording::names(others));
            let remedy = format!("reduce over all of them with \"{}\"", space.axes[axis].name);
            return Err(JobError::new(cause, remedy).at(key));
        }
        reduced.push(axis);
    }
    reduced.sort_unstable();
    reduced.dedup();
    Ok(reduced)
}
