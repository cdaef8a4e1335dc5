//! The dominant eigenvalue of a positive linear map that is known only by its action.
//!
//! Each component is measured against its own size, since one that is tiny in the bad season may
//! be all that matters in the good one. In those units the Collatz–Wielandt inequality bounds the
//! eigenvalue's error by the residual.

use super::{Lu, Matrix, dot, eigenvalues, largest};
use crate::numerics::{Halt, Work};

/// Replaces a vector with a multiple of its image, and returns the logarithm of what it divided by.
pub type Map<'a> = &'a mut dyn FnMut(&mut [f64]) -> Result<f64, Halt>;

const SETTLED: f64 = 2e-14;
/// A residual this small is accepted once it stops falling, as the map's own rounding.
const ROUNDING: f64 = 1e-11;
const MOST_ROUNDS: usize = 60;
const MOST_KRYLOV_VECTORS: usize = 64;

/// The residual that will do, which bounds the error in the eigenvalue's logarithm.
#[derive(Clone, Copy, Debug)]
pub enum Precision {
    Absolute(f64),
    /// For a search for the eigenvalue 1, which needs only the first digits of the logarithm.
    Search,
}

impl Precision {
    fn allowed(self, log: f64) -> f64 {
        SETTLED.max(match self {
            Self::Absolute(allowed) => allowed,
            Self::Search => 1e-4 * log.abs().min(1.0),
        })
    }
}

/// The eigenvalue's logarithm. `vector` starts as a positive guess and ends as the eigenvector;
/// each run of `block` components in it shares one size.
pub fn log_eigenvalue(
    map: Map<'_>,
    vector: &mut [f64],
    block: usize,
    precision: Precision,
    work: &Work<'_>,
) -> Result<f64, Halt> {
    let mut last_residual = f64::INFINITY;
    for round in 0..MOST_ROUNDS {
        let sizes = sizes(vector, block);
        let before = in_units(vector, &sizes);
        let log_scale = map(vector)?;
        let top = largest(vector);
        if top == 0.0 {
            return Ok(f64::NEG_INFINITY);
        }
        vector.iter_mut().for_each(|x| *x /= top);
        let after = in_units(vector, &sizes);
        let ratio = dot(&before, &after) / dot(&before, &before);
        let misfits = before.iter().zip(&after).map(|(x, y)| (y / ratio - x).abs());
        let residual = misfits.fold(0.0, f64::max);
        if !top.is_finite() {
            break;
        }
        let log = log_scale + libm::log(top * ratio);
        if residual <= precision.allowed(log)
            || residual <= ROUNDING && residual > 0.5 * last_residual
        {
            let is_positive = ratio > 0.0 && vector.iter().all(|&x| x > -0.25);
            return is_positive.then_some(log).ok_or(Halt::Unresolved);
        }
        // Plain powers are best while they gain digits quickly, as they do when rates are fast.
        if round >= 2 && residual > 0.02 * last_residual {
            arnoldi(map, vector, block, work)?;
        }
        last_residual = residual;
    }
    Err(Halt::Unresolved)
}

fn sizes(vector: &[f64], block: usize) -> Vec<f64> {
    let size = |run: &[f64]| std::iter::repeat_n(largest(run).max(1e-290), run.len());
    vector.chunks(block).flat_map(size).collect()
}

fn in_units(vector: &[f64], sizes: &[f64]) -> Vec<f64> {
    vector.iter().zip(sizes).map(|(x, size)| x / size).collect()
}

/// Replaces `vector` with the best eigenvector in the span of its images.
fn arnoldi(map: Map<'_>, vector: &mut [f64], block: usize, work: &Work<'_>) -> Result<(), Halt> {
    let sizes = sizes(vector, block);
    let mut basis = Vec::new();
    extend_basis(&mut basis, in_units(vector, &sizes));
    let mut columns: Vec<Vec<f64>> = Vec::new();
    let mut first_log_scale = None;
    let weights = loop {
        let newest = &basis[columns.len()];
        let mut image: Vec<f64> = newest.iter().zip(&sizes).map(|(x, size)| x * size).collect();
        let log_scale = map(&mut image)?;
        let log_unit = *first_log_scale.get_or_insert(log_scale + libm::log(largest(&image)));
        let factor = libm::exp(log_scale - log_unit);
        image.iter_mut().for_each(|x| *x *= factor);
        work.spend(8 * basis.len() * sizes.len())?;
        let column = extend_basis(&mut basis, in_units(&image, &sizes));
        let (outside, size) = (column[column.len() - 1], largest(&column));
        columns.push(column);
        let is_full = columns.len() == MOST_KRYLOV_VECTORS.min(sizes.len());
        if is_full || columns.len().is_multiple_of(4) || outside <= 1e-12 * size {
            let (value, weights) = ritz_pair(&columns, work)?;
            let residual = outside * weights[weights.len() - 1].abs();
            if is_full || residual <= 1e-15 * value.abs() || outside <= 1e-15 * size {
                break weights;
            }
        }
    };
    for (k, x) in vector.iter_mut().enumerate() {
        *x = sizes[k] * weights.iter().zip(&basis).map(|(w, b)| w * b[k]).sum::<f64>();
    }
    let top = largest(vector).copysign(vector.iter().sum());
    vector.iter_mut().for_each(|x| *x /= top);
    Ok(())
}

/// Appends the unit vector along what is new in `vector`, and returns its coordinates.
fn extend_basis(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
    let mut coordinates = remove_projection(basis, &mut vector);
    let length = dot(&vector, &vector).sqrt();
    coordinates.push(length);
    basis.push(vector.iter().map(|x| x / length).collect());
    coordinates
}

/// Takes from `vector` its part in the span of an orthonormal basis, and returns its coordinates.
pub(super) fn remove_projection(basis: &[Vec<f64>], vector: &mut [f64]) -> Vec<f64> {
    let mut coordinates = vec![0.0; basis.len()];
    // The second pass removes what rounding left in the first.
    for _ in 0..2 {
        for (direction, coordinate) in basis.iter().zip(&mut coordinates) {
            let part = dot(direction, vector);
            vector.iter_mut().zip(direction).for_each(|(x, along)| *x -= part * along);
            *coordinate += part;
        }
    }
    coordinates
}

/// The rightmost eigenvalue of the Hessenberg matrix with these columns, and its eigenvector.
fn ritz_pair(columns: &[Vec<f64>], work: &Work<'_>) -> Result<(f64, Vec<f64>), Halt> {
    let entry = |row: usize, column: usize| columns[column].get(row).copied().unwrap_or(0.0);
    let matrix = Matrix::from_fn(columns.len(), entry);
    let unresolved = |halt| match halt {
        Halt::NotFinite | Halt::NoSolution => Halt::Unresolved,
        other => other,
    };
    let values = eigenvalues::of_real(&matrix, work).map_err(unresolved)?;
    let value = values.iter().map(|z| z.re).fold(f64::NEG_INFINITY, f64::max);
    let inverse = Lu::new(matrix.subtracted_from(value * (1.0 + 1e-14)), work);
    let inverse = inverse.map_err(unresolved)?;
    let mut weights: Vec<f64> = (0..columns.len()).map(|k| f64::from(k == 0)).collect();
    for _ in 0..3 {
        inverse.solve(&mut weights);
        let top = largest(&weights);
        weights.iter_mut().for_each(|weight| *weight /= top);
    }
    Ok((value, weights))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interrupt;

    #[test]
    fn close_eigenvalues_are_told_apart() {
        let matrix = Matrix::from_fn(30, |row, column| match row.abs_diff(column) {
            0 => 1.0,
            1 => 1e-3 * if row < column { 100.0 } else { 0.01 },
            _ => 0.0,
        });
        let mut map = |vector: &mut [f64]| {
            vector.copy_from_slice(&matrix.apply(vector));
            Ok(0.0)
        };
        let found = log_eigenvalue(
            &mut map,
            &mut [1.0; 30],
            1,
            Precision::Absolute(0.0),
            &Work::new(&Interrupt::new()),
        );
        let exact = libm::log1p(2e-3 * libm::cos(std::f64::consts::PI / 31.0));
        assert!((found.unwrap() - exact).abs() < 1e-12);
    }
}
