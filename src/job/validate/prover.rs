//! Deciding whether a requirement holds at all points, by bounding boxes of them and halving.

use std::collections::HashMap;
use std::ops::Range;

use super::requirement::Requirement;
use crate::expr::{Interval, Intervals, NodeId, Program};
use crate::space::{Coordinate, Space, Supply};

/// A box with no more points than this is tested point by point.
const SMALL_BOX: u64 = 1024;
/// In operations of about a nanosecond.
const BUDGET: u64 = 300_000_000;
/// What it costs to bound one node, and to evaluate one at one point.
const BOUND_COST: u64 = 50;
const POINT_COST: u64 = 5;
/// More axes than this have too many corners to try.
const CORNER_AXES: usize = 12;

pub enum Finding {
    Holds,
    FailsAt(u64),
    Unsettled,
}

/// A range of indices on each axis. An axis that plays no part keeps only its first.
type Region = Vec<Range<u64>>;

struct Test {
    node: NodeId,
    program: Program,
    requirement: Requirement,
}

/// A point at which one of `nodes` misses the `requirement`, if one is found in a moment.
pub fn counterexample(space: &Space, nodes: &[NodeId], requirement: Requirement) -> Option<u64> {
    let mut prover = Prover::new(space, nodes);
    nodes.iter().find_map(|&node| match prover.decide(node, requirement) {
        Finding::FailsAt(point) => Some(point),
        Finding::Holds | Finding::Unsettled => None,
    })
}

pub struct Prover<'a> {
    space: &'a Space,
    /// Over all points, which settles most requirements at once.
    overall: HashMap<NodeId, Interval>,
    budget: u64,
}

impl<'a> Prover<'a> {
    /// `nodes` are all those that will be asked about.
    pub fn new(space: &'a Space, nodes: &[NodeId]) -> Self {
        // Long axes and files earn the time to go through them.
        let stored: usize =
            space.coordinates.iter().map(|coordinate| space.stored(coordinate).len()).sum();
        let mut prover =
            Self { space, overall: HashMap::new(), budget: BUDGET + 200 * stored as u64 };
        let everywhere: Region = space.axes.iter().map(|axis| 0..axis.len).collect();
        let bounds = prover.bounds(&Program::new(&space.graph, nodes), &everywhere);
        prover.overall = nodes.iter().copied().zip(bounds).collect();
        prover
    }

    pub fn decide(&mut self, node: NodeId, requirement: Requirement) -> Finding {
        if requirement.holds_throughout(self.overall[&node]) {
            return Finding::Holds;
        }
        if self.budget == 0 {
            return Finding::Unsettled;
        }
        let test = &Test { node, program: Program::new(&self.space.graph, &[node]), requirement };
        let mut whole: Region = vec![0..1; self.space.axes.len()];
        for coordinate in test.program.parameters() {
            let axis = self.space.coordinates[coordinate].axis;
            whole[axis].end = self.space.axes[axis].len;
        }
        // Half is held back, so that one hard question leaves time for the easy ones after it.
        let reserve = self.budget / 2;
        let finding = self.halve(test, whole.clone(), reserve);
        let Finding::Unsettled = finding else { return finding };
        self.first_failure(test, &self.corners(&whole)).map_or(finding, Finding::FailsAt)
    }

    fn halve(&mut self, test: &Test, whole: Region, reserve: u64) -> Finding {
        let mut waiting = vec![whole];
        while let Some(mut region) = waiting.pop() {
            if self.budget <= reserve {
                return Finding::Unsettled;
            }
            if test.requirement.holds_throughout(self.bounds(&test.program, &region)[0]) {
                continue;
            }
            let length = |range: &Range<u64>| range.end - range.start;
            let longest = (0..region.len()).max_by_key(|&axis| length(&region[axis]));
            match longest.filter(|_| region.iter().map(length).product::<u64>() > SMALL_BOX) {
                Some(axis) => {
                    let middle = region[axis].start.midpoint(region[axis].end);
                    let mut upper = region.clone();
                    (region[axis].end, upper[axis].start) = (middle, middle);
                    waiting.extend([upper, region]);
                }
                None => {
                    let points = self.product(region.into_iter().map(Vec::from_iter));
                    if let Some(point) = self.first_failure(test, &points) {
                        return Finding::FailsAt(point);
                    }
                }
            }
        }
        Finding::Holds
    }

    fn first_failure(&mut self, test: &Test, points: &[u64]) -> Option<u64> {
        self.spend(POINT_COST * (test.program.cost() * points.len()) as u64);
        let values = self.space.values(&[test.node], &points.into()).remove(0);
        (0..points.len())
            .find(|&row| !test.requirement.holds(values.at(row)))
            .map(|row| points[row])
    }

    fn corners(&self, region: &Region) -> Vec<u64> {
        let mut varied = 0;
        self.product(region.iter().map(|range| {
            varied += usize::from(range.end > 1);
            let has_two = range.end > 1 && varied <= CORNER_AXES;
            if has_two { vec![0, range.end - 1] } else { vec![range.end - 1] }
        }))
    }

    /// The number of every point that has one of the given indices on each axis.
    fn product(&self, indices: impl Iterator<Item = Vec<u64>>) -> Vec<u64> {
        indices.zip(&self.space.axes).fold(vec![0], |points, (indices, axis)| {
            let along = |point| indices.iter().map(move |index| point + index * axis.stride);
            points.into_iter().flat_map(along).collect()
        })
    }

    fn bounds(&mut self, program: &Program, region: &Region) -> Vec<Interval> {
        self.spend(BOUND_COST * program.cost() as u64);
        let space = self.space;
        program.fold(&mut Intervals, |_, leaf| match leaf.parameter() {
            Some(coordinate) => self.coordinate_bounds(&space.coordinates[coordinate], region),
            None => Interval::UNKNOWN,
        })
    }

    fn coordinate_bounds(&mut self, coordinate: &Coordinate, region: &Region) -> Interval {
        if let (Supply::Sample(dimension), Some(sample)) = (coordinate.supply, &self.space.sample) {
            let span = sample.dimensions[dimension].span;
            return Interval::around(&[span.from, span.to]);
        }
        let Range { start, end } = region[coordinate.axis];
        self.spend(end - start);
        Interval::around(&self.space.stored(coordinate)[start as usize..end as usize])
    }

    fn spend(&mut self, work: u64) {
        self.budget = self.budget.saturating_sub(work);
    }
}
