//! What differs between two resolved jobs, in words.

use indexmap::IndexSet;
use serde_json::Value;

use crate::wording::number;

/// The longest value that is shown in full.
const LONGEST: usize = 80;

/// One line for each key that differs, such as `gamma: 52 -> 50`.
pub fn differences(old: &str, new: &str) -> Vec<String> {
    let [mut old, mut new] =
        [old, new].map(|json| serde_json::from_str(json).unwrap_or(Value::Null));
    // An axis that comes or goes shows in its parameter, so only a change of order is news.
    let [old_axes, new_axes] =
        [&old, &new].map(|job| job["axes"].as_array().cloned().unwrap_or_default());
    if old_axes.len() != new_axes.len() || old_axes.iter().any(|axis| !new_axes.contains(axis)) {
        for job in [&mut old, &mut new].into_iter().filter_map(Value::as_object_mut) {
            job.shift_remove("axes");
        }
    }
    let mut lines = Vec::new();
    compare("", &old, &new, &mut lines);
    lines
}

fn compare(path: &str, old: &Value, new: &Value, lines: &mut Vec<String>) {
    let inner = |key: &str| if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") };
    let name = path.strip_prefix("parameters.").unwrap_or(path);
    match (old, new) {
        // Equality alone ignores the order of a model's compartments.
        _ if old == new && text(old) == text(new) => {}
        _ if let Some(owner) =
            path.strip_suffix(".sha256").filter(|&owner| owner != "parameters") =>
        {
            lines.push(format!("{owner}: the file's contents changed"))
        }
        (Value::Object(_), Value::Object(_)) if old == new => {
            lines.push(format!("{name}: the order changed"))
        }
        (Value::Object(before), Value::Object(after)) => {
            for key in before.keys().chain(after.keys()).collect::<IndexSet<_>>() {
                compare(&inner(key), &old[key], &new[key], lines);
            }
        }
        (Value::Array(before), Value::Array(after))
            if before.len() == after.len() && text(old).len() > LONGEST =>
        {
            let mut changed = (0..before.len()).filter(|&k| before[k] != after[k]);
            match (changed.next(), changed.count()) {
                (Some(only), 0) => {
                    compare(&inner(&only.to_string()), &before[only], &after[only], lines)
                }
                (_, others) => lines.push(format!(
                    "{name}: {} of {} entries changed",
                    others + 1,
                    before.len()
                )),
            }
        }
        _ => lines.push(format!("{name}: {} -> {}", brief(old), brief(new))),
    }
}

fn brief(value: &Value) -> String {
    let text = text(value);
    match value {
        _ if text.len() <= LONGEST => text,
        Value::Array(items) => format!("{} entries", items.len()),
        _ => format!("{}...", &text[..text.floor_char_boundary(LONGEST)]),
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => "not set".into(),
        Value::Bool(truth) => truth.to_string(),
        Value::Number(value) => {
            value.as_f64().filter(|_| value.is_f64()).map_or_else(|| value.to_string(), number)
        }
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(text).collect::<Vec<_>>().join(", "))
        }
        Value::Object(entries) => {
            let entries = entries.iter().map(|(key, value)| format!("{key} = {}", text(value)));
            format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
        }
    }
}
