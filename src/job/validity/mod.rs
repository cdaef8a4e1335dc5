//! Refusing a job if any of its points is invalid, however many it has.

mod conditions;
mod dynamics;
mod interval;
mod rates;
mod search;
mod units;

use super::JobError;
use super::names::key_of;
use super::plan::{Draft, Remarks};
use super::space::{Space, Supply};
use super::wording::number;
use crate::model::{Node, NodeId, Program};
use interval::Interval;
use search::{Search, Verdict};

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
    let leaves: Vec<_> = Program::new(&space.graph, &[condition.node])
        .parameters()
        .map(|k| &space.leaves[k])
        .collect();
    let (mut involved, key): (Vec<&str>, _) = match &condition.subject {
        Subject::Key(key) => (Vec::from_iter(key.strip_prefix("parameters.")), key),
        Subject::OfModel(node, key) => (model_parameters(*node, draft), key),
    };
    for leaf in &leaves {
        if !involved.contains(&leaf.name.as_str()) {
            involved.push(&leaf.name);
        }
    }
    let value_of = |name: &&str| {
        let node = draft.scope.variables.get(*name)?.term.node;
        let value = space.values(&[node], &(point..point + 1).into())[0].at(0);
        Some(format!("{name} = {}", number(value)))
    };
    let mut places: Vec<String> = involved.iter().filter_map(value_of).collect();
    let is_in_file = leaves.iter().any(|leaf| matches!(leaf.supply, Supply::File(_)));
    places.extend(
        is_in_file.then(|| format!("on {}", space.rows.whereabouts(space.axes[0].index(point)))),
    );
    let mut cause = condition.fault.clone();
    if !places.is_empty() {
        cause += &format!(" ({})", places.join(", "));
    }

    let mut written = involved.iter().filter(|name| draft.document.parameters.contains_key(**name));
    let varying = written.clone().find(|name| draft.scope.variables[**name].term.axes != 0);
    let key = match (&condition.subject, varying.or(written.next())) {
        (Subject::Key(_), _) if !key.starts_with("parameters.") && leaves.is_empty() => key.clone(),
        (_, None) if is_in_file => "points".into(),
        (_, Some(name)) => key_of(name),
        (_, None) => key.clone(),
    };
    JobError::new(cause, &condition.remedy).at(key)
}

fn model_parameters<'a>(node: NodeId, draft: &Draft<'a>) -> Vec<&'a str> {
    let model = draft.model;
    let names =
        model.graph.reachable(&[node]).into_iter().filter_map(|id| match model.graph.node(id) {
            Node::Parameter(slot) => Some(model.parameters.get(slot).name.as_str()),
            _ => None,
        });
    names.collect()
}
