//! The canonical form of a job, which is what makes two sweeps the same.
//!
//! Stores are matched by its hash, so any change to this form makes every user's sweep start anew.

use serde_json::{Map, Value, json};

use crate::expr::{Expr, Unit};
use crate::job::resolve::{Binding, Resolved, Written};
use crate::model::{Array, Sections};
use crate::point::Background;
use crate::space::{Space, Supply};

pub fn json(job: &Resolved<'_>) -> String {
    let Resolved { question, space, reduced_axes, .. } = job;
    let outputs: Vec<&str> = question.outputs.iter().map(|output| output.name.as_str()).collect();
    let axes: Vec<&str> = space.axes.iter().map(|axis| axis.name.as_str()).collect();
    let mut form = json!({
        "model": model_json(job),
        "outputs": outputs,
        "tolerance": question.tolerance,
        "R0_method": question.r0_method,
        "axes": axes,
        "parameters": parameters(job),
        "forcing": forcing(job),
    });
    for (key, value) in sections(job) {
        form[key] = value;
    }
    if let rows @ 1.. = space.rows.len() {
        let columns: Vec<&str> = space.rows.columns.iter().map(|column| &column.name[..]).collect();
        form["points"] = json!({ "rows": rows, "columns": columns, "sha256": space.rows.digest() });
    }
    if let Some(sample) = &space.sample {
        let drawn = space
            .coordinates
            .iter()
            .filter(|coordinate| matches!(coordinate.supply, Supply::Sample(_)));
        let drawn: Vec<&str> = drawn.map(|coordinate| coordinate.name.as_str()).collect();
        form["sample"] = json!({
            "method": sample.method, "points": sample.len, "seed": sample.seed, "parameters": drawn,
        });
    }
    if !reduced_axes.is_empty() {
        form["reduce"] = reduced_axes.iter().map(|&axis| axes[axis]).collect();
    }
    form.to_string()
}

fn model_json(job: &Resolved<'_>) -> Value {
    let mut definition = job.definition.clone();
    definition.defaults.sort_keys();
    job.model.builtin.map_or_else(|| json!(definition), |builtin| json!(builtin.name))
}

/// Only those that the job has, so that a job without them keeps its identity.
fn sections(job: &Resolved<'_>) -> impl Iterator<Item = (&'static str, Value)> {
    let Sections { time_unit, strata, arrays, define, events, measures, .. } = &job.sections;
    // The order of names changes nothing, but a later key of one name overrides an earlier one.
    let by_name = |section: Value| {
        let mut entries = Vec::from_iter(section.as_object().cloned().unwrap_or_default());
        entries.sort_by(|(a, _), (b, _)| a.split('[').next().cmp(&b.split('[').next()));
        Value::Object(entries.into_iter().collect())
    };
    let array = |(name, array): (&String, &Array)| {
        let over: Vec<&str> = array.over.iter().map(|&stratum| strata.name(stratum)).collect();
        (name.clone(), json!({ "over": over, "values": array.values }))
    };
    let sections = [
        ("time_unit", json!(Some(time_unit).filter(|&&unit| unit != Unit::Years))),
        ("background", json!(job.question.background.filter(|&x| x != Background::LongRun))),
        ("strata", by_name(json!(strata.0))),
        ("arrays", by_name(Value::Object(arrays.iter().map(array).collect()))),
        ("define", by_name(json!(define))),
        (
            "series",
            job.series
                .iter()
                .map(|x| (x.name.clone(), x.canonical()))
                .collect::<Map<_, _>>()
                .into(),
        ),
        ("observed", job.observed.iter().map(|x| (x.name.clone(), x.canonical())).collect()),
        ("events", json!(events)),
        ("measures", json!(measures)),
    ];
    sections.into_iter().filter(|(_, value)| ![json!(null), json!({}), json!([])].contains(value))
}

fn formula(binding: &Binding, expr: &Expr, space: &Space) -> Value {
    binding.fixed(&space.graph).map_or_else(|| json!(expr), Value::from)
}

fn parameters(job: &Resolved<'_>) -> Map<String, Value> {
    let space = &job.space;
    let entries = job.scope.variables.iter().filter_map(|(name, variable)| {
        if variable.binding.axes == 0 && !job.names.has_effect(name) {
            return None;
        }
        let value = match &variable.written {
            Written::Default => json!(variable.binding.fixed(&space.graph)),
            Written::Formula(expr) => formula(&variable.binding, expr, space),
            Written::List(values) => json!(values),
            Written::Range(range) => json!(range),
            Written::Sampled(span) => json!(span),
            Written::InFile => return None,
        };
        Some((name.clone(), value))
    });
    let mut parameters: Map<String, Value> = entries.collect();
    parameters.sort_keys();
    parameters
}

fn forcing(job: &Resolved<'_>) -> Map<String, Value> {
    let space = &job.space;
    let seasons = job.seasons.iter().zip(&job.scope.seasons);
    let entries = seasons.map(|(season, [amplitude, phase])| {
        let mut entry = json!(season.shape_spec);
        season.by_place().inspect(|data| entry["values"] = data.canonical());
        entry["amplitude"] = formula(amplitude, &season.amplitude, space);
        entry["phase"] = formula(phase, &season.phase, space);
        (season.name().to_owned(), entry)
    });
    entries.collect()
}
