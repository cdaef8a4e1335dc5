//! A flow model and its measures, made ready for stepping.

use indexmap::IndexSet;

use super::gauge::Gauge;
use super::ledger;
use super::reading::Reading;
use super::screen::Interest;
use super::settling::Settling;
use crate::expr::{Binary, Dependence, Graph, Leaves, Node, NodeId, Program, Unary};
use crate::integrate::{System, Watch};
use crate::model::event::Event;
use crate::model::parameters::{PERIOD, T0, WAVE_THRESHOLD};
use crate::model::{FlowModel, Measure, MeasureKind, Model, Slot};
use crate::point::Points;

/// What a measure needs of the integration.
pub struct Goal {
    pub kind: MeasureKind,
    pub program: Program,
    /// Its place among the course's screens, unless it is only read at chosen times.
    pub screen: Option<usize>,
    /// Whether it holds a difference, whose digits the tape may lose.
    pub cancels: bool,
    /// Whether its window lasts until the epidemic is over.
    pub is_open_ended: bool,
}

pub struct Course {
    pub system: System,
    pub goals: Vec<Goal>,
    /// The series on the tape that are followed through the steps.
    pub(super) screens: IndexSet<(usize, Interest)>,
    /// None if every window has an end.
    pub(super) settling: Option<Settling>,
    /// With one, the incidence is the system's only value.
    pub(super) gauge: Option<Gauge>,
    /// Each measure's `from` and `to`.
    windows: Program,
    /// The parameters that anything but the windows reads.
    slots: Vec<Slot>,
}

impl Course {
    /// `graph` is the model's, with the measures' expressions in it.
    pub fn new(model: &Model, flows: &FlowModel, graph: &mut Graph, measures: &[Measure]) -> Self {
        Self::build((model, flows), graph, measures, false)
    }

    /// The same, with estimates of the readings' errors where the model allows them.
    pub fn gauged(
        model: &Model,
        flows: &FlowModel,
        graph: &mut Graph,
        measures: &[Measure],
    ) -> Self {
        Self::build((model, flows), graph, measures, true)
    }

    fn build(
        (model, flows): (&Model, &FlowModel),
        graph: &mut Graph,
        measures: &[Measure],
        is_gauged: bool,
    ) -> Self {
        let cancels: Vec<bool> = measures.iter().map(|x| cancels(graph, x.expression)).collect();
        let (flows, measures) = (&mut flows.clone(), &mut measures.to_vec());
        for (measure, _) in measures.iter_mut().zip(&cancels).filter(|(_, cancels)| **cancels) {
            measure.expression =
                ledger::count(flows, graph, measure.expression).unwrap_or(measure.expression);
        }
        let (flows, measures) = (&*flows, &*measures);
        let expressions = |keeps: fn(MeasureKind) -> bool| -> Vec<NodeId> {
            measures
                .iter()
                .filter(|measure| keeps(measure.kind))
                .map(|measure| measure.expression)
                .collect()
        };
        let (all, conditions) = (
            expressions(|_| true),
            expressions(|kind| Interest::of(kind) == Some(Interest::Truth)),
        );
        let series = expressions(|kind| {
            Interest::of(kind).is_some_and(|interest| interest != Interest::Truth)
        });
        let tracked = flows.tracked(graph, &all);
        let gauge =
            is_gauged.then(|| Gauge::new((model, flows), graph, &tracked, measures)).flatten();
        let values = Vec::from_iter(gauge.is_some().then(|| flows.incidence(graph)));
        let watch = Watch { series: &series, conditions: &conditions, values: &values };
        let system = System::new((model, flows), graph, &tracked, watch);

        let (mut series, mut conditions) = (system.watched.iter(), system.conditions.iter());
        let mut screens = IndexSet::new();
        let goal = |(&Measure { kind, expression, to, .. }, cancels): (&Measure, bool)| Goal {
            kind,
            program: Program::new(graph, &[expression]),
            screen: Interest::of(kind).and_then(|interest| {
                let place =
                    if interest == Interest::Truth { conditions.next() } else { series.next() };
                Some(screens.insert_full((*place?, interest)).0)
            }),
            cancels,
            is_open_ended: to.is_none(),
        };
        let goals = measures.iter().zip(cancels).map(goal).collect();
        let endless = graph.number(f64::INFINITY);
        let windows: Vec<NodeId> = measures
            .iter()
            .flat_map(|measure| [measure.from, measure.to.unwrap_or(endless)])
            .collect();

        let events = flows.events.iter().flat_map(Event::nodes);
        let roots: Vec<NodeId> =
            flows.flows.iter().map(|flow| flow.rate).chain(events).chain(all).collect();
        let mut slots = vec![T0, PERIOD, WAVE_THRESHOLD];
        slots.extend(Program::new(graph, &[&roots[..], &flows.initial].concat()).parameters());
        slots.extend(
            model
                .seasons
                .iter()
                .flat_map(|season| [Some(season.amplitude), Some(season.phase), season.shapes.by])
                .flatten(),
        );
        slots.extend(model.series.iter().filter_map(|series| series.shapes.by));
        Self {
            settling: Settling::new((model, flows), graph, &system, measures),
            windows: Program::new(graph, &windows),
            system,
            goals,
            screens,
            gauge,
            slots,
        }
    }

    /// Where on the tape a goal is, unless it is only read at chosen times.
    pub fn series(&self, goal: &Goal) -> Option<usize> {
        goal.screen.map(|screen| self.screens[screen].0)
    }

    /// Every measure of each of `rows`, row by row. Neighbours that differ only in the measures'
    /// times are read off the first of them.
    pub fn readings(&self, points: &Points, rows: &[usize]) -> Vec<Reading> {
        let bits = |slot, row| points.column(slot).at(row).to_bits();
        let is_shared =
            |&a: &usize, &b: &usize| self.slots.iter().all(|&slot| bits(slot, a) == bits(slot, b));
        let (mut readings, mut point, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        for group in rows.chunk_by(is_shared) {
            for &row in group {
                points.read_row(row, &mut point);
                let mut times =
                    self.windows.run(Leaves { point: &point, ..Leaves::default() }, &mut scratch);
                let windows = std::iter::from_fn(|| times.next().zip(times.next())).enumerate();
                readings.extend(windows.map(|(measure, (from, to))| Reading {
                    row: group[0],
                    measure,
                    from,
                    to,
                }));
            }
        }
        readings
    }
}

/// Whether an expression holds a difference of compartments.
fn cancels(graph: &Graph, expression: NodeId) -> bool {
    graph.reachable(&[expression]).into_iter().any(|id| {
        let is_difference =
            matches!(graph.node(id), Node::Binary(Binary::Sub, ..) | Node::Unary(Unary::Neg, _));
        is_difference && graph.dependence(id) == Dependence::State
    })
}
