//! All the eigenvalues of a general matrix, by the shifted QR iteration.

use num_complex::Complex64;

use super::Matrix;
use crate::numerics::{Halt, Work};

/// `Complex64::norm` calls the platform's `hypot`, whose bits differ between machines.
pub fn modulus(z: Complex64) -> f64 {
    libm::hypot(z.re, z.im)
}

pub fn of_real(matrix: &Matrix, work: &Work<'_>) -> Result<Vec<Complex64>, Halt> {
    let row = |row| matrix.row(row).iter().map(Complex64::from).collect();
    of_rows((0..matrix.size()).map(row).collect(), work)
}

pub fn of_rows(mut rows: Vec<Vec<Complex64>>, work: &Work<'_>) -> Result<Vec<Complex64>, Halt> {
    const MOST_SWEEPS: usize = 120;
    if !rows.iter().flatten().all(|entry| entry.is_finite()) {
        return Err(Halt::NotFinite);
    }
    reduce_to_hessenberg(&mut rows, work)?;
    let size = rows.iter().flatten().map(Complex64::l1_norm).fold(0.0, f64::max);
    let mut eigenvalues = Vec::new();
    for last in (0..rows.len()).rev() {
        for sweep in 1.. {
            let splits = |k: &usize| {
                let beside = rows[*k][*k].l1_norm() + rows[k - 1][k - 1].l1_norm();
                rows[*k][k - 1].l1_norm() <= f64::EPSILON * beside.max(1e-3 * size)
            };
            let first = (1..=last).rev().find(splits).unwrap_or(0);
            if first == last {
                break;
            }
            if sweep > MOST_SWEEPS {
                return Err(Halt::Unresolved);
            }
            // Now and then an odd shift, to break the symmetries that trap the iteration.
            let nudge = if sweep % 10 == 0 { rows[last][last - 1] } else { Complex64::ZERO };
            let shift = wilkinson_shift(&rows, last) + nudge * Complex64::new(0.6, 0.4);
            work.spend(40 * (last - first + 1).pow(2))?;
            qr_sweep(&mut rows, first, last, shift);
        }
        eigenvalues.push(rows[last][last]);
    }
    Ok(eigenvalues)
}

/// The unitary map of a pair that sends one given pair to (r, 0).
#[derive(Clone, Copy)]
struct Rotation {
    cos: Complex64,
    sin: Complex64,
}

impl Rotation {
    fn clearing(kept: Complex64, cleared: Complex64) -> Self {
        let length = libm::hypot(modulus(kept), modulus(cleared));
        if length < f64::MIN_POSITIVE {
            return Self { cos: Complex64::ONE, sin: Complex64::ZERO };
        }
        Self { cos: kept / length, sin: cleared / length }
    }

    /// Applies it, as a similarity, to the rows and columns `k` and `k + 1` of a square window.
    fn apply(
        self,
        rows: &mut [Vec<Complex64>],
        k: usize,
        columns: [usize; 2],
        of_rows: [usize; 2],
    ) {
        let Self { cos, sin } = self;
        let (above, below) = rows.split_at_mut(k + 1);
        let [from, to] = columns;
        for (x, y) in above[k][from..=to].iter_mut().zip(&mut below[0][from..=to]) {
            (*x, *y) = (cos.conj() * *x + sin.conj() * *y, cos * *y - sin * *x);
        }
        for row in &mut rows[of_rows[0]..=of_rows[1]] {
            let (x, y) = (row[k], row[k + 1]);
            (row[k], row[k + 1]) = (x * cos + y * sin, y * cos.conj() - x * sin.conj());
        }
    }
}

fn reduce_to_hessenberg(rows: &mut [Vec<Complex64>], work: &Work<'_>) -> Result<(), Halt> {
    let size = rows.len();
    for column in 0..size {
        for k in (column + 1..size - 1).rev() {
            if rows[k + 1][column] != Complex64::ZERO {
                work.spend(56 * size)?;
                let rotation = Rotation::clearing(rows[k][column], rows[k + 1][column]);
                rotation.apply(rows, k, [column, size - 1], [0, size - 1]);
                rows[k + 1][column] = Complex64::ZERO;
            }
        }
    }
    Ok(())
}

/// One implicit QR step on the block from `first` to `last`, chasing the bulge down.
fn qr_sweep(rows: &mut [Vec<Complex64>], first: usize, last: usize, shift: Complex64) {
    let rotation = Rotation::clearing(rows[first][first] - shift, rows[first + 1][first]);
    rotation.apply(rows, first, [first, last], [first, last.min(first + 2)]);
    for k in first + 1..last {
        let rotation = Rotation::clearing(rows[k][k - 1], rows[k + 1][k - 1]);
        rotation.apply(rows, k, [k - 1, last], [first, last.min(k + 2)]);
        rows[k + 1][k - 1] = Complex64::ZERO;
    }
}

/// The eigenvalue of the block's last two rows and columns that is nearer to its corner.
fn wilkinson_shift(rows: &[Vec<Complex64>], last: usize) -> Complex64 {
    let corner = rows[last][last];
    let half_gap = (rows[last - 1][last - 1] - corner) / 2.0;
    let coupling = rows[last][last - 1] * rows[last - 1][last];
    let root = square_root(half_gap * half_gap + coupling);
    let divisor =
        if (half_gap.conj() * root).re >= 0.0 { half_gap + root } else { half_gap - root };
    Some(corner - coupling / divisor).filter(|shift| shift.is_finite()).unwrap_or(corner)
}

fn square_root(z: Complex64) -> Complex64 {
    let major = modulus(z).midpoint(z.re.abs()).sqrt();
    let minor = if major == 0.0 { 0.0 } else { z.im / (2.0 * major) };
    if z.re >= 0.0 { Complex64::new(major, minor) } else { Complex64::new(minor, major) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interrupt;

    #[test]
    fn a_cyclic_permutation_has_the_roots_of_unity() {
        let shift = Matrix::from_fn(7, |row, column| f64::from((row + 1) % 7 == column));
        let roots = of_real(&shift, &Work::new(&Interrupt::new())).unwrap();
        assert!(roots.iter().all(|root| modulus(root.powu(7) - 1.0) < 1e-13));
        assert!(modulus(roots.iter().sum()) < 1e-13);
    }
}
