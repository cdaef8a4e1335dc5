//! Dense square matrices and their LU factors.

use std::ops::{Index, IndexMut};

use crate::numerics::{Halt, Work};

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (x, y)| sum + x * y)
}

/// The largest magnitude, or NaN if there is one.
pub fn largest(values: &[f64]) -> f64 {
    // The bits of magnitudes are ordered as they are, with NaN on top.
    f64::from_bits(values.iter().fold(0, |top, value| top.max(value.abs().to_bits())))
}

#[derive(Clone, Debug)]
pub struct Matrix {
    size: usize,
    /// Row by row.
    entries: Vec<f64>,
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.size + column]
    }
}

impl Matrix {
    pub fn zeros(size: usize) -> Self {
        Self { size, entries: vec![0.0; size * size] }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, |row, column| f64::from(row == column))
    }

    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = Vec::with_capacity(size * size);
        for row in 0..size {
            entries.extend((0..size).map(|column| entry(row, column)));
        }
        Self { size, entries }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..][..self.size]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.size..][..self.size]
    }

    pub fn scale(&mut self, factor: f64) {
        self.entries.iter_mut().for_each(|entry| *entry *= factor);
    }

    /// Adds `factor` times `other` to one row.
    pub fn add_to_row(&mut self, row: usize, factor: f64, other: &[f64]) {
        self.row_mut(row).iter_mut().zip(other).for_each(|(sum, term)| *sum += factor * term);
    }

    pub fn times(&self, other: &Self, work: &Work<'_>) -> Result<Self, Halt> {
        let mut product = Self::zeros(self.size);
        for row in 0..self.size {
            work.spend(self.entries.len())?;
            for (inner, &factor) in self.row(row).iter().enumerate().filter(|(_, x)| **x != 0.0) {
                product.add_to_row(row, factor, other.row(inner));
            }
        }
        Ok(product)
    }

    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        (0..self.size).map(|row| dot(self.row(row), vector)).collect()
    }

    /// `shift` times the identity, less this matrix.
    pub fn subtracted_from(&self, shift: f64) -> Self {
        let mut difference = self.clone();
        difference.scale(-1.0);
        (0..self.size).for_each(|k| difference[(k, k)] += shift);
        difference
    }
}

pub struct Lu {
    factors: Matrix,
    /// The row that was exchanged with each row in turn; empty if there was no pivoting.
    exchanges: Vec<usize>,
}

impl Lu {
    /// Factors with partial pivoting. A singular matrix has no solution.
    pub fn new(mut factors: Matrix, work: &Work<'_>) -> Result<Self, Halt> {
        let size = factors.size;
        let mut exchanges = Vec::with_capacity(size);
        for k in 0..size {
            let height = |row: &usize| factors[(*row, k)].abs();
            let best = (k..size).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(k);
            (0..size)
                .for_each(|column| factors.entries.swap(k * size + column, best * size + column));
            exchanges.push(best);
            if factors[(k, k)] == 0.0 {
                return Err(Halt::NoSolution);
            }
            eliminate_below(&mut factors, k, work)?;
        }
        Ok(Self { factors, exchanges })
    }

    /// Factors a matrix with no positive entry off its diagonal. It has no solution unless its
    /// inverse is non-negative. Solving then never subtracts, so small components keep their digits.
    pub fn of_m_matrix(mut factors: Matrix, work: &Work<'_>) -> Result<Self, Halt> {
        for k in 0..factors.size {
            if factors[(k, k)].is_nan() {
                return Err(Halt::NotFinite);
            }
            if factors[(k, k)] <= 0.0 {
                return Err(Halt::NoSolution);
            }
            eliminate_below(&mut factors, k, work)?;
        }
        Ok(Self { factors, exchanges: Vec::new() })
    }

    /// Replaces a right-hand side with the solution.
    pub fn solve(&self, vector: &mut [f64]) {
        self.exchanges.iter().enumerate().for_each(|(row, &other)| vector.swap(row, other));
        for row in 0..vector.len() {
            vector[row] -= dot(&self.factors.row(row)[..row], vector);
        }
        for row in (0..vector.len()).rev() {
            let known = dot(&self.factors.row(row)[row + 1..], &vector[row + 1..]);
            vector[row] = (vector[row] - known) / self.factors[(row, row)];
        }
    }
}

fn eliminate_below(matrix: &mut Matrix, k: usize, work: &Work<'_>) -> Result<(), Halt> {
    let size = matrix.size;
    let (done, rest) = matrix.entries.split_at_mut((k + 1) * size);
    let pivot_row = &done[k * size + k..];
    let mut rows = 1;
    for row in rest.chunks_exact_mut(size).filter(|row| row[k] != 0.0) {
        let factor = row[k] / pivot_row[0];
        row[k] = factor;
        row[k + 1..].iter_mut().zip(&pivot_row[1..]).for_each(|(x, above)| *x -= factor * above);
        rows += 1;
    }
    work.spend(2 * rows * pivot_row.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interrupt;

    #[test]
    fn pivoting_solves_past_a_zero_on_the_diagonal() {
        let rows = [[0.0, 2.0, 1.0], [1.0, 1.0, 1.0], [4.0, 0.0, -1.0]];
        let matrix = Matrix::from_fn(3, |row, column| rows[row][column]);
        let mut vector = matrix.apply(&[1.0, -2.0, 3.0]);
        Lu::new(matrix, &Work::new(&Interrupt::new())).unwrap().solve(&mut vector);
        assert_eq!(vector, [1.0, -2.0, 3.0]);
    }
}
