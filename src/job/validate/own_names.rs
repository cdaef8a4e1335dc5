//! Warnings about a name that could be taken for another thing than it is.

use toml::de::DeValue;

use crate::expr::Unit;
use crate::job::resolve::{CONSTANTS, Resolved, reads_as_parameter};
use crate::model::Named;

pub fn warnings(job: &Resolved<'_>) -> Vec<String> {
    let mut warnings = Vec::new();
    let carried = || job.space.rows.carried().map(|(_, name)| name);
    for (name, meaning) in CONSTANTS {
        if let Some(column) = carried().find(|column| column.eq_ignore_ascii_case(name))
            && !job.model.names.contains_key(name)
            && !job.scope.variables.contains_key(name)
            && (column == name && job.uses(name) || reads_as_parameter(name, job.source))
        {
            warnings.push(format!(
                "`{name}` is {meaning}, and the points file's column `{column}` does not set it: \
                 if the column is a parameter, rename it there and in the expressions"
            ));
        }
    }
    for column in carried() {
        if Unit::named(column).is_some() && is_a_value(column, job.source.root()) {
            warnings.push(format!(
                "`{column}` is a unit in expressions, and stands for one {column}, not for the points \
                 file's column: if the column is meant, rename it there and in the job"
            ));
        }
        if let Some(kind @ (Named::Definition | Named::Array)) = job.model.names.get(column) {
            warnings.push(format!(
                "`{column}` is {}, so the points file's column of that name is only carried along: \
                 remove it from [{}] to use the column",
                kind.described(),
                kind.section()
            ));
        }
    }
    warnings
}

/// Whether `word` is the whole of some time, such as that of a measure.
fn is_a_value(word: &str, value: &DeValue<'_>) -> bool {
    match value {
        DeValue::Array(items) => items.iter().any(|item| is_a_value(word, item.get_ref())),
        DeValue::Table(table) => table.iter().any(|(key, entry)| match entry.get_ref() {
            DeValue::String(text) => {
                matches!(&**key.get_ref(), "at" | "from" | "to" | "until" | "t0") && text == word
            }
            entry => is_a_value(word, entry),
        }),
        _ => false,
    }
}
