//! Time, a season or a series on every lane: its series, and the distance to its next corner.

use std::f64::consts::TAU;

use super::series::{ORDER, Series};
use crate::expr::Leaf;
use crate::model::parameters::{PERIOD, T0};
use crate::model::{self, Harmonic, Model, Piece, Season, Shape, Shapes};
use crate::numerics::elementary::sin_cos_turns;
use crate::numerics::lanes::{LANES, LaneSet, Row, Simd, Wide};

/// The most radians that a wave may turn in a step. Its overtones in the solution make the terms of
/// a longer step fall too slowly for the last ones to measure its error.
pub const LONGEST_ANGLE: f64 = 1.0;

/// A function of time that is given rather than computed.
#[derive(Clone)]
pub enum Input {
    Time,
    Season(Season),
    Series(model::Series),
}

impl Input {
    pub fn of(leaf: Leaf, model: &Model) -> Option<Self> {
        match leaf {
            Leaf::Parameter(_) | Leaf::Compartment(_) => None,
            Leaf::Season(index) => Some(Self::Season(model.seasons[index].clone())),
            Leaf::Series(index) => Some(Self::Series(model.series[index].clone())),
            Leaf::Time => Some(Self::Time),
        }
    }

    pub fn shapes(&self) -> Option<&Shapes> {
        match self {
            Self::Time => None,
            Self::Season(Season { shapes, .. }) | Self::Series(model::Series { shapes, .. }) => {
                Some(shapes)
            }
        }
    }

    pub fn degree(&self) -> usize {
        let degree = |shape: &Shape| match shape {
            Shape::Harmonics(_) => ORDER,
            Shape::Pieces(pieces) => usize::from(pieces.iter().any(|piece| piece.slope != 0.0)),
        };
        self.shapes().and_then(|shapes| shapes.all.iter().map(degree).max()).unwrap_or(1)
    }
}

/// The input is `base` + `amplitude`·w(x), where x = `origin` + `pace`·(periods since t0).
pub struct InputLanes<'a> {
    input: &'a Input,
    harmonics: Option<&'a [Harmonic]>,
    base: f64,
    amplitude: Row,
    origin: Row,
    pace: Row,
    /// For a shape made of pieces: each lane's shape, piece and round of the shape.
    places: [(usize, usize, f64); LANES],
    /// When that piece starts and ends, in periods since t0.
    start: Row,
    end: Row,
    value: Row,
    slope: Row,
}

impl<'a> InputLanes<'a> {
    pub fn new(input: &'a Input) -> Self {
        let [amplitude, origin, pace, start, end, value, slope] = [Row::ZERO; 7];
        let harmonics = input.shapes().and_then(|shapes| match &shapes.all[0] {
            Shape::Harmonics(harmonics) => Some(&harmonics[..]),
            Shape::Pieces(_) => None,
        });
        let (base, places) = (f64::from(matches!(input, Input::Season(_))), [(0, 0, 0.0); LANES]);
        Self { input, harmonics, base, amplitude, origin, pace, places, start, end, value, slope }
    }

    fn repeats(&self) -> bool {
        match self.input {
            Input::Time => false,
            Input::Season(_) => true,
            Input::Series(series) => series.repeats,
        }
    }

    pub fn load(&mut self, lane: usize, point: &[f64]) {
        let (amplitude, phase) = match self.input {
            Input::Season(season) => (point[season.amplitude], point[season.phase]),
            Input::Time | Input::Series(_) => (1.0, 0.0),
        };
        let position = point[T0] / point[PERIOD] - phase;
        let (origin, pace) = if self.repeats() {
            (position - position.floor(), 1.0)
        } else {
            (point[T0], point[PERIOD])
        };
        (self.amplitude[lane], self.origin[lane], self.pace[lane]) = (amplitude, origin, pace);
        let Some(shapes) = self.input.shapes() else {
            return self.set(
                lane,
                Piece { start: origin, end: f64::INFINITY, value: origin, slope: 1.0 },
                0.0,
            );
        };
        if let Shape::Pieces(pieces) = shapes.at(point) {
            let index = pieces.find(origin);
            self.places[lane] = (shapes.index(point), index, 0.0);
            self.set(lane, pieces.get(index), 0.0);
        }
    }

    fn set(&mut self, lane: usize, piece: Piece, round: f64) {
        let time = |x: f64| ((x - self.origin[lane]) + round) / self.pace[lane];
        (self.start[lane], self.end[lane]) =
            (if piece.slope == 0.0 { 0.0 } else { time(piece.start) }, time(piece.end));
        self.value[lane] = self.base + self.amplitude[lane] * piece.value;
        self.slope[lane] = self.amplitude[lane] * piece.slope * self.pace[lane];
    }

    /// Moves a lane on to the piece that holds `time`.
    fn catch_up(&mut self, lane: usize, time: f64) {
        let (shape, mut index, mut round) = self.places[lane];
        let Some(Shape::Pieces(pieces)) = self.input.shapes().map(|shapes| &shapes.all[shape])
        else {
            return;
        };
        while self.end[lane] <= time && (self.repeats() || index + 1 < pieces.len()) {
            (index, round) =
                if index + 1 < pieces.len() { (index + 1, round) } else { (0, round + 1.0) };
            self.set(lane, pieces.get(index), round);
        }
        self.places[lane] = (shape, index, round);
    }

    /// Fills in the series at `time` plus its `rest`, and returns the time up to which it holds.
    #[inline(always)]
    pub fn expand<S: Simd>(
        &mut self,
        [time, rest]: [&Row; 2],
        busy: LaneSet,
        simd: S,
        series: &mut Series,
    ) -> Wide<S> {
        let (now, rest) = (time.load(simd), rest.load(simd));
        if let Some(harmonics) = self.harmonics {
            let amplitude = self.amplitude.load(simd);
            let position = (now - now.floor()) + (self.origin.load(simd) + rest);
            series[0].store(Wide::splat(simd, self.base));
            expand_harmonics(harmonics, amplitude, position, series);
            let longest = LONGEST_ANGLE / (TAU * harmonics.len() as f64);
            return amplitude.equals(0.0).select(Wide::splat(simd, f64::INFINITY), now + longest);
        }
        for lane in !now.below(self.end.load(simd)).lanes() & busy {
            self.catch_up(lane, time[lane]);
        }
        let slope = self.slope.load(simd);
        series[0].store(slope.mul_add((now - self.start.load(simd)) + rest, self.value.load(simd)));
        series[1].store(slope);
        self.end.load(simd)
    }
}

#[inline(always)]
fn expand_harmonics<S: Simd>(
    harmonics: &[Harmonic],
    amplitude: Wide<S>,
    position: Wide<S>,
    series: &mut Series,
) {
    let simd = position.simd();
    for (index, harmonic) in harmonics.iter().enumerate() {
        let frequency = (index + 1) as f64;
        let (sin, cos) = sin_cos_turns((position - position.floor()) * frequency);
        let value = amplitude * cos.mul_add(harmonic.cos, sin * harmonic.sin);
        let slope = amplitude * cos.mul_add(harmonic.sin, sin * -harmonic.cos);
        let mut size = 1.0;
        for (k, row) in series[..ORDER].iter_mut().enumerate() {
            let earlier = if index == 0 && k > 0 { Wide::splat(simd, 0.0) } else { row.load(simd) };
            row.store(if k % 2 == 0 { value } else { slope }.mul_add(size, earlier));
            size *= TAU * frequency / if k % 2 == 0 { (k + 1) as f64 } else { -((k + 1) as f64) };
        }
    }
}
