//! The Perron root: the rightmost eigenvalue of a matrix with no negative entry off its diagonal.

use super::{Lu, Matrix, largest};
use crate::numerics::digraph::Digraph;
use crate::numerics::{Halt, Work};

/// For a non-negative matrix, this is its spectral radius.
pub fn root(matrix: &Matrix, work: &Work<'_>) -> Result<f64, Halt> {
    if !largest(matrix.entries()).is_finite() {
        return Err(Halt::NotFinite);
    }
    let size = matrix.size();
    if size == 1 {
        return Ok(matrix[(0, 0)]);
    }
    let cells = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
    let mut root = f64::NEG_INFINITY;
    for block in Digraph::new(size, cells.filter(|&cell| matrix[cell] != 0.0)).blocks() {
        let part = Matrix::from_fn(block.len(), |row, column| matrix[(block[row], block[column])]);
        root = root.max(irreducible_root(&part, work)?);
    }
    Ok(root)
}

/// Noda's iteration (Numer. Math. 17:382, 1971), with bisection whenever it is slow.
///
/// Each shift gives bounds on both sides: shift − A has a non-negative inverse exactly when the
/// shift is above the root, and that inverse's own root lies between its ratios on any vector.
fn irreducible_root(matrix: &Matrix, work: &Work<'_>) -> Result<f64, Halt> {
    let rows = 0..matrix.size();
    let mut low = rows.clone().map(|k| matrix[(k, k)]).fold(f64::NEG_INFINITY, f64::max);
    let mut high = rows.map(|k| matrix.row(k).iter().sum()).fold(low, f64::max);
    let mut vector = vec![1.0; matrix.size()];
    let mut shift = high;
    loop {
        let width = high - low;
        if width <= 2.0 * f64::EPSILON * high.abs().max(low.abs()) + f64::MIN_POSITIVE {
            return Ok(low.midpoint(high));
        }
        match Lu::of_m_matrix(matrix.subtracted_from(shift), work) {
            Ok(inverse) => {
                let (nearest, farthest) = distance_bounds(&inverse, &mut vector);
                high = shift.min(shift - nearest);
                low = low.max(shift - farthest);
            }
            Err(Halt::NoSolution) => low = shift,
            Err(halt) => return Err(halt),
        }
        let is_quick = low < shift && high - low <= 0.25 * width;
        shift = if is_quick { high } else { low.midpoint(high) };
    }
}

/// Improves `vector` by inverse iteration, and bounds the distance from the shift to the root.
fn distance_bounds(inverse: &Lu, vector: &mut [f64]) -> (f64, f64) {
    const ROUNDING: f64 = 1e-13;
    let mut bounds = (0.0, f64::INFINITY);
    for _ in 0..3 {
        let mut image = vector.to_vec();
        inverse.solve(&mut image);
        let top = largest(&image);
        if !top.is_normal() {
            break;
        }
        let ratios = vector.iter().zip(&image).map(|(before, after)| before / after);
        let nearest = ratios.clone().fold(f64::INFINITY, f64::min);
        bounds = (nearest * (1.0 - ROUNDING), ratios.fold(0.0, f64::max) * (1.0 + ROUNDING));
        vector.iter_mut().zip(image).for_each(|(x, after)| *x = (after / top).max(1e-280));
    }
    bounds
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interrupt;

    fn root_of<const N: usize>(rows: [[f64; N]; N]) -> f64 {
        let matrix = Matrix::from_fn(N, |row, column| rows[row][column]);
        root(&matrix, &Work::new(&Interrupt::new())).unwrap()
    }

    #[test]
    fn periodic_reducible_and_badly_scaled_matrices_are_no_harder() {
        assert!((root_of([[0.0, 4e60], [1e-60, 0.0]]) - 2.0).abs() < 1e-15);
        assert_eq!(root_of([[0.0, 1.0], [0.0, 0.0]]), 0.0);
        assert_eq!(root_of([[3.0, 1.0], [0.0, 3.0]]), 3.0);
        // (s + 1e9)(s + 1) = 3(2 + 1e9) at s = 2.
        assert!((root_of([[-1e9, 3.0], [2.0 + 1e9, -1.0]]) - 2.0).abs() < 1e-14);
    }
}
