//! The one way from a job to its solver, which no invalid point passes.

use super::plan::Job;
use crate::analysis::solver::{Solver, TraceRequest, Trajectory};
use crate::expr::NodeId;
use crate::interrupt::{Interrupt, Interrupted};
use crate::point::{Points, Results, Status, Values};
use crate::space::{Selection, Supply};

/// Where to solve.
pub enum Sites<'a> {
    /// At some of the job's own points.
    Own(Selection<'a>),
    /// At those `points`, with some axes of the grid at other values: one for each, or one for all.
    /// The axis of a sample is listed once for each parameter that it draws.
    Moved { points: Selection<'a>, axes: &'a [(usize, &'a [f64])] },
}

impl<'a, T: Into<Selection<'a>>> From<T> for Sites<'a> {
    fn from(points: T) -> Self {
        Self::Own(points.into())
    }
}

impl Job {
    /// An invalid point gets nulls and the status `undefined`.
    pub(crate) fn solve<'a>(
        &self,
        sites: impl Into<Sites<'a>>,
        interrupt: &Interrupt,
    ) -> Result<Results, Interrupted> {
        self.solve_with(&self.solver, sites, interrupt)
    }

    /// How many points are solved side by side, in about the time of the slowest.
    pub(crate) fn lanes(&self) -> usize {
        self.solver.lanes()
    }

    /// As [`Self::solve`], by another solver of the job's outputs, such as a more exact one.
    pub(crate) fn solve_with<'a>(
        &self,
        solver: &Solver,
        sites: impl Into<Sites<'a>>,
        interrupt: &Interrupt,
    ) -> Result<Results, Interrupted> {
        let (points, is_valid) = self.admit(&sites.into());
        if points.len() == is_valid.len() {
            return solver.solve(points, interrupt);
        }
        let mut results = Results::new(self.question.outputs.len(), is_valid.len());
        results.statuses.fill(Status::Undefined);
        if points.len() > 0 {
            let solved = solver.solve(points, interrupt)?;
            for (from, to) in (0..is_valid.len()).filter(|&row| is_valid[row]).enumerate() {
                results.statuses[to] = solved.statuses[from];
                let columns = results.columns.iter_mut().zip(&solved.columns);
                columns.for_each(|(all, some)| all[to] = some[from]);
            }
        }
        Ok(results)
    }

    /// The course of one point.
    pub(crate) fn trace(
        &self,
        point: u64,
        request: &TraceRequest<'_>,
        interrupt: &Interrupt,
    ) -> Result<Result<Trajectory, Status>, Interrupted> {
        match self.admit(&(point..point + 1).into()) {
            (point, is_valid) if is_valid[0] => self.solver.trace(point, request, interrupt),
            _ => Ok(Err(Status::Undefined)),
        }
    }

    /// The values of `nodes` of the space's graph.
    pub(super) fn values_at(&self, nodes: &[NodeId], sites: &Sites<'_>) -> Vec<Values> {
        let (points, moved) = match sites {
            Sites::Own(points) => (points, &[][..]),
            Sites::Moved { points, axes } => (points, *axes),
        };
        self.space.values_from(nodes, points.len(), &|coordinate| {
            let dimension = if let Supply::Sample(k) = coordinate.supply { k } else { 0 };
            match moved.iter().filter(|(axis, _)| *axis == coordinate.axis).nth(dimension) {
                Some((_, [value])) => Values::Fixed(*value),
                Some((_, values)) => Values::Varying(values.to_vec()),
                None => self.space.coordinate_values(coordinate, points),
            }
        })
    }

    /// The valid points, and for each site whether it is among them.
    pub(super) fn admit(&self, sites: &Sites<'_>) -> (Points, Vec<bool>) {
        let (len, is_own) = match sites {
            Sites::Own(points) => (points.len(), true),
            Sites::Moved { points, .. } => (points.len(), false),
        };
        // A proof covers the job's own points, and none that lie between them.
        let open = self.conditions.iter().filter(|condition| !(condition.is_proved && is_own));
        let nodes: Vec<_> = open.clone().map(|condition| condition.node).collect();
        let mut is_valid = vec![true; len];
        for (condition, values) in open.zip(self.values_at(&nodes, sites)) {
            for (row, is_valid) in is_valid.iter_mut().enumerate() {
                *is_valid &= condition.requirement.holds(values.at(row));
            }
        }
        let valid = is_valid.iter().filter(|&&is_valid| is_valid).count();
        let mut columns = self.values_at(&self.slots, sites);
        for column in columns.iter_mut().filter(|_| valid < len) {
            if let Values::Varying(values) = column {
                let mut rows = is_valid.iter();
                values.retain(|_| rows.next() == Some(&true));
            }
        }
        (Points::new(valid, columns), is_valid)
    }
}
