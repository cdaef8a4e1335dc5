//! What a model reads of time: seasons, which multiply a parameter, and series of data.

use std::sync::Arc;

use super::parameters::{PERIOD, Slot};
use super::shape::Shape;

/// A parameter is multiplied by 1 + amplitude·w(t/period − phase).
#[derive(Clone, Debug)]
pub struct Season {
    pub parameter: Slot,
    pub amplitude: Slot,
    pub phase: Slot,
    pub shapes: Shapes,
}

impl Season {
    /// What the parameter is multiplied by at `time`; at a corner, the value just after it.
    pub fn factor(&self, point: &[f64], time: f64) -> f64 {
        let position = time / point[PERIOD] - point[self.phase];
        1.0 + point[self.amplitude] * self.shapes.at(point).value(position)
    }
}

/// A function of time in the data's own units.
#[derive(Clone, Debug)]
pub struct Series {
    /// If so its shapes are functions of t/period, and otherwise of t.
    pub repeats: bool,
    pub shapes: Shapes,
}

impl Series {
    /// At a corner, the value just after it.
    pub fn value(&self, point: &[f64], time: f64) -> f64 {
        let shape = self.shapes.at(point);
        if self.repeats { shape.value(time / point[PERIOD]) } else { shape.at(time) }
    }
}

/// One shape for all points, or one for each place. Those are all made of pieces.
#[derive(Clone, Debug, PartialEq)]
pub struct Shapes {
    pub all: Arc<[Shape]>,
    /// The slot that holds the index of a point's shape, if there are several.
    pub by: Option<Slot>,
    ranges: Arc<[(f64, f64)]>,
}

impl Shapes {
    pub fn new(all: Arc<[Shape]>, by: Option<Slot>) -> Self {
        Self { ranges: all.iter().map(Shape::range).collect(), all, by }
    }

    pub fn index(&self, point: &[f64]) -> usize {
        self.by.map_or(0, |slot| point[slot] as usize)
    }

    pub fn at(&self, point: &[f64]) -> &Shape {
        &self.all[self.index(point)]
    }

    /// The shape, if all points share it.
    pub fn only(&self) -> Option<&Shape> {
        self.by.is_none().then(|| &self.all[0])
    }

    /// The lowest and the highest value of a point's own shape.
    pub fn range_at(&self, point: &[f64]) -> (f64, f64) {
        self.ranges[self.index(point)]
    }

    /// The lowest and the highest value of any of them.
    pub fn range(&self) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), (a, b)| (low.min(a), high.max(b));
        self.ranges.iter().copied().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }
}
