//! Which of a job's axes and columns are times.

use std::ops::Range;

use super::plan::Job;
use crate::expr::{Leaf, Leaves, Node, NodeId, Program};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{Measure, MeasureKind};
use crate::point::{EpidemicValue, Output, Producer};

/// An axis that only the times of measures use.
#[derive(Clone, Debug)]
pub struct TimeAxis {
    pub axis: usize,
    /// The outputs that change along it.
    pub outputs: Vec<usize>,
    /// The earliest time that it sets, in periods after t0.
    pub first: f64,
    /// The latest.
    pub last: f64,
}

impl Job {
    pub(crate) fn time_axes(&self) -> Vec<TimeAxis> {
        self.axes_of_times().map(|axis| self.time_axis(axis)).collect()
    }

    /// Whether the column of this name is in the job's unit of time.
    pub(crate) fn is_time(&self, name: &str) -> bool {
        let output = self.question.outputs.iter().find(|output| output.name == name);
        match output.map(|output| output.producer) {
            Some(Producer::Measure(k)) => matches!(
                self.measures()[k].kind,
                MeasureKind::ArgMax | MeasureKind::ArgMin | MeasureKind::First
            ),
            Some(producer) => producer == EpidemicValue::PeakTime.into(),
            None => self.model.parameters.slot(name).is_some_and(|slot| {
                let is_it = |time| self.model.graph.node(time) == Node::Leaf(Leaf::Parameter(slot));
                slot == T0 || self.measures().iter().flat_map(Measure::times).any(is_it)
            }),
        }
    }

    pub(crate) fn period_at(&self, point: u64) -> f64 {
        self.points(point..point + 1).column(PERIOD).at(0)
    }

    /// The last time that any of these `points` reads, unless some column has no set end.
    pub(crate) fn last_reading(&self, points: Range<u64>) -> Option<f64> {
        let ends: Vec<NodeId> = self.measures().iter().map(|x| x.to).collect::<Option<_>>()?;
        if self.question.outputs.iter().any(Output::follows_epidemic) {
            return None;
        }
        let (program, points) = (Program::new(&self.model.graph, &ends), self.points(points));
        let mut point = Vec::new();
        let times = (0..points.len()).flat_map(|row| {
            points.read_row(row, &mut point);
            program.evaluate(Leaves { point: &point, ..Leaves::default() })
        });
        times.reduce(f64::max)
    }

    fn measures(&self) -> &[Measure] {
        self.model.flows().map_or(&[], |flows| &flows.measures)
    }

    fn time_axis(&self, axis: usize) -> TimeAxis {
        let mut outputs = self.question.outputs.iter().enumerate().collect::<Vec<_>>();
        outputs.retain(|(_, output)| self.follows(output, axis));
        let mut times: Vec<NodeId> = self.measures().iter().flat_map(Measure::times).collect();
        times.retain(|&time| self.moves(time, axis));
        let program = Program::new(&self.model.graph, &times[..times.len().min(1)]);
        let along = &self.axes()[axis];
        let points = self.points(&[0, (along.len - 1) * along.stride][..]);
        let [a, b] = [0, 1].map(|row| {
            let (mut point, mut scratch) = (Vec::new(), Vec::new());
            points.read_row(row, &mut point);
            let leaves = Leaves { point: &point, ..Leaves::default() };
            let time = program.run(leaves, &mut scratch).next().unwrap_or(point[T0]);
            (time - point[T0]) / point[PERIOD]
        });
        let outputs = outputs.into_iter().map(|(k, _)| k).collect();
        TimeAxis { axis, outputs, first: a.min(b), last: a.max(b) }
    }

    fn follows(&self, output: &Output, axis: usize) -> bool {
        match output.producer {
            Producer::Measure(k) => self.measures()[k].times().any(|time| self.moves(time, axis)),
            Producer::Formula(node) => {
                let is_read =
                    |slot| self.model.graph.leaves(&[node]).any(|x| x.parameter() == slot);
                let operands = self.model.operands.iter().filter(|x| is_read(Some(x.0)));
                let mut operands = operands.filter_map(|x| Output::named(&x.1, &self.model));
                self.moves(node, axis) || operands.any(|operand| self.follows(&operand, axis))
            }
            Producer::Threshold(_) | Producer::Epidemic(_) | Producer::Likelihood => false,
        }
    }

    /// Whether a node of the model reads a parameter that varies along `axis`.
    fn moves(&self, node: NodeId, axis: usize) -> bool {
        let slots = self.model.graph.leaves(&[node]).filter_map(Leaf::parameter);
        let values: Vec<NodeId> = slots.map(|slot| self.slots[slot]).collect();
        let mut coordinates = self.space.graph.leaves(&values).filter_map(Leaf::parameter);
        coordinates.any(|k| self.space.coordinates[k].axis == axis)
    }
}
