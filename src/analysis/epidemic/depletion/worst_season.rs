//! Bounds all future infection by a constant linear system: the most favourable season, for ever.
//!
//! If x' ≤ A·x and the final size grows no faster than c·x, then what remains is at most w·x, where
//! −Aᵀw = c. Susceptibles only fall, so weights found once hold for the rest of the epidemic.

use super::linear::LinearPart;
use crate::expr::{Graph, Interval, Intervals, Leaf, Program};

pub struct WorstSeason {
    size: usize,
    /// Row j of the transposed A, followed by entry j of c, for each j.
    entries: Program,
}

#[derive(Default)]
pub struct Workspace {
    matrix: Vec<f64>,
    scratch: Vec<Interval>,
    weights: Vec<f64>,
}

impl WorstSeason {
    /// `linear` holds the infected compartments' rates, then that of the final size.
    pub fn new(graph: &Graph, linear: &LinearPart) -> Self {
        Self { size: linear.slopes.len(), entries: Program::new(graph, &linear.slopes.concat()) }
    }

    /// The weights w, unless the infection could grow with every leaf at the worst of its `range`.
    pub fn weights<'a>(
        &self,
        range: impl Fn(Leaf) -> Interval,
        space: &'a mut Workspace,
    ) -> Option<&'a [f64]> {
        let entries =
            self.entries.fold_in(&mut Intervals, |_, leaf| range(leaf), &mut space.scratch);
        let highest = |(place, entry): (usize, &Interval)| {
            if place % (self.size + 2) == 0 { entry.high } else { entry.high.max(-entry.low) }
        };
        space.matrix.clear();
        space.matrix.extend(entries.enumerate().map(highest));
        space.matrix.iter().all(|entry| entry.is_finite()).then_some(())?;
        solve_if_stable(&mut space.matrix, self.size, &mut space.weights)?;
        Some(&space.weights)
    }
}

/// Solves M·w + c = 0 for the rows (M, c). Off its diagonal M is not negative, so it is stable
/// exactly if every pivot is negative.
fn solve_if_stable(rows: &mut [f64], size: usize, weights: &mut Vec<f64>) -> Option<()> {
    let width = size + 1;
    for k in 0..size {
        let (pivot_row, below) = rows[k * width..].split_at_mut(width);
        if pivot_row[k] >= 0.0 {
            return None;
        }
        for row in below.chunks_exact_mut(width).filter(|row| row[k] != 0.0) {
            let ratio = row[k] / pivot_row[k];
            row.iter_mut()
                .zip(&*pivot_row)
                .skip(k + 1)
                .for_each(|(entry, above)| *entry -= ratio * above);
        }
    }
    weights.clear();
    weights.resize(size, 0.0);
    for (k, row) in rows.chunks_exact(width).enumerate().rev() {
        let known: f64 = (k + 1..size).map(|j| row[j] * weights[j]).sum();
        weights[k] = -(row[size] + known) / row[k];
    }
    weights.iter().all(|weight| weight.is_finite()).then_some(())
}
