//! Crossing a period of x' = A(t)·x by Taylor series, where A is a sum of constant matrices, each
//! times a polynomial on each step.
//!
//! The series is that of exp(shift·t)·x, with the shift as large as any loss. Where A is constant
//! its terms are then all positive, as in Jensen's uniformisation. So a step can be many times
//! longer than the briefest stage, and the smallest component keeps its digits.

use std::ops::Range;

use super::collocation::LEVEL;
use super::fit::{Fit, SAMPLES, Samples};
use super::propagator::Scaled;
use crate::numerics::linear::dominant::{self, Precision};
use crate::numerics::simd_path::on_lanes;
use crate::numerics::{Halt, Work};

const MOST_ORDERS: usize = 600;
/// How much larger than its sum the terms of a series may be.
const MOST_CANCELLED: f64 = 1e4;

/// A part of A: `constant` times the polynomial numbered `factor`, which may be times a gain too.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub to: usize,
    pub from: usize,
    pub factor: usize,
    pub is_gained: bool,
    pub constant: f64,
}

/// Entries that differ in their sources and constants alone.
struct Row {
    first: Entry,
    entries: Range<usize>,
    /// Whether its sources follow one another.
    is_dense: bool,
}

pub struct Piece {
    pub width: f64,
    pub shift: f64,
    pub factors: Vec<Fit>,
}

pub struct Expansion<'a> {
    /// What each component loses at a constant rate.
    losses: Vec<f64>,
    rows: Vec<Row>,
    sources: Vec<usize>,
    constants: Vec<f64>,
    pieces: Vec<Piece>,
    work: &'a Work<'a>,
}

/// What one series is summed in.
struct Series {
    term: Vec<f64>,
    next: Vec<f64>,
    /// For each component, the sum of its terms' magnitudes.
    bulk: Vec<f64>,
    /// For each row, its products with the latest terms.
    history: Vec<Samples>,
}

impl<'a> Expansion<'a> {
    /// The `entries` of one row should be next to each other, in the order of their sources.
    pub fn new(
        losses: Vec<f64>,
        entries: &[Entry],
        pieces: Vec<Piece>,
        work: &'a Work<'a>,
    ) -> Self {
        let (mut rows, mut end) = (Vec::new(), 0);
        let place = |entry: &Entry| (entry.to, entry.factor, entry.is_gained);
        for row in entries.chunk_by(|a, b| place(a) == place(b)) {
            let is_dense =
                row.len() >= 4 && row.windows(2).all(|two| two[0].from + 1 == two[1].from);
            rows.push(Row { first: row[0], entries: end..end + row.len(), is_dense });
            end += row.len();
        }
        let (sources, constants) = entries.iter().map(|entry| (entry.from, entry.constant)).unzip();
        Self { losses, rows, sources, constants, pieces, work }
    }

    /// About how far rounding moves the logarithm of a multiplier.
    pub fn rounding(&self) -> f64 {
        self.pieces.iter().map(|piece| 1e-15 * (4.0 + piece.width * piece.shift)).sum()
    }

    /// The logarithm of the dominant Floquet multiplier. It is unresolved if a step is too wide.
    /// `late` starts as a positive guess at its solution before the last quarter of the steps, and
    /// ends as that solution.
    pub fn log_multiplier(
        &self,
        gain: f64,
        late: &mut [f64],
        precision: Precision,
    ) -> Result<f64, Halt> {
        let [term, next, bulk] = [(); 3].map(|()| vec![0.0; self.losses.len()]);
        let mut series =
            Series { term, next, bulk, history: vec![[0.0; SAMPLES]; self.rows.len()] };
        let (early_pieces, late_pieces) = self.pieces.split_at(3 * self.pieces.len() / 4);
        // Fast rates soon forget a guess, so that one whole period after this is mostly enough.
        let at_start = &mut late.to_vec();
        self.cross(late_pieces, gain, at_start, &mut series)?;
        let mut map = |vector: &mut [f64]| {
            let log_scale = self.cross(early_pieces, gain, vector, &mut series)?;
            late.copy_from_slice(vector);
            Ok(log_scale + self.cross(late_pieces, gain, vector, &mut series)?)
        };
        let log = dominant::log_eigenvalue(&mut map, at_start, 1, precision, self.work)?;
        if log.is_finite() { Ok(log) } else { Err(Halt::Unresolved) }
    }

    /// Returns the logarithm of what it divided the `values` by.
    fn cross(
        &self,
        pieces: &[Piece],
        gain: f64,
        values: &mut [f64],
        series: &mut Series,
    ) -> Result<f64, Halt> {
        let (mut state, mut scale) = (Scaled::new(values.to_vec()), 0.0);
        for piece in pieces {
            let orders =
                on_lanes!(*LEVEL, _simd => self.sum(piece, gain, &mut state.values, series));
            let cost = 2 * self.sources.len() + 20 * self.rows.len() + 6 * values.len();
            self.work.spend(cost * orders.unwrap_or(MOST_ORDERS))?;
            orders.ok_or(Halt::Unresolved)?;
            state.rescale(i32::MIN);
            scale -= piece.width * piece.shift;
        }
        values.copy_from_slice(&state.values);
        Ok(state.log_scale() + scale)
    }

    /// Takes one step, leaving the shift in. Returns the number of terms, if they were summed.
    #[inline(always)]
    fn sum(
        &self,
        piece: &Piece,
        gain: f64,
        sums: &mut [f64],
        series: &mut Series,
    ) -> Option<usize> {
        let Series { term, next, bulk, history } = series;
        let size = sums.len();
        let (mut term, mut next, bulk) = (&mut term[..size], &mut next[..size], &mut bulk[..size]);
        let (losses, is_positive) = (&self.losses[..size], sums.iter().all(|&x| x >= 0.0));
        for k in 0..size {
            (term[k], next[k], bulk[k]) = (sums[k], 0.0, sums[k].abs());
        }
        let least = piece.factors.iter().map(|factor| factor.degree).max().unwrap_or(0) + 2;
        for order in 0..MOST_ORDERS {
            for k in 0..size {
                next[k] = (piece.shift - losses[k]) * term[k];
            }
            for (row, history) in self.rows.iter().zip(history.iter_mut()) {
                let factor = &piece.factors[row.first.factor];
                let newest = self.product(row, term) * if row.first.is_gained { gain } else { 1.0 };
                let mut older = 0.0;
                for power in (1..factor.degree.min(order) + 1).rev() {
                    older += factor.powers[power % SAMPLES] * history[(order - power) % SAMPLES];
                }
                history[order % SAMPLES] = newest;
                next[row.first.to] += older + factor.powers[0] * newest;
            }
            let scale = piece.width / (order + 1) as f64;
            for k in 0..size {
                next[k] *= scale;
                sums[k] += next[k];
                bulk[k] += next[k].abs();
            }
            let is_small = |k: usize| term[k].abs() + next[k].abs() <= 1e-16 * bulk[k];
            if order >= least && (0..size).all(is_small) {
                // Arnoldi's vectors have both signs, and their components may well cancel.
                let is_kept = |k: usize| bulk[k] <= MOST_CANCELLED * sums[k].abs() + 1e-290;
                return (!is_positive || (0..size).all(is_kept)).then_some(order + 1);
            }
            (term, next) = (next, term);
        }
        None
    }

    /// The order of its additions is fixed, so that every instruction set gives the same bits.
    #[inline(always)]
    fn product(&self, row: &Row, term: &[f64]) -> f64 {
        if row.entries.len() == 1 {
            return row.first.constant * term[row.first.from];
        }
        let constants = &self.constants[row.entries.clone()];
        let (mut sums, (fours, rest)) = ([0.0; 4], constants.as_chunks::<4>());
        let sources = &self.sources[row.entries.clone()];
        if row.is_dense {
            for (constants, values) in fours.iter().zip(term[row.first.from..].as_chunks::<4>().0) {
                for k in 0..4 {
                    sums[k] += constants[k] * values[k];
                }
            }
        } else {
            for (constants, sources) in fours.iter().zip(sources.as_chunks::<4>().0) {
                for k in 0..4 {
                    sums[k] += constants[k] * term[sources[k]];
                }
            }
        }
        let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
        for (constant, &source) in rest.iter().zip(&sources[4 * fours.len()..]) {
            sum += constant * term[source];
        }
        sum
    }
}
