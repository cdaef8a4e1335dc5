//! Refusing units where the period leaves the unit of plain numbers in doubt.

use serde_json::{Value, json};

use crate::expr::Expr;
use crate::job::parse::key_of;
use crate::job::resolve::{Resolved, keyed_expressions};
use crate::job_error::JobError;
use crate::model::{Array, Sections};

pub fn has_known_unit(job: &Resolved<'_>) -> bool {
    let space = &job.space;
    let period = job.scope.variables["period"].binding;
    let plain_values = space
        .coordinates
        .iter()
        .find(|coordinate| coordinate.name == "period")
        .map(|coordinate| space.stored(coordinate));
    let is_one = period.fixed(&space.graph) == Some(1.0)
        || plain_values
            .is_some_and(|values| !values.is_empty() && values.iter().all(|&x| x == 1.0));
    period.has_units || is_one || job.document.time_unit.is_some()
}

pub fn refuse_ambiguity(job: &Resolved<'_>) -> Result<(), JobError> {
    if has_known_unit(job) {
        return Ok(());
    }
    let mut in_job = keyed_expressions(job.document, &job.seasons);
    let in_job = in_job.find(|(_, expressions)| expressions.iter().any(|expr| expr.uses_units()));
    let Sections { define, events, measures, observed, arrays, .. } = &job.sections;
    let values =
        |(name, array): (&String, &Array)| (name.clone(), json!({ "values": array.values }));
    let sections = [
        ("model", json!(job.definition)),
        ("define", json!(define)),
        ("events", json!(events)),
        ("measures", json!(measures)),
        ("observed", json!(observed)),
        ("arrays", Value::Object(arrays.iter().map(values).collect())),
    ];
    let in_sections = || sections.iter().find_map(|(key, section)| key_with_units(key, section));
    let key = in_job.map(|(key, _)| key).or_else(in_sections);
    let Some(key) = key else { return Ok(()) };
    let cause = format!(
        "units are ambiguous here: `{}` converts to years, but `period` is a plain number other \
         than 1, which suggests another unit of time",
        key.strip_prefix(&key_of("")).unwrap_or(&key)
    );
    let remedy = r#"name the unit, as in time_unit = "day", or give the period one: "364 days""#;
    Err(JobError::new(cause, remedy).at(key))
}

/// Goes by the model's JSON form so as to cover every kind of model. No name reads as a unit.
fn key_with_units(key: &str, value: &Value) -> Option<String> {
    match value {
        Value::String(text) => text.parse::<Expr>().ok()?.uses_units().then(|| key.to_owned()),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .find_map(|(k, item)| key_with_units(&format!("{key}.{k}"), item)),
        Value::Object(entries) => {
            entries.iter().find_map(|(name, entry)| key_with_units(&format!("{key}.{name}"), entry))
        }
        _ => None,
    }
}
