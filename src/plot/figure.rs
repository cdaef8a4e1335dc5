//! What a picture shows, in the units of the data.

use std::mem::discriminant;

use super::scale::{Scale, Tick};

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
    /// On an axis of labels, those of the values 0, 1, 2 and so on.
    pub names: Vec<String>,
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
    /// A colour for each of a few whole numbers, ascending, with its name.
    Counts {
        title: String,
        counts: Vec<(f64, String)>,
    },
}

pub enum Marks {
    Curves(Vec<Curve>),
    /// Curves through the dots of some data.
    Fitted {
        curves: Vec<Curve>,
        data: Vec<[f64; 2]>,
    },
    Bands(Vec<Bands>),
    Heat(Heat),
    Dots(Dots),
}

/// A value, or the reason that there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum {
    Value(f64),
    /// A value that is typical of its point, but that the least change would alter.
    Chaotic(f64),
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

/// The spread of many curves about their median.
pub struct Bands {
    pub median: Curve,
    /// For each band, its low and high edge at each of the median's points.
    pub edges: Vec<Vec<[f64; 2]>>,
    /// The x at which some of the curves have failed.
    pub failures: Vec<f64>,
}

pub struct Heat {
    /// The centres of the cells, ascending.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// x varies fastest.
    pub cells: Vec<Datum>,
    pub contours: Vec<f64>,
    /// Whether contours run along jumps, which are all that a map of counts has.
    pub outlines_jumps: bool,
}

pub struct Dots {
    pub dots: Vec<Dot>,
    /// How many dots side by side must stay apart, if they are to trace out fine lines.
    pub abreast: Option<usize>,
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
        if let Self::Value(value) | Self::Chaotic(value) = self { Some(value) } else { None }
    }

    pub fn is_chaotic(self) -> bool {
        matches!(self, Self::Chaotic(_))
    }
}

impl Figure {
    /// Whether any panel shows a datum of the same kind as `example`.
    pub(super) fn shows(&self, example: Datum) -> bool {
        let is_alike = |datum: &Datum| discriminant(datum) == discriminant(&example);
        let is_on = |curve: &Curve| curve.points.iter().any(|point| is_alike(&point.1));
        self.panels.iter().any(|panel| match &panel.marks {
            Marks::Curves(curves) | Marks::Fitted { curves, .. } => curves.iter().any(is_on),
            Marks::Bands(all) => all.iter().any(|bands| {
                is_on(&bands.median) || (example == Datum::Failed && !bands.failures.is_empty())
            }),
            Marks::Heat(heat) => heat.cells.iter().any(is_alike),
            Marks::Dots(Dots { dots, .. }) => dots.iter().any(|dot| is_alike(&dot.colour)),
        })
    }
}

impl Axis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale, names: Vec::new() }
    }

    pub fn of_names(label: String, names: Vec<String>) -> Self {
        let scale = Scale::of_counts([-0.5, names.len() as f64 - 0.5].into_iter().collect());
        Self { label, scale, names }
    }

    pub fn padded(self) -> Self {
        if self.names.is_empty() { Self { scale: self.scale.padded(), ..self } } else { self }
    }

    /// As many of the names as `length` has lines for, evenly picked.
    pub(super) fn named_ticks(&self, length: f64) -> Vec<Tick> {
        const LINE: f64 = 13.0;
        let stride = (self.names.len() as f64 * LINE / length).ceil().max(1.0) as usize;
        let tick = |(k, name): (usize, &String)| Tick { value: k as f64, label: name.clone() };
        self.names.iter().enumerate().step_by(stride).map(tick).collect()
    }
}
