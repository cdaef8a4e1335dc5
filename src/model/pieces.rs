//! A function made of straight pieces, which are worked out from its data as they are needed.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Interpolation {
    /// Straight lines between the bins' midpoints, or between the knots.
    #[default]
    Linear,
    /// Each value held through its bin, or until the next knot.
    Step,
}

/// w(x) = value + slope·(x − start) for start ≤ x < end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    pub start: f64,
    pub end: f64,
    pub value: f64,
    pub slope: f64,
}

impl Piece {
    pub fn at(&self, x: f64) -> f64 {
        self.value + self.slope * (x - self.start)
    }
}

/// Straight pieces in order. In a shape that repeats they run from 0 to 1; in one that does not,
/// from `f64::MIN` to `f64::MAX`, and the outermost are flat.
///
/// It shares its data and holds little else, so that thousands of places take no more memory than
/// their numbers do.
#[derive(Clone, Debug, PartialEq)]
pub struct Pieces {
    values: Arc<[f64]>,
    layout: Layout,
    /// The lines that begin a piece, unless all do: a flat one may just continue the one before.
    corners: Option<Box<[u32]>>,
    /// If set, the function is values/mean − 1.
    mean: Option<f64>,
}

/// Where the values lie.
#[derive(Clone, Debug, PartialEq)]
enum Layout {
    /// In equal bins of a period.
    Bins(Interpolation),
    /// Each is held from its own edge in a period. The first edge is 0.
    Edges(Arc<[f64]>),
    /// Each at its own time.
    Knots(Arc<[f64]>, Interpolation),
}

impl Pieces {
    /// Values that fill the equal bins of a period.
    pub fn bins(values: Arc<[f64]>, interpolation: Interpolation) -> Self {
        Self::new(values, Layout::Bins(interpolation))
    }

    /// Values that are each held from an edge in the period. The edges rise from 0.
    pub fn steps(edges: Arc<[f64]>, values: Arc<[f64]>) -> Self {
        Self::new(values, Layout::Edges(edges))
    }

    /// Values at rising times. The first and the last hold beyond the ends.
    pub fn knots(times: Arc<[f64]>, values: Arc<[f64]>, interpolation: Interpolation) -> Self {
        Self::new(values, Layout::Knots(times, interpolation))
    }

    fn new(values: Arc<[f64]>, layout: Layout) -> Self {
        // A piece that reached from MIN to MAX would have no finite length.
        let always_kept = 1 + usize::from(matches!(layout, Layout::Knots(..)));
        let mut pieces = Self { values, layout, corners: None, mean: None };
        let is_corner = |&line: &usize| {
            line < always_kept || {
                let (value, slope) = pieces.value_and_slope(line);
                slope != 0.0 || pieces.value_and_slope(line - 1) != (value, 0.0)
            }
        };
        let corners: Box<[u32]> = (0..pieces.lines()).filter(is_corner).map(|k| k as u32).collect();
        pieces.corners = (corners.len() < pieces.lines()).then_some(corners);
        pieces
    }

    /// v/mean(v) − 1, for this v, which repeats.
    pub fn normalised(self) -> Self {
        let area =
            |piece: Piece| (piece.end - piece.start) * piece.at(piece.start.midpoint(piece.end));
        Self { mean: Some(self.iter().map(area).sum()), ..self }
    }

    pub fn len(&self) -> usize {
        self.corners.as_ref().map_or(self.lines(), |corners| corners.len())
    }

    pub fn get(&self, index: usize) -> Piece {
        let line = self.first_line(index);
        let end = match self.layout {
            _ if index + 1 < self.len() => self.start(self.first_line(index + 1)),
            Layout::Bins(_) | Layout::Edges(_) => 1.0,
            Layout::Knots(..) => f64::MAX,
        };
        let (value, slope) = self.value_and_slope(line);
        let (value, slope) =
            self.mean.map_or((value, slope), |mean| (value / mean - 1.0, slope / mean));
        Piece { start: self.start(line), end, value, slope }
    }

    pub fn iter(&self) -> impl Iterator<Item = Piece> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The index of the piece that holds `x`.
    pub fn find(&self, x: f64) -> usize {
        let (mut low, mut high) = (0, self.len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.start(self.first_line(middle)) <= x { low = middle } else { high = middle }
        }
        low
    }

    /// The times of its first and last knots, unless it repeats.
    pub fn ends(&self) -> Option<[f64; 2]> {
        let Layout::Knots(times, _) = &self.layout else { return None };
        Some([times[0], times[times.len() - 1]])
    }

    fn first_line(&self, piece: usize) -> usize {
        self.corners.as_ref().map_or(piece, |corners| corners[piece] as usize)
    }

    /// There is one line from each value, and in some layouts one that leads up to the first.
    fn lines(&self) -> usize {
        let leads_up =
            matches!(self.layout, Layout::Bins(Interpolation::Linear) | Layout::Knots(..));
        self.values.len() + usize::from(leads_up)
    }

    fn start(&self, line: usize) -> f64 {
        let bins = self.values.len() as f64;
        match (&self.layout, line) {
            (Layout::Bins(Interpolation::Step), _) => line as f64 / bins,
            (Layout::Bins(Interpolation::Linear), _) => (line as f64 - 0.5).max(0.0) / bins,
            (Layout::Edges(edges), _) => edges[line],
            (Layout::Knots(..), 0) => f64::MIN,
            (Layout::Knots(times, _), _) => times[line - 1],
        }
    }

    fn value_and_slope(&self, line: usize) -> (f64, f64) {
        let (values, count) = (&self.values[..], self.values.len());
        match (&self.layout, line) {
            (Layout::Bins(Interpolation::Step) | Layout::Edges(_), _) => (values[line], 0.0),
            (Layout::Bins(Interpolation::Linear), 0) => {
                let (first, last) = (values[0], values[count - 1]);
                ((first + last) / 2.0, (first - last) * count as f64)
            }
            (Layout::Bins(Interpolation::Linear), _) => {
                let next = values.get(line).unwrap_or(&values[0]);
                (values[line - 1], (next - values[line - 1]) * count as f64)
            }
            (Layout::Knots(times, Interpolation::Linear), 1..) if line < count => {
                let rise = values[line] - values[line - 1];
                (values[line - 1], rise / (times[line] - times[line - 1]))
            }
            (Layout::Knots(..), _) => (values[line.saturating_sub(1)], 0.0),
        }
    }
}
