//! Newton's method for the fixed point of a map that is known only by its values.

use super::dominant::remove_projection;
use super::{Lu, Matrix, dot, eigenvalues, largest};
use crate::numerics::{Halt, Work};

pub type Map<'a> = &'a mut dyn FnMut(&[f64]) -> Result<Vec<f64>, Halt>;

/// The directions in which a point may move, orthonormal in the units `scales`.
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

    /// Moves `point`, whose image is given, by Newton's step, and returns the step's length.
    pub fn improve(&self, point: &mut [f64], image: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let mut step = self.directions.coordinates(point, image);
        Lu::new(self.matrix.subtracted_from(1.0), work)?.solve(&mut step);
        for (direction, &distance) in self.directions.basis.iter().zip(&step) {
            self.directions.displace(point, direction, distance);
        }
        Ok(largest(&step))
    }

    /// Below 1 if the map draws its neighbours in.
    pub fn spectral_radius(&self, work: &Work<'_>) -> Result<f64, Halt> {
        let values = eigenvalues::of_real(&self.matrix, work)?;
        Ok(values.into_iter().map(eigenvalues::modulus).fold(0.0, f64::max))
    }
}
