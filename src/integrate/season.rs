//! One season's factor on every lane: its series, and the distance to its next corner.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use super::tape::{ORDER, Series};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{Harmonic, Piece, Season, Shape};
use crate::numerics::elementary::sin_cos_turns;
use crate::numerics::lanes::{LANES, Row, Wide};

/// The most radians that the highest harmonic may turn in a step. Its overtones in the solution make
/// the terms of a longer step fall too slowly for the last ones to measure its error.
const LONGEST_ANGLE: f64 = 1.0;

pub struct SeasonLanes<'a> {
    season: &'a Season,
    amplitude: Row,
    /// How far through its own period the shape is.
    position: Row,
    /// For a shape made of pieces: the piece that each lane is on, and its fields.
    piece: [usize; LANES],
    start: Row,
    end: Row,
    value: Row,
    slope: Row,
}

impl<'a> SeasonLanes<'a> {
    pub fn new(season: &'a Season) -> Self {
        let [amplitude, position, start, end, value, slope] = [Row::ZERO; 6];
        Self { season, amplitude, position, piece: [0; LANES], start, end, value, slope }
    }

    pub fn load(&mut self, lane: usize, point: &[f64]) {
        let position = point[T0] / point[PERIOD] - point[self.season.phase];
        self.amplitude[lane] = point[self.season.amplitude];
        self.position[lane] = position;
        if let Shape::Pieces(pieces) = &self.season.shape {
            self.position[lane] = position - position.floor();
            self.enter(lane, pieces, Piece::find(pieces, self.position[lane]));
        }
    }

    fn enter(&mut self, lane: usize, pieces: &[Piece], index: usize) {
        let Piece { start, end, value, slope } = pieces[index];
        self.piece[lane] = index;
        (self.start[lane], self.end[lane], self.value[lane], self.slope[lane]) =
            (start, end, value, slope);
    }

    /// Fills in the factor's series, and returns how long it is valid for.
    #[inline(always)]
    pub fn expand<S: Simd>(&self, simd: S, series: &mut Series) -> Wide<S> {
        let (amplitude, position) = (self.amplitude.load(simd), self.position.load(simd));
        match &self.season.shape {
            Shape::Harmonics(harmonics) => {
                expand_harmonics(harmonics, amplitude, position, series);
                let longest = LONGEST_ANGLE / (TAU * harmonics.len() as f64);
                amplitude.equals(0.0).select(Wide::splat(simd, f64::INFINITY), longest)
            }
            Shape::Pieces(_) => {
                let slope = self.slope.load(simd);
                let value = slope.mul_add(position - self.start.load(simd), self.value.load(simd));
                series[0].store(amplitude.mul_add(value, 1.0));
                series[1].store(amplitude * slope);
                self.end.load(simd) - position
            }
        }
    }

    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, length: Wide<S>) {
        let position = self.position.load(simd);
        let Shape::Pieces(pieces) = &self.season.shape else {
            return self.position.store(position - position.floor() + length);
        };
        let end = self.end.load(simd);
        self.position.store((position + length).min(end));
        for lane in !length.below(end - position).lanes() {
            let next = if self.piece[lane] + 1 < pieces.len() { self.piece[lane] + 1 } else { 0 };
            self.enter(lane, pieces, next);
            self.position[lane] = self.start[lane];
        }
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
    series[0].store(Wide::splat(simd, 1.0));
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
