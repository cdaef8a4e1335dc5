//! Newton's method for the fixed point of a map that is known only by its values.

use super::dominant::remove_projection;
use super::{Lu, Matrix, dot, eigenvalues, largest};
use crate::numerics::{Halt, Work};

pub type Map<'a> = &'a mut dyn FnMut(&[f64]) -> Result<Vec<f64>, Halt>;

/// The directions in which a point may move, orthonormal in the units `scales`.
#[derive(Clone)]
pub struct Directions {
    scales: Vec<f64>,
    basis: Vec<Vec<f64>>,
}

impl Directions {
    pub fn all(scales: Vec<f64>) -> Self {
        let axis = |k| (0..scales.len()).map(|other| f64::from(other == k)).collect();
        Self { basis: (0..scales.len()).map(axis).collect(), scales }
    }

    /// The span of `vectors`, leaving out what is no more than their rounding.
    pub fn spanning(vectors: &[Vec<f64>], scales: Vec<f64>) -> Self {
        let in_units = |vector: &Vec<f64>| vector.iter().zip(&scales).map(|(x, s)| x / s).collect();
        let mut left: Vec<Vec<f64>> = vectors.iter().map(in_units).collect();
        let rounding = 1e-12 * left.iter().map(|vector| largest(vector)).fold(0.0, f64::max);
        let mut basis: Vec<Vec<f64>> = Vec::new();
        while basis.len() < scales.len()
            && let Some(longest) = left.iter().max_by(|a, b| largest(a).total_cmp(&largest(b)))
            && largest(longest) > rounding
        {
            let mut direction = longest.clone();
            remove_projection(&basis, &mut direction);
            let length = dot(&direction, &direction).sqrt();
            basis.push(direction.iter().map(|x| x / length).collect());
            for vector in &mut left {
                remove_projection(&basis[basis.len() - 1..], vector);
            }
        }
        Self { scales, basis }
    }

    pub fn are_all(&self) -> bool {
        self.basis.len() == self.scales.len()
    }

    /// The coordinates of the way from one point to another.
    fn coordinates(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let way: Vec<f64> = (0..from.len()).map(|k| (to[k] - from[k]) / self.scales[k]).collect();
        self.basis.iter().map(|direction| dot(direction, &way)).collect()
    }

    fn displace(&self, point: &mut [f64], direction: &[f64], distance: f64) {
        (0..point.len()).for_each(|k| point[k] += distance * direction[k] * self.scales[k]);
    }
}

/// A map's derivative at one point, from finite differences.
pub struct Derivative {
    directions: Directions,
    matrix: Matrix,
}

impl Derivative {
    /// `image` is the map's value at `point`, and `nudge` the length of the differences.
    pub fn new(
        map: Map<'_>,
        [point, image]: [&[f64]; 2],
        directions: Directions,
        nudge: f64,
    ) -> Result<Self, Halt> {
        let mut matrix = Matrix::zeros(directions.basis.len());
        for (column, direction) in directions.basis.iter().enumerate() {
            let mut nudged = point.to_vec();
            directions.displace(&mut nudged, direction, nudge);
            let changes = directions.coordinates(image, &map(&nudged)?);
            (0..changes.len()).for_each(|row| matrix[(row, column)] = changes[row] / nudge);
        }
        Ok(Self { directions, matrix })
    }

    /// Cancels the error of the differences, given `wider` from ones twice as long.
    pub fn extrapolate(&mut self, wider: &Self) {
        self.matrix.scale(2.0);
        (0..self.matrix.size())
            .for_each(|row| self.matrix.add_to_row(row, -1.0, wider.matrix.row(row)));
    }

    /// Moves `point`, whose image is given, by Newton's step, and returns the step's length.
    pub fn improve(&self, point: &mut [f64], image: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let change: Vec<f64> = image.iter().zip(&*point).map(|(to, from)| to - from).collect();
        self.improve_by(point, &change, work)
    }

    /// The same from the `change` that the map makes, which may be known to more digits.
    pub fn improve_by(
        &self,
        point: &mut [f64],
        change: &[f64],
        work: &Work<'_>,
    ) -> Result<f64, Halt> {
        let mut step = self.directions.coordinates(&vec![0.0; change.len()], change);
        Lu::new(self.matrix.subtracted_from(1.0), work)?.solve(&mut step);
        Ok(self.take(point, &step))
    }

    /// The same where the fixed points form a family. The step leaves out the directions in which
    /// the map neither draws in nor pushes away, as the map's own iterates do.
    pub fn improve_in_family(
        &self,
        point: &mut [f64],
        image: &[f64],
        gap: f64,
        work: &Work<'_>,
    ) -> Result<f64, Halt> {
        let damping = gap / 64.0;
        let damped = Lu::new(self.matrix.subtracted_from(1.0 + damping), work)?;
        let mut step = self.directions.coordinates(point, image);
        let mut neutral = step.clone();
        damped.solve(&mut neutral);
        step.iter_mut().zip(neutral).for_each(|(x, neutral)| *x -= damping * neutral);
        damped.solve(&mut step);
        Ok(self.take(point, &step))
    }

    fn take(&self, point: &mut [f64], step: &[f64]) -> f64 {
        for (direction, &distance) in self.directions.basis.iter().zip(step) {
            self.directions.displace(point, direction, distance);
        }
        largest(step)
    }

    pub fn stability(&self, work: &Work<'_>) -> Result<Stability, Halt> {
        const UNCERTAIN: f64 = 1e-8;
        let (mut is_neutral, mut gap) = (false, 1.0_f64);
        for value in eigenvalues::of_real(&self.matrix, work)? {
            match eigenvalues::modulus(value - 1.0) {
                ..=UNCERTAIN => is_neutral = true,
                distance if eigenvalues::modulus(value) < 1.0 - UNCERTAIN => {
                    gap = gap.min(distance)
                }
                _ => return Ok(Stability::Unstable),
            }
        }
        Ok(if is_neutral { Stability::Neutral { gap } } else { Stability::Attracting })
    }
}

/// What a map does with the neighbours of a fixed point.
#[derive(Clone, Copy, PartialEq)]
pub enum Stability {
    Attracting,
    /// It leaves some where they are, and draws the others in, by eigenvalues at least `gap` from 1.
    Neutral {
        gap: f64,
    },
    Unstable,
}
