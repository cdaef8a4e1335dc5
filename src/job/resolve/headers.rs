//! Headers of a points file that may not mean what they seem to.

use super::columns::STATUS;
use super::names::Names;
use crate::job::parse::Document;
use crate::model::Model;
use crate::space::Rows;
use crate::spelling::resembled;
use crate::wording::number;

/// Renames the columns of a Parquet file that this job computes or gives itself, so that one
/// sweep's result can be the next one's points. Returns a note on each.
pub fn make_room(
    header: &mut [String],
    document: &Document,
    model: &Model,
    names: &Names,
) -> Vec<String> {
    let is_result = header.iter().any(|column| column == STATUS);
    let defaults = ["final_size".to_owned()];
    let outputs = document.outputs.as_deref().unwrap_or(&defaults);
    let is_computed = |column: &str| {
        let is_reduced = |output: &str| {
            let suffix = column.strip_prefix(output).unwrap_or_default();
            column == "failed_points"
                || ["_min", "_mean", "_max"].iter().any(|x| suffix.starts_with(x))
        };
        let is_its =
            |output: &String| column == output || !document.reduce.is_empty() && is_reduced(output);
        column == STATUS
            || model.columns.iter().any(|x| is_its(&x.name))
            || outputs.iter().any(is_its)
    };
    let scale = model.scales_r0.map(|slot| model.parameters.get(slot).name.as_str());
    let mut notes = Vec::new();
    for index in 0..header.len() {
        let column = header[index].clone();
        // Each determines the other, and a result's inputs come before its outputs.
        let partner =
            if column == "R0" { scale } else { (Some(&column[..]) == scale).then_some("R0") };
        let is_given = |name: &str| {
            document.parameters.contains_key(name) || header[..index].iter().any(|x| x == name)
        };
        let yields = match names.has_effect(&column) {
            true => is_result && (is_given(&column) || partner.is_some_and(is_given)),
            false => is_computed(&column) || column == "R0",
        };
        if yields {
            let mut name = format!("earlier_{column}");
            while header.contains(&name) {
                name.insert_str(0, "earlier_");
            }
            notes.push(format!("`{column}` is renamed `{name}`"));
            header[index] = name;
        }
    }
    notes
}

/// Warnings about columns that nearly name a parameter, or name one by accident.
pub fn doubts(header: &[String], rows: &Rows, names: &Names) -> Vec<String> {
    let is_from_file = |name: &str| rows.parameters().any(|(_, other)| other == name);
    let mut unset = names.effective();
    unset.retain(|name| !is_from_file(name));
    let near_misses = rows.carried().filter_map(|(_, column)| {
        let meant = resembled(column, &unset).filter(|_| !column.starts_with("earlier_"))?;
        Some(format!("the column `{column}` is only carried along; it does not set `{meant}`"))
    });
    let accidents = rows.parameters().filter_map(|(index, name)| {
        let column = header.iter().find(|x| *x == name);
        let column = column.or_else(|| header.iter().find(|x| x.eq_ignore_ascii_case(name)))?;
        let values = rows.numbers(index);
        let are_years = values.iter().all(|x| x.fract() == 0.0 && *x > 1800.0);
        let count_up = values.len() > 2 && values.iter().zip(1..).all(|(&x, k)| x == f64::from(k));
        let effect = match name {
            "period" if are_years || count_up => "the length of the season, `period`,".into(),
            _ if column != name && (name.len() == 1 || ["cases", "generation"].contains(&name)) => {
                format!("the parameter `{name}`")
            }
            _ => return None,
        };
        let mut shown: Vec<String> = values.iter().take(2).copied().map(number).collect();
        shown.extend((values.len() > 2).then(|| "so on".into()));
        Some(format!(
            "the column `{column}` sets {effect} to {}: rename it if it is only a label or data",
            shown.join(" and ")
        ))
    });
    near_misses.chain(accidents).collect()
}
