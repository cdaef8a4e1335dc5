//! Refusing a job if any of its points is invalid, however many it has.

mod conditions;
mod dynamics;
mod rates;
mod search;
mod units;

use indexmap::IndexSet;

use super::JobError;
use super::names::key_of;
use super::plan::{Draft, Remarks};
use super::space::{Space, Supply};
use super::wording::number;
use crate::expr::Interval;
use crate::expr::{Leaf, NodeId, Program};
use search::{Search, Verdict};

/// How many parameters' values a refusal gives.
const MOST_SHOWN: usize = 12;

/// Something that must hold at every point.
#[derive(Clone, Debug)]
pub struct Condition {
    pub node: NodeId,
    pub requirement: Requirement,
    /// What is wrong if it does not hold.
    fault: String,
    remedy: String,
    subject: Subject,
}

#[derive(Clone, Debug)]
enum Subject {
    /// The value of the job's key with this dotted path.
    Key(String),
    /// A node of the model's graph, and the key of the model that it comes from.
    OfModel(NodeId, String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Requirement {
    Finite,
    /// NaN passes: where it comes from a parameter, that is refused as not finite.
    NotNegative,
    Above(f64),
    WholeBetween(f64, f64),
}

impl Requirement {
    pub fn holds(self, value: f64) -> bool {
        match self {
            Self::Finite => value.is_finite(),
            Self::NotNegative => value >= 0.0 || value.is_nan(),
            Self::Above(bound) => value > bound,
            Self::WholeBetween(least, most) => {
                value.fract() == 0.0 && (least..=most).contains(&value)
            }
        }
    }

    fn holds_throughout(self, bounds: Interval) -> bool {
        let has_gaps = matches!(self, Self::WholeBetween(..)) && bounds.low != bounds.high;
        bounds.is_known() && !has_gaps && self.holds(bounds.low) && self.holds(bounds.high)
    }
}

/// Returns the conditions that could be neither proved nor disproved in a moment.
pub fn check(
    draft: &Draft<'_>,
    space: &mut Space,
    remarks: &mut Remarks,
) -> Result<Vec<Condition>, JobError> {
    units::refuse_ambiguity(draft, space)?;
    let conditions = conditions::all(draft, &mut space.graph);
    let nodes: Vec<NodeId> = conditions.iter().map(|condition| condition.node).collect();
    let mut search = Search::new(space, &nodes);
    let mut unsettled = Vec::new();
    for condition in conditions {
        match search.decide(condition.node, condition.requirement) {
            Verdict::Holds => {}
            Verdict::FailsAt(point) => return Err(refusal(&condition, point, draft, space)),
            Verdict::Unsettled => unsettled.push(condition),
        }
    }
    if let Some(Condition { fault, .. }) = unsettled.first() {
        remarks.warnings.push(format!(
            "there are too many points to rule out beforehand that {fault}: any point where that \
             happens gets the status `undefined`"
        ));
    }
    Ok(unsettled)
}

/// A point at which one of `nodes` misses the `requirement`, if one is found in a moment.
pub fn counterexample(space: &Space, nodes: &[NodeId], requirement: Requirement) -> Option<u64> {
    let mut search = Search::new(space, nodes);
    nodes.iter().find_map(|&node| match search.decide(node, requirement) {
        Verdict::FailsAt(point) => Some(point),
        Verdict::Holds | Verdict::Unsettled => None,
    })
}

fn refusal(condition: &Condition, point: u64, draft: &Draft<'_>, space: &Space) -> JobError {
    let mut leaves: Vec<usize> =
        Program::new(&space.graph, &[condition.node]).parameters().collect();
    leaves.sort_unstable();
    let leaves = leaves.iter().map(|&leaf| &space.leaves[leaf]);
    let (named, key): (Vec<&str>, _) = match &condition.subject {
        Subject::Key(key) => (Vec::from_iter(key.strip_prefix("parameters.")), key),
        Subject::OfModel(node, key) => (model_parameters(*node, draft), key),
    };
    let involved: IndexSet<&str> =
        named.into_iter().chain(leaves.clone().map(|leaf| &leaf.name[..])).collect();
    let variables = involved.iter().filter_map(|name| draft.scope.variables.get_key_value(*name));

    let value = |node| space.values(&[node], &(point..point + 1).into())[0].at(0);
    let shown = variables.clone().take(MOST_SHOWN);
    let mut places: Vec<String> =
        shown.map(|(name, x)| format!("{name} = {}", number(value(x.term.node)))).collect();
    let is_in_file = leaves.clone().any(|leaf| matches!(leaf.supply, Supply::File(_)));
    if is_in_file {
        places.push(format!("on {}", space.rows.whereabouts(space.axes[0].index(point))));
    }
    let cause = match places.is_empty() {
        true => condition.fault.clone(),
        false => format!("{} ({})", condition.fault, places.join(", ")),
    };

    // The line to show is that of a parameter that varies, as it is the likeliest to have strayed.
    let mut written = variables.filter(|(name, _)| draft.document.parameters.contains_key(*name));
    let varying = written.clone().find(|(_, variable)| variable.term.axes != 0);
    let key = match (varying, written.next()) {
        (None, _) if is_in_file => "points".into(),
        (Some((name, _)), _) | (None, Some((name, _))) => key_of(name),
        (None, None) => key.clone(),
    };
    JobError::new(cause, &condition.remedy).at(key)
}

fn model_parameters<'a>(node: NodeId, draft: &Draft<'a>) -> Vec<&'a str> {
    let model = draft.model;
    let slots = model.graph.leaves(&[node]).filter_map(Leaf::parameter);
    slots.map(|slot| model.parameters.get(slot).name.as_str()).collect()
}
