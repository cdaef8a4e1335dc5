//! Places that are chosen under `[parameters]`, by labels that are no expressions.

use indexmap::IndexMap;
use toml::de::DeValue;

/// Removes each parameter that is named after a `by` column from `root`, and returns its labels.
pub fn take(root: &mut DeValue<'_>) -> IndexMap<String, Vec<String>> {
    let sections = ["forcing", "series", "observed"].into_iter();
    let entries = sections
        .filter_map(|key| root.get(key)?.get_ref().as_table())
        .flat_map(|table| table.values());
    let columns: Vec<String> = entries
        .filter_map(|entry| Some(entry.get_ref().get("by")?.get_ref().as_str()?.to_owned()))
        .collect();
    let take = |column: String| {
        let DeValue::Table(root) = root else { return None };
        let DeValue::Table(parameters) = root.get_mut("parameters")?.get_mut() else { return None };
        let labels = match parameters.get(column.as_str())?.get_ref() {
            DeValue::Array(items) => {
                items.iter().map(|item| label(item.get_ref())).collect::<Option<_>>()?
            }
            one => vec![label(one)?],
        };
        parameters.remove(column.as_str());
        Some((column, labels))
    };
    columns.into_iter().filter_map(take).collect()
}

fn label(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) => Some(number.to_string()),
        DeValue::Float(number) => Some(number.to_string()),
        _ => None,
    }
}
