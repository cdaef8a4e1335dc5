//! The canonical form of a job, which is what makes two sweeps the same.
//!
//! Stores are matched by its hash, so any change to this form makes every user's sweep start anew.

use serde_json::{Map, Value, json};

use super::plan::Draft;
use super::scope::{Term, Written};
use super::space::{Space, Supply};
use crate::model::Expr;

pub fn json(draft: &Draft<'_>, space: &Space, reduced_axes: &[usize]) -> String {
    let Draft { model, question, .. } = draft;
    let outputs: Vec<&str> = question.outputs.iter().map(|output| output.name(model)).collect();
    let axes: Vec<&str> = space.axes.iter().map(|axis| axis.name.as_str()).collect();
    let mut job = json!({
        "model": model_json(draft),
        "outputs": outputs,
        "tolerance": question.tolerance,
        "R0_method": question.r0_method,
        "axes": axes,
        "parameters": parameters(draft, space),
        "forcing": forcing(draft, space),
    });
    if let rows @ 1.. = space.rows.len() {
        let columns: Vec<&str> = space.rows.columns.iter().map(|column| &column.name[..]).collect();
        job["points"] = json!({ "rows": rows, "columns": columns, "sha256": space.rows.digest() });
    }
    if let Some(sample) = &space.sample {
        let drawn = space.leaves.iter().filter(|leaf| matches!(leaf.supply, Supply::Sample(_)));
        let drawn: Vec<&str> = drawn.map(|leaf| leaf.name.as_str()).collect();
        job["sample"] = json!({
            "method": sample.method, "points": sample.len, "seed": sample.seed, "parameters": drawn,
        });
    }
    if !reduced_axes.is_empty() {
        job["reduce"] = reduced_axes.iter().map(|&axis| axes[axis]).collect();
    }
    job.to_string()
}

fn model_json(draft: &Draft<'_>) -> Value {
    let mut definition = draft.definition.clone();
    definition.defaults.sort_keys();
    draft.model.builtin.map_or_else(|| json!(definition), |builtin| json!(builtin.name))
}

fn formula(term: &Term, expr: &Expr, space: &Space) -> Value {
    term.fixed(&space.graph).map_or_else(|| json!(expr), Value::from)
}

fn parameters(draft: &Draft<'_>, space: &Space) -> Map<String, Value> {
    let entries = draft.scope.variables.iter().filter_map(|(name, variable)| {
        if variable.term.axes == 0 && !draft.names.has_effect(name) {
            return None;
        }
        let value = match &variable.written {
            Written::Default => json!(variable.term.fixed(&space.graph)),
            Written::Formula(expr) => formula(&variable.term, expr, space),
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

fn forcing(draft: &Draft<'_>, space: &Space) -> Map<String, Value> {
    let seasons = draft.seasons.iter().zip(&draft.scope.seasons);
    let entries = seasons.map(|(season, [amplitude, phase])| {
        let mut entry = json!(season.curve);
        entry["amplitude"] = formula(amplitude, &season.amplitude, space);
        entry["phase"] = formula(phase, &season.phase, space);
        (season.name().to_owned(), entry)
    });
    entries.collect()
}
