//! What a picture shows, in the units of the data.

use super::Scale;

pub struct Figure {
    pub title: String,
    /// Paragraphs under the panels.
    pub caption: Vec<String>,
    /// Row by row.
    pub panels: Vec<Panel>,
    pub panels_per_row: usize,
    pub key: Key,
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub marks: Marks,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
}

/// What colour means, in all the panels alike.
pub enum Key {
    None,
    /// One name for each [`Curve::series`]. Series that are `ordered` get shades of one ramp.
    Series {
        title: String,
        names: Vec<String>,
        ordered: bool,
    },
    Ramp(Axis),
}

pub enum Marks {
    Curves(Vec<Curve>),
    Heat(Heat),
    Dots(Vec<Dot>),
}

/// A value, or the reason that there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum {
    Value(f64),
    /// The point is done, but has no such quantity.
    Null,
    Failed,
    Unfinished,
}

pub struct Curve {
    /// Its place in the key; none for a curve that the key does not name.
    pub series: Option<usize>,
    /// In ascending x.
    pub points: Vec<(f64, Datum)>,
}

pub struct Heat {
    /// The centres of the cells, ascending.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// x varies fastest.
    pub cells: Vec<Datum>,
    pub contours: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Dot {
    pub x: f64,
    /// NaN puts a failed or unfinished point at the foot of the panel.
    pub y: f64,
    pub colour: Datum,
}

impl Datum {
    pub fn value(self) -> Option<f64> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }
}

impl Figure {
    /// Whether any panel shows `gap`, which then needs explaining.
    pub(super) fn shows(&self, gap: Datum) -> bool {
        self.panels.iter().any(|panel| match &panel.marks {
            Marks::Curves(curves) => curves.iter().flat_map(|c| &c.points).any(|p| p.1 == gap),
            Marks::Heat(heat) => heat.cells.contains(&gap),
            Marks::Dots(dots) => dots.iter().any(|dot| dot.colour == gap),
        })
    }
}

impl Axis {
    pub fn padded(self) -> Self {
        Self { scale: self.scale.padded(), ..self }
    }
}
