//! The values that a model's parameters take, at all of a job's points or at a spread of them.

use crate::expr::{Graph, Interval, Leaf, Leaves, NodeId, Program};
use crate::job::resolve::Resolved;
use crate::model::Slot;
use crate::model::parameters::{PERIOD, T0};
use crate::sorting::Arrange;
use crate::space::Space;

/// About how many operations one question may take.
const BUDGET: usize = 400_000;

/// `look` at each distinct point, of which it reads `slots` in about `cost` operations. A
/// parameter that is solved from R0 stands as 1.
pub fn at_points<T>(
    job: &Resolved<'_>,
    slots: impl IntoIterator<Item = Slot>,
    cost: usize,
    mut look: impl FnMut(&[f64]) -> T,
) -> Vec<T> {
    let solved = job.model.scales_r0.filter(|_| job.question.r0_given);
    let slots: Vec<Slot> = slots.into_iter().filter(|&slot| Some(slot) != solved).collect();
    let nodes: Vec<NodeId> = slots.iter().map(|&slot| job.scope.slots[slot]).collect();
    let program = Program::new(&job.space.graph, &nodes);
    let numbers =
        spread(&job.space, &program, (BUDGET / (1 + cost + program.cost())).max(2) as u64);
    let columns = job.space.values(&nodes, &numbers[..].into());
    let mut point = vec![1.0; job.scope.slots.len()];
    let at_row = |row| {
        slots.iter().zip(&columns).for_each(|(&slot, values)| point[slot] = values.at(row));
        look(&point)
    };
    (0..numbers.len()).map(at_row).collect()
}

/// Every point along the axes that `program` reads, or else `most` of them, with the first and last.
fn spread(space: &Space, program: &Program, most: u64) -> Vec<u64> {
    let mut read: Vec<usize> = program.parameters().map(|k| space.coordinates[k].axis).collect();
    read.arrange();
    read.dedup();
    let axes = || read.iter().map(|&axis| &space.axes[axis]);
    if axes().map(|axis| axis.len).product::<u64>() <= most {
        return axes().fold(vec![0], |points, axis| {
            let along = |point| (0..axis.len).map(move |index| point + index * axis.stride);
            points.into_iter().flat_map(along).collect()
        });
    }
    let point = |draw: u64| {
        let along = axes().zip(1..).map(|(axis, k)| {
            // Unrelated irrational steps keep the axes from moving together.
            let share = (draw as f64 * libm::exp(1.0 / f64::from(k))).fract();
            (share * axis.len as f64) as u64 * axis.stride
        });
        along.sum()
    };
    (0..most - 1)
        .map(point)
        .chain([axes().map(|axis| (axis.len - 1) * axis.stride).sum()])
        .collect()
}

pub fn extent(job: &Resolved<'_>, slot: Slot) -> Interval {
    Interval::around(&at_points(job, [slot], 1, |point| point[slot]))
}

/// The extent of each of `nodes`, which depend on the model's parameters alone.
pub fn extents(job: &Resolved<'_>, graph: &Graph, nodes: &[NodeId]) -> Vec<Interval> {
    let program = Program::new(graph, nodes);
    let rows = at_points(job, program.parameters(), program.cost(), |point| {
        program.evaluate(Leaves { point, ..Leaves::default() })
    });
    let extent = |k| Interval::around(&rows.iter().map(|row| row[k]).collect::<Vec<_>>());
    (0..nodes.len()).map(extent).collect()
}

/// Any expressions of the model, with its seasons at their means.
pub struct Expressions<'a> {
    job: &'a Resolved<'a>,
    program: Program,
    pub slots: Vec<Slot>,
}

impl<'a> Expressions<'a> {
    pub fn new(job: &'a Resolved<'a>, nodes: &[NodeId]) -> Self {
        let model = &job.model;
        let read = model.graph.leaves(nodes).filter_map(Leaf::parameter);
        let places = model.series.iter().filter_map(|series| series.shapes.by);
        let slots = read.chain(places).chain([T0, PERIOD]).collect();
        Self { job, program: Program::new(&model.graph, nodes), slots }
    }

    pub fn cost(&self) -> usize {
        self.program.cost()
    }

    pub fn at(&self, point: &[f64], time: f64, state: &[f64]) -> Vec<f64> {
        let model = &self.job.model;
        let seasons = vec![1.0; model.seasons.len()];
        let series: Vec<f64> =
            model.series.iter().map(|series| series.value(point, time)).collect();
        let mut point = point.to_vec();
        for &(slot, leaf) in &model.starts {
            point[slot] = if let Leaf::Series(k) = leaf {
                model.series[k].value(&point, point[T0])
            } else {
                1.0
            };
        }
        self.program.evaluate(Leaves {
            point: &point,
            seasons: &seasons,
            series: &series,
            time,
            state,
        })
    }
}
