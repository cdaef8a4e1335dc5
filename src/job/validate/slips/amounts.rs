//! Fractions in a model of head counts, and head counts in a model of fractions.

use super::readers::{names_in, rates};
use super::slip::Slip;
use crate::expr::{Binary, Dependence, Graph, Interval, Leaf, Node, NodeId};
use crate::job::resolve::Resolved;
use crate::job::validate::probe::{Expressions, at_points, extent, extents};
use crate::model::event::Trigger;
use crate::model::parameters::{T0, WAVE_THRESHOLD};
use crate::model::{FlowModel, MeasureKind};
use crate::point::EpidemicValue::{TroughPrevalence, Waves};
use crate::point::Producer;
use crate::wording::rounded;

/// More than this are head counts: 100 may be percent.
const CROWD: f64 = 150.0;
const AS_COUNT: &str = r#"multiply it by the population, as in "1e-4 * N""#;
const AS_FRACTION: &str = "divide it by the population";

/// Amounts in the population of the first infected compartment, over the job's points.
struct Hosts {
    members: Vec<bool>,
    total: Interval,
    seeded: Interval,
    /// The prevalence if all were infected.
    full_prevalence: Interval,
}

impl Hosts {
    fn of(job: &Resolved<'_>, flows: &FlowModel) -> Self {
        let members = flows.population([flows.infected[0]]);
        let initial = Expressions::new(job, &flows.initial);
        let prevalence = Expressions::new(job, &[flows.prevalence]);
        let slots = initial.slots.iter().chain(&prevalence.slots).copied();
        let rows = at_points(job, slots, 100 * initial.cost(), |point| {
            let mut state = initial.at(point, point[T0], &[]);
            let total: f64 = (0..state.len()).filter(|&k| members[k]).map(|k| state[k]).sum();
            let seeded: f64 = flows.infected.iter().map(|&k| state[k]).sum();
            flows.infected.iter().for_each(|&k| state[k] = total / flows.infected.len() as f64);
            [total, seeded, prevalence.at(point, point[T0], &state)[0]]
        });
        let [total, seeded, full_prevalence] =
            [0, 1, 2].map(|k| Interval::around(&rows.iter().map(|row| row[k]).collect::<Vec<_>>()));
        Self { members, total, seeded, full_prevalence }
    }

    fn are_counted(&self) -> bool {
        self.total.low > CROWD
    }

    fn are_fractions(&self) -> bool {
        0.01 < self.total.low && self.total.high < 1.001
    }

    fn in_words(&self) -> String {
        match self.are_counted() {
            true => format!("the model counts a population of {}", rounded(self.total.low)),
            false => "the model is in fractions of the population".into(),
        }
    }
}

pub fn slips(job: &Resolved<'_>) -> Vec<Slip> {
    let Some(flows) = job.model.flows() else { return Vec::new() };
    let hosts = Hosts::of(job, flows);
    [wave_threshold(job, &hosts), seed(job, flows, &hosts), level(job, flows, &hosts)]
        .into_iter()
        .flatten()
        .collect()
}

fn wave_threshold(job: &Resolved<'_>, hosts: &Hosts) -> Option<Slip> {
    if !job.question.asks(Waves) && !job.question.asks(TroughPrevalence) {
        return None;
    }
    let (threshold, full) = (extent(job, WAVE_THRESHOLD), hosts.full_prevalence);
    let remedy = if hosts.are_counted() && full.low > CROWD / 10.0 && threshold.high < 0.5 {
        r#"give it as a number of people, such as wave_threshold = "1e-4 * N""#
    } else if hosts.are_fractions() && full.high < 1.001 && threshold.low >= 1.0 {
        AS_FRACTION
    } else {
        return None;
    };
    let cause = format!(
        "`wave_threshold` is {} in the unit of the prevalence, but {}",
        rounded(threshold.high),
        hosts.in_words()
    );
    Some(Slip::new("wave_threshold", cause, remedy))
}

fn seed(job: &Resolved<'_>, flows: &FlowModel, hosts: &Hosts) -> Option<Slip> {
    let follows_epidemic = job
        .question
        .outputs
        .iter()
        .any(|output| !matches!(output.producer, Producer::Threshold(_)));
    if !(follows_epidemic
        && hosts.are_counted()
        && 0.0 < hosts.seeded.high
        && hosts.seeded.high < 0.05)
    {
        return None;
    }
    let starts: Vec<NodeId> = flows.infected.iter().map(|&k| flows.initial[k]).collect();
    let cause = format!(
        "the epidemic starts with {} of a person, as {}",
        rounded(hosts.seeded.high),
        hosts.in_words()
    );
    Some(Slip::new(
        names_in(&job.model, &starts).next().unwrap_or("model.initial"),
        cause,
        AS_COUNT,
    ))
}

/// A number that a condition waits for the infected to exceed.
fn level(job: &Resolved<'_>, flows: &FlowModel, hosts: &Hosts) -> Option<Slip> {
    let graph = &job.model.graph;
    let triggers = flows.events.iter().filter_map(|event| match event.trigger {
        Trigger::When(condition) => Some(condition),
        Trigger::At { .. } => None,
    });
    let firsts = flows.measures.iter().filter(|measure| measure.kind == MeasureKind::First);
    let roots: Vec<NodeId> =
        triggers.chain(firsts.map(|measure| measure.expression)).chain(rates(&job.model)).collect();
    let is_head_count = |amount| {
        graph.reachable(&[amount]).into_iter().all(|node| match graph.node(node) {
            Node::Leaf(Leaf::Compartment(k)) => {
                hosts.members[k] || flows.is_infected(k) && hosts.are_counted()
            }
            node => matches!(node, Node::Binary(Binary::Add, ..)),
        })
    };
    let exceeded = |node| {
        let (level, amount) = match graph.node(node) {
            Node::Binary(Binary::Less, level, amount) => (level, amount),
            Node::Select(opposite, [Graph::ZERO, Graph::ONE]) => match graph.node(opposite) {
                Node::Binary(Binary::Less, amount, level) => (level, amount),
                _ => return None,
            },
            _ => return None,
        };
        (graph.dependence(level) == Dependence::Point && is_head_count(amount)).then_some(level)
    };
    let levels: Vec<NodeId> = graph.reachable(&roots).into_iter().filter_map(exceeded).collect();
    levels.iter().zip(extents(job, graph, &levels)).find_map(|(&level, values)| {
        let remedy = match () {
            () if hosts.are_counted() && 0.0 < values.high && values.high <= 0.3 => AS_COUNT,
            () if hosts.are_fractions() && values.low >= 2.0 => AS_FRACTION,
            () => return None,
        };
        let name = names_in(&job.model, &[level]).next();
        let named = name.map_or(String::new(), |name| format!(" (from `{name}`)"));
        let cause = format!(
            "a condition compares compartments with the threshold {}{named}, but {}",
            rounded(values.high),
            hosts.in_words()
        );
        Some(Slip::new(name.unwrap_or("threshold"), cause, remedy))
    })
}
