//! The error for a point that breaks a condition: its values, and the line to blame.

use indexmap::IndexSet;

use super::conditions::{Condition, Subject};
use crate::expr::{Leaf, NodeId, Program};
use crate::job::parse::key_of;
use crate::job::resolve::Resolved;
use crate::job_error::JobError;
use crate::sorting::Arrange;
use crate::space::Supply;
use crate::wording::number;

/// How many parameters' values a refusal gives.
const MOST_SHOWN: usize = 12;

pub fn at_point(condition: &Condition, point: u64, job: &Resolved<'_>) -> JobError {
    let space = &job.space;
    let mut coordinates: Vec<usize> =
        Program::new(&space.graph, &[condition.node]).parameters().collect();
    coordinates.arrange();
    let coordinates = coordinates.iter().map(|&coordinate| &space.coordinates[coordinate]);
    let (named, key): (Vec<&str>, _) = match &condition.subject {
        Subject::Key(key) => (Vec::from_iter(key.strip_prefix("parameters.")), key),
        Subject::OfModel(node, key) => (model_parameters(*node, job), key),
    };
    let involved: IndexSet<&str> = named
        .into_iter()
        .chain(coordinates.clone().map(|coordinate| &coordinate.name[..]))
        .collect();
    let variables = involved.iter().filter_map(|name| job.scope.variables.get_key_value(*name));

    let value = |node| space.values(&[node], &(point..point + 1).into())[0].at(0);
    let shown = variables.clone().take(MOST_SHOWN);
    let mut places: Vec<String> =
        shown.map(|(name, x)| format!("{name} = {}", number(value(x.binding.node)))).collect();
    let is_in_file =
        coordinates.clone().any(|coordinate| matches!(coordinate.supply, Supply::File(_)));
    if is_in_file {
        places.push(format!("on {}", space.rows.whereabouts(space.axes[0].index(point))));
    }
    let cause = match places.is_empty() {
        true => condition.fault.clone(),
        false => format!("{} ({})", condition.fault, places.join(", ")),
    };

    // The line to show is that of a parameter that varies, as it is the likeliest to have strayed.
    let mut written = variables.filter(|(name, _)| job.document.parameters.contains_key(*name));
    let varying = written.clone().find(|(_, variable)| variable.binding.axes != 0);
    let key = match (varying, written.next()) {
        (None, _) if is_in_file => "points".into(),
        (Some((name, _)), _) | (None, Some((name, _))) => key_of(name),
        // Only defaults are involved, as with a seed that is still 0.
        (None, None) if matches!(condition.subject, Subject::Key(_)) => {
            return JobError::new(cause, &condition.remedy).for_lack_of_values().at(key);
        }
        (None, None) => key.clone(),
    };
    JobError::new(cause, &condition.remedy).at(key)
}

fn model_parameters<'a>(node: NodeId, job: &'a Resolved<'_>) -> Vec<&'a str> {
    let model = &job.model;
    let slots = model.graph.leaves(&[node]).filter_map(Leaf::parameter);
    slots.map(|slot| model.parameters.get(slot).name.as_str()).collect()
}
