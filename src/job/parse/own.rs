//! Which words a job has its own use for, as far as its text shows.

use toml::de::DeValue;

use super::literal::TEXT_KEYS;
use super::setting::Setting;
use crate::expr::Expr;

/// Whether the `key` of a setting, which starts like a key of the job itself, means a parameter.
pub fn is_parameter(key: &[String], root: &DeValue<'_>, settings: &[Setting]) -> bool {
    let name = key[0].as_str();
    let is_in = |section| root.get(section).is_some_and(|x| x.get_ref().get(name).is_some());
    let is_used = |value: &DeValue<'_>| {
        expressions_in(value).iter().flat_map(Expr::names).any(|used| used == name)
    };
    let is_used_by = |setting: &Setting| {
        let is_expression = !matches!(setting.path(|_| true)[0].as_str(), "outputs" | "points");
        let value = setting.literal.as_deref().and_then(|text| DeValue::parse(text).ok());
        is_expression && value.is_some_and(|value| is_used(value.get_ref()))
    };
    let sections =
        ["model", "parameters", "forcing", "define", "events", "arrays", "measures", "observed"];
    let mut sections = sections.into_iter().filter_map(|section| root.get(section));
    let reaches_into_section = key.len() > 2 || key.len() == 2 && root.get(name).is_some();
    !reaches_into_section
        && !["define", "series", "arrays", "strata"].into_iter().any(is_in)
        && (is_in("parameters")
            || sections.any(|section| is_used(section.get_ref()))
            || settings.iter().any(is_used_by))
}

/// Every text in `value` that reads as an expression, bar names of files and columns.
pub fn expressions_in(value: &DeValue<'_>) -> Vec<Expr> {
    match value {
        DeValue::String(text) => text.parse().into_iter().collect(),
        DeValue::Array(items) => items.iter().flat_map(|x| expressions_in(x.get_ref())).collect(),
        DeValue::Table(table) => {
            let reads_file = table.contains_key("file");
            let entries = table
                .iter()
                .filter(|(key, _)| !(reads_file && TEXT_KEYS.contains(&&**key.get_ref())));
            entries.flat_map(|(_, entry)| expressions_in(entry.get_ref())).collect()
        }
        _ => Vec::new(),
    }
}
