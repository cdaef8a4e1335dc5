//! Headers of a points file that may not mean what they seem to.

use super::columns::{Input, Origin, STATUS};
use super::names::Names;
use crate::job::parse::Document;
use crate::model::Model;
use crate::point::{Output, ThresholdValue};
use crate::space::Rows;
use crate::spelling::resembled;
use crate::wording::number;

const EARLIER: &str = "earlier_";

/// Whether the job's result has a column of this name that is not an input.
fn is_computed(column: &str, document: &Document, model: &Model) -> bool {
    let has_default = document.outputs.is_none() && model.columns.is_empty();
    let named = document.outputs.iter().flatten().chain(model.columns.iter().map(|x| &x.name));
    let mut outputs = named.map(String::as_str).chain(has_default.then_some("final_size"));
    let is_reduction =
        |suffix: &str| ["_min", "_mean", "_max"].iter().any(|x| suffix.starts_with(x));
    let is_reduced = !document.reduce.is_empty();
    column == STATUS
        || is_reduced && column == "failed_points"
        || outputs.any(|output| {
            column
                .strip_prefix(output)
                .is_some_and(|rest| rest.is_empty() || is_reduced && is_reduction(rest))
        })
}

/// An expression may use an earlier sweep's `final_size` by that name, while this one computes its own.
pub fn yield_to_outputs(inputs: &mut [Input], document: &Document, model: &Model) {
    for input in inputs.iter_mut().filter(|input| input.origin == Origin::File) {
        let output = Output::named(&input.name, model);
        let is_apart =
            output.is_some_and(|x| !x.is(ThresholdValue::R0) && !x.is(ThresholdValue::Scale));
        if is_apart && is_computed(&input.name, document, model) {
            input.name.insert_str(0, EARLIER);
        }
    }
}

/// Renames the columns of a Parquet file that this job computes or gives itself, so that one
/// sweep's result can be the next one's points. Returns a note on each.
pub fn make_room(
    header: &mut [String],
    document: &Document,
    model: &Model,
    names: &Names,
) -> Vec<String> {
    let is_result = header.iter().any(|column| column == STATUS);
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
            // `outputs` may also name a column that is only carried.
            false => {
                let is_carried = document.outputs.iter().flatten().any(|x| *x == column)
                    && column != STATUS
                    && Output::named(&column, model).is_none();
                is_computed(&column, document, model) && !is_carried || column == "R0"
            }
        };
        if yields {
            let mut name = format!("{EARLIER}{column}");
            while header.contains(&name) {
                name.insert_str(0, EARLIER);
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
        let meant = resembled(column, &unset).filter(|_| !column.starts_with(EARLIER))?;
        Some(format!("the column `{column}` is only carried along; it does not set `{meant}`"))
    });
    let accidents = rows.parameters().filter_map(|(index, name)| {
        let column = header.iter().find(|x| *x == name);
        let column = column.or_else(|| header.iter().find(|x| x.eq_ignore_ascii_case(name)))?;
        let values = rows.numbers(index);
        let are_labels = values.iter().all(|x| x.fract() == 0.0)
            && values.iter().any(|&x| x > 1800.0 || x != values[0]);
        let effect = match name {
            "period" if are_labels => "the length of the season, `period`,".into(),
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
