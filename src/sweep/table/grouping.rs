//! From a sweep's numbering of points, row after row, to the grid's.

use std::ops::Range;

use super::rows::MOST_ROWS;
use crate::job::Job;
use crate::space::Selection;

/// Some of the grid's axes, counted through like an odometer.
#[derive(Clone, Debug)]
struct Dials(Vec<Dial>);

#[derive(Clone, Copy, Debug)]
struct Dial {
    len: u64,
    stride: u64,
}

impl Dials {
    fn of(job: &Job, reduced: bool) -> Self {
        let axes = job.axes().iter().enumerate();
        let chosen = axes.filter(|(index, _)| job.reduced_axes().contains(index) == reduced);
        Self(chosen.map(|(_, axis)| Dial { len: axis.len, stride: axis.stride }).collect())
    }

    fn len(&self) -> u64 {
        self.0.iter().map(|dial| dial.len).product()
    }

    /// What these axes add to the grid's number of a point, at their `position`.
    fn offset(&self, mut position: u64) -> u64 {
        let mut offset = 0;
        for dial in self.0.iter().rev() {
            offset += position % dial.len * dial.stride;
            position /= dial.len;
        }
        offset
    }
}

/// Each row of the result stands for a group of points, its members.
#[derive(Clone, Debug)]
pub struct Grouping {
    kept: Dials,
    reduced: Dials,
    /// Whether the reduced axes are the last, so that the two numberings agree.
    is_grid_order: bool,
    bundle_size: u64,
}

/// Points, by their numbers in the grid.
pub enum GridPoints {
    Consecutive(Range<u64>),
    Listed(Vec<u64>),
}

impl GridPoints {
    pub fn selection(&self) -> Selection<'_> {
        match self {
            Self::Consecutive(range) => range.clone().into(),
            Self::Listed(points) => points.as_slice().into(),
        }
    }
}

impl Grouping {
    pub fn new(job: &Job) -> Self {
        let (kept, reduced) = (Dials::of(job, false), Dials::of(job, true));
        let is_grid_order = job.reduced_axes().iter().all(|&axis| axis >= kept.0.len());
        Self {
            kept,
            reduced,
            is_grid_order,
            bundle_size: bundle_size(job, job.points_per_integration()),
        }
    }

    #[cfg(test)]
    pub fn of_sizes(rows: u64, members: u64) -> Self {
        let dials = |len, stride| Dials(vec![Dial { len, stride }]);
        let (kept, reduced) = (dials(rows, members), dials(members, 1));
        Self { kept, reduced, is_grid_order: true, bundle_size: 1 }
    }

    /// So many consecutive points share their integrations, and are best solved together.
    pub fn bundle_size(&self) -> u64 {
        self.bundle_size
    }

    /// Whether the points of one integration lie apart in the sweep's numbering.
    pub fn scatters_integrations(&self) -> bool {
        self.bundle_size > 1 && !self.is_grid_order
    }

    pub fn rows(&self) -> u64 {
        self.kept.len()
    }

    pub fn group_size(&self) -> u64 {
        self.reduced.len()
    }

    pub fn grid_point(&self, row: u64, member: u64) -> u64 {
        self.kept.offset(row) + self.reduced.offset(member)
    }

    /// The grid's number for the point that the sweep numbers `point`.
    pub fn in_grid(&self, point: u64) -> u64 {
        if self.is_grid_order {
            return point;
        }
        let size = self.group_size();
        self.grid_point(point / size, point % size)
    }

    /// The points that the sweep numbers `ranges`.
    pub fn points(&self, ranges: &[Range<u64>]) -> GridPoints {
        let numbers = ranges.iter().cloned().flatten();
        match ranges {
            [range] if self.is_grid_order => GridPoints::Consecutive(range.clone()),
            _ => GridPoints::Listed(numbers.map(|point| self.in_grid(point)).collect()),
        }
    }

    /// The first member of each of `rows`.
    pub fn first_members(&self, rows: &[Range<u64>]) -> GridPoints {
        if self.group_size() == 1 {
            return self.points(rows);
        }
        GridPoints::Listed(
            rows.iter().cloned().flatten().map(|row| self.kept.offset(row)).collect(),
        )
    }
}

/// The `shared` points of an integration differ in the grid's last axes. Reducing over another
/// axis, and not over all of these, interleaves the integrations of a group's members.
fn bundle_size(job: &Job, shared: u64) -> u64 {
    /// A bundle is never split, so its results wait for all of its integrations.
    const MOST_INTEGRATIONS: u64 = 1024;
    let axes = || job.axes().iter().enumerate().filter(|(_, axis)| axis.len > 1);
    let is_reduced = |index: &usize| job.reduced_axes().contains(index);
    let is_interleaved = axes().any(|(index, axis)| axis.stride < shared && !is_reduced(&index));
    let members = axes().filter(|(index, axis)| axis.stride >= shared && is_reduced(index));
    let integrations = if is_interleaved { members.map(|(_, axis)| axis.len).product() } else { 1 };
    if integrations > MOST_INTEGRATIONS { 1 } else { (integrations * shared).min(MOST_ROWS) }
}
