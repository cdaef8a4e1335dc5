//! Some of a job's points, by number, and their positions along an axis.

use std::ops::Range;

use super::axis::Axis;
use crate::point::Values;

#[derive(Clone, Debug)]
pub enum Selection<'a> {
    Consecutive(Range<u64>),
    Listed(&'a [u64]),
}

impl From<Range<u64>> for Selection<'_> {
    fn from(points: Range<u64>) -> Self {
        Self::Consecutive(points)
    }
}

impl<'a> From<&'a [u64]> for Selection<'a> {
    fn from(points: &'a [u64]) -> Self {
        Self::Listed(points)
    }
}

impl Selection<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Consecutive(points) => points.end.saturating_sub(points.start) as usize,
            Self::Listed(points) => points.len(),
        }
    }

    /// The number of the point in this `row` of the selection.
    pub fn point(&self, row: usize) -> u64 {
        match self {
            Self::Consecutive(points) => points.start + row as u64,
            Self::Listed(points) => points[row],
        }
    }

    /// For each point, what `at` gives for its index along `axis`.
    pub fn along<T: Clone>(&self, axis: &Axis, at: impl Fn(u64) -> T) -> Vec<T> {
        let Self::Consecutive(points) = self else {
            return (0..self.len()).map(|row| at(axis.index(self.point(row)))).collect();
        };
        // Filling whole runs, and copying whole cycles, spares a division for each point.
        let len = self.len();
        let mut filled = Vec::with_capacity(len);
        let mut index = axis.index(points.start);
        let mut run = axis.stride - points.start % axis.stride;
        let cycle = (axis.len * axis.stride).min(len as u64);
        while (filled.len() as u64) < cycle {
            filled.resize((filled.len() as u64 + run).min(cycle) as usize, at(index));
            index = if index + 1 == axis.len { 0 } else { index + 1 };
            run = axis.stride;
        }
        while filled.len() < len {
            filled.extend_from_within(..filled.len().min(len - filled.len()));
        }
        filled
    }

    pub fn values(&self, axis: &Axis, at: impl Fn(u64) -> f64) -> Values {
        match self {
            _ if axis.len == 1 => Values::Fixed(at(0)),
            Self::Consecutive(points)
                if points.start % axis.stride + self.len() as u64 <= axis.stride =>
            {
                Values::Fixed(at(axis.index(points.start)))
            }
            _ => Values::Varying(self.along(axis, at)),
        }
    }
}
