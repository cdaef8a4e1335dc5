//! One point's compartments over time.

use fearless_simd::Level;

use super::course::{Course, Reading};
use crate::expr::{Graph, NodeId, Unary};
use crate::integrate::retry::{self, Precision};
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{FlowModel, Measure, MeasureKind, Model};
use crate::point::{Points, Status};

/// One point is cheap, so it gets all the accuracy that doubles have.
const PRECISION: Precision = Precision::new(1e-16, 1e-9);
/// The periods shown of an infection that need never end.
const ENDLESS_SPAN: f64 = 10.0;
/// An epidemic is shown for this many times as long as it is visible.
const MARGIN: f64 = 1.25;

pub struct TraceRequest<'a> {
    /// On the axis of t0. By default, from t0 until the epidemic has faded from view.
    pub from: Option<f64>,
    pub until: Option<f64>,
    /// How many evenly spaced times to give.
    pub rows: usize,
    /// Further nodes of the model's graph to read.
    pub expressions: &'a [NodeId],
}

/// Each field has one entry for each of `times`. What is undefined there is NaN.
#[derive(Clone, Debug, Default)]
pub struct Trajectory {
    pub times: Vec<f64>,
    /// In the model's order of compartments.
    pub compartments: Vec<Vec<f64>>,
    /// New infections per unit of time.
    pub incidence: Vec<f64>,
    pub prevalence: Vec<f64>,
    /// Right also where `prevalence` is too small for a double.
    pub log10_prevalence: Vec<f64>,
    /// In the model's order of seasons.
    pub season_factors: Vec<Vec<f64>>,
    /// In the order of the request.
    pub expressions: Vec<Vec<f64>>,
}

pub struct Tracer<'a> {
    pub model: &'a Model,
    pub flows: &'a FlowModel,
    /// A batch of one.
    pub point: &'a Points,
    pub level: Level,
    pub interrupt: &'a Interrupt,
}

impl Tracer<'_> {
    pub fn trace(
        &self,
        request: &TraceRequest<'_>,
    ) -> Result<Result<Trajectory, Status>, Interrupted> {
        let (t0, period) = (self.point.column(T0).at(0), self.point.column(PERIOD).at(0));
        let (graph, from) = (&mut self.model.graph.clone(), request.from.unwrap_or(t0));
        let until = match request.until {
            Some(until) => until,
            None if self.flows.endless(graph).is_some() => from + ENDLESS_SPAN * period,
            None => {
                match self.read(graph, MeasureKind::Visible, &[self.flows.prevalence], &[t0])?[0] {
                    Ok(end) if t0 + (end - t0) * MARGIN > from => t0 + (end - t0) * MARGIN,
                    Ok(_) => from + period,
                    Err(Status::Undefined | Status::WorkLimit) => from + ENDLESS_SPAN * period,
                    Err(status) => return Ok(Err(status)),
                }
            }
        };
        let rows = request.rows;
        let times: Vec<f64> = (0..rows)
            .map(|row| from + (until - from) * row as f64 / (rows.max(2) - 1) as f64)
            .collect();

        let count = self.flows.compartments.len();
        let mut nodes: Vec<NodeId> = (0..count).map(|k| graph.compartment(k)).collect();
        let (log, base) =
            (graph.unary(Unary::Log, self.flows.prevalence), graph.number(std::f64::consts::LN_10));
        nodes.extend([self.flows.incidence(graph), self.flows.prevalence, graph.div(log, base)]);
        nodes.extend((0..self.model.seasons.len()).map(|season| graph.season(season)));
        nodes.extend(request.expressions);
        let values = self.read(graph, MeasureKind::Value, &nodes, &times)?;
        if let Some(status) = values[..count * rows].iter().find_map(|value| value.err()) {
            return Ok(Err(status));
        }
        let mut values = values.iter().map(|value| value.unwrap_or(f64::NAN));
        let mut columns = std::iter::repeat_with(|| Vec::from_iter(values.by_ref().take(rows)));
        Ok(Ok(Trajectory {
            times,
            compartments: columns.by_ref().take(count).collect(),
            incidence: columns.next().unwrap_or_default(),
            prevalence: columns.next().unwrap_or_default(),
            log10_prevalence: columns.next().unwrap_or_default(),
            season_factors: columns.by_ref().take(self.model.seasons.len()).collect(),
            expressions: columns.take(request.expressions.len()).collect(),
        }))
    }

    /// A measure of each of `nodes` in turn, at or from each of `times`.
    fn read(
        &self,
        graph: &mut Graph,
        kind: MeasureKind,
        nodes: &[NodeId],
        times: &[f64],
    ) -> Result<Vec<Result<f64, Status>>, Interrupted> {
        let (from, is_value) = (graph.parameter(T0), kind == MeasureKind::Value);
        let measure =
            |&expression| Measure { kind, expression, from, to: is_value.then_some(from) };
        let course =
            Course::new(self.model, self.flows, graph, &Vec::from_iter(nodes.iter().map(measure)));
        let reading = |measure, from| Reading {
            row: 0,
            measure,
            from,
            to: if is_value { from } else { f64::INFINITY },
        };
        let readings: Vec<Reading> = (0..nodes.len())
            .flat_map(|k| times.iter().map(move |&time| reading(k, time)))
            .collect();
        let mut values = vec![Err(Status::Undefined); readings.len()];
        retry::once(
            &Vec::from_iter(0..readings.len()),
            PRECISION,
            course.attempt((self.point, &readings), self.level, self.interrupt),
            &mut |place, found| values[place] = found.map(|found| found.value),
        )?;
        Ok(values)
    }
}
