//! Bounds all future infection by a constant linear system: the most favourable season, for ever.
//!
//! If x' ≤ A·x and the final size grows no faster than c·x, then what remains is at most w·x, where
//! −Aᵀw = c. Susceptibles only fall, so weights found once hold for the rest of the epidemic.

use super::linear::LinearPart;
use crate::expr::{Graph, Leaves, NodeId, Program};
use crate::model::{Model, Slot};

/// Beyond these the bound costs more than it saves, and epidemics end by whole periods alone.
const MOST_INFECTED: usize = 48;
const MOST_SEASONS: usize = 4;

pub struct WorstSeason {
    size: usize,
    /// Row j of the transposed A, followed by entry j of c, for each j.
    entries: Program,
    /// Each season's amplitude, and the extremes of its shape.
    seasons: Vec<(Slot, [f64; 2])>,
}

#[derive(Default)]
pub struct Workspace {
    factors: Vec<f64>,
    matrix: Vec<f64>,
    scratch: Vec<f64>,
    weights: Vec<f64>,
}

impl WorstSeason {
    /// `linear` holds the infected compartments' rates, then that of the final size.
    pub fn new(model: &Model, graph: &mut Graph, linear: &LinearPart) -> Option<Self> {
        let size = linear.slopes.len();
        if size > MOST_INFECTED || model.seasons.len() > MOST_SEASONS {
            return None;
        }
        // An entry that is straight in each season is highest where each is at an extreme.
        let entries: Vec<NodeId> = linear.slopes.concat();
        let is_straight = (0..model.seasons.len()).all(|season| {
            let factor = graph.season(season);
            let slopes = graph.derivatives(&entries, factor);
            graph.derivatives(&slopes, factor).iter().all(|&bend| bend == Graph::ZERO)
        });
        let seasons =
            model.seasons.iter().map(|season| (season.amplitude, season.shapes.range().into()));
        is_straight.then(|| Self {
            size,
            entries: Program::new(graph, &entries),
            seasons: seasons.collect(),
        })
    }

    /// The weights w, unless the infection could grow in the most favourable season.
    pub fn weights<'a>(
        &self,
        point: &[f64],
        state: &[f64],
        space: &'a mut Workspace,
    ) -> Option<&'a [f64]> {
        let width = self.size + 1;
        space.matrix.clear();
        space.matrix.resize(self.size * width, f64::NEG_INFINITY);
        for corner in 0..1_usize << self.seasons.len() {
            space.factors.clear();
            space.factors.extend(self.seasons.iter().enumerate().map(
                |(season, (amplitude, extremes))| {
                    1.0 + point[*amplitude] * extremes[corner >> season & 1]
                },
            ));
            let values = self
                .entries
                .run(Leaves { point, seasons: &space.factors, state, ..Leaves::default() }, &mut space.scratch);
            for (place, (highest, value)) in space.matrix.iter_mut().zip(values).enumerate() {
                if !value.is_finite() {
                    return None;
                }
                let on_diagonal = place % (width + 1) == 0;
                *highest = highest.max(if on_diagonal { value } else { value.abs() });
            }
        }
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
