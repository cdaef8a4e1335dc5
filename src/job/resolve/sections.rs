//! What a job adds to its model, and which names it has its own use for.

use std::collections::HashSet;

use super::context::Context;
use super::groups::GroupReader;
use super::observed::ObservedPlan;
use super::points;
use super::series::SeriesPlan;
use crate::expr::{Expr, PI};
use crate::job::parse::{Parsed, Source, expressions_in};
use crate::job::remarks::Remarks;
use crate::job_error::JobError;
use crate::model::{Definition, LOG_LIKELIHOOD, Sections, TIME};
use crate::point::Output;

/// The names that every expression knows, and what they are.
pub const CONSTANTS: [(&str, &str); 2] = [(TIME, "the time"), (PI, "3.14159...")];

pub fn plan(
    parsed: &Parsed<'_>,
    definition: &Definition,
    (series, observed): (&[SeriesPlan], &[ObservedPlan]),
    context: &Context<'_>,
    remarks: &mut Remarks,
) -> Result<Sections, JobError> {
    let document = &parsed.document;
    let mut groups = GroupReader { parsed, context, remarks };
    let strata = groups.strata()?;
    let mut outputs = Output::standard_names();
    outputs.extend(observed.first().map(|_| LOG_LIKELIHOOD.to_owned()));
    Ok(Sections {
        time_unit: document.time_unit.unwrap_or_default(),
        given: given(parsed, definition, context),
        outputs,
        arrays: groups.arrays(&strata)?,
        strata,
        define: document.define.clone(),
        series: series.iter().map(|series| series.name.clone()).collect(),
        events: document.events.clone(),
        measures: document.measures.clone(),
        observed: observed.iter().map(|x| (x.name.clone(), x.definition.clone())).collect(),
        watched: context.watched.to_vec(),
    })
}

/// The parameters that have values, as far as that decides what a name means.
fn given(parsed: &Parsed<'_>, definition: &Definition, context: &Context<'_>) -> HashSet<String> {
    let Parsed { source, document } = parsed;
    let is_declared = |name: &&String| {
        let is_it = |key: &String| key.split(['[', '(']).next().map(str::trim) == Some(name);
        document
            .define
            .keys()
            .chain(document.strata.keys())
            .chain(document.arrays.keys())
            .any(is_it)
            || source.has(&["series", name])
    };
    let is_constant = |name: &str| CONSTANTS.iter().any(|(constant, _)| *constant == name);
    let forced = document.forcing.iter().flat_map(|seasons| seasons.keys());
    let implied = definition.defaults.keys().chain(forced).chain(&definition.seeds);
    let implied = implied.chain(&definition.scales_r0).filter(|name| is_constant(name));

    let has_doubt = !document.define.is_empty()
        || !document.measures.is_empty()
        || !context.watched.is_empty()
        || CONSTANTS.iter().any(|(name, _)| reads_as_parameter(name, source));
    let mut header = if has_doubt { points::header(parsed, context) } else { Vec::new() };
    header.iter_mut().filter(|name| *name == "r0").for_each(|name| name.make_ascii_uppercase());
    let in_file =
        header.iter().filter(|name| !is_constant(name) || reads_as_parameter(name, source));
    let others = implied.chain(in_file).filter(|name| !is_declared(name));
    document.parameters.keys().chain(others).cloned().collect()
}

/// Whether `name` is used, and only where and as a job with no notion of time or π would use it.
pub fn reads_as_parameter(name: &str, source: &Source<'_>) -> bool {
    let mut is_used = false;
    for (section, content) in source.root().as_table().into_iter().flatten() {
        let is_basic = match &**section.get_ref() {
            "model" | "parameters" | "forcing" => true,
            "define" | "events" | "arrays" | "measures" | "observed" => false,
            _ => continue,
        };
        let uses_it = |expr: &Expr| expr.names().any(|used| used == name);
        for expr in expressions_in(content.get_ref()).into_iter().filter(uses_it) {
            if !(is_basic && expr.is_elementary()) {
                return false;
            }
            is_used = true;
        }
    }
    is_used
}
