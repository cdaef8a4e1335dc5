//! A gradient and a Hessian from one batch of values.
//!
//! The differences are taken along axes in which the last Hessian was the identity. So a parameter
//! that is known to a millionth of its range and one that is not known at all each get a step that
//! suits it, however they are correlated.

use crate::numerics::linear::dot;

/// A step, in standard errors.
const STEP: f64 = 0.005;
/// The first step, and the longest.
const FIRST_STEP: f64 = 1e-5;
const LONGEST_STEP: f64 = 1e-3;
/// The least curvature that a direction is taken to have.
const FLAT: f64 = 1e-3;
/// Derivatives beyond this would overflow when they are multiplied.
const STEEPEST: f64 = 1e50;

pub type Square = Vec<Vec<f64>>;

/// A cost near one place.
#[derive(Clone, Debug)]
pub struct Quadratic {
    pub centre: Vec<f64>,
    pub cost: f64,
    pub gradient: Vec<f64>,
    pub hessian: Square,
}

impl Quadratic {
    /// What is left to gain, as far as it shows from here.
    pub fn promise(&self) -> f64 {
        let scaled = Factor::new(&self.hessian, FLAT).forwards(self.gradient.clone());
        let is_saddle = self.hessian.iter().enumerate().any(|(k, row)| row[k] < -10.0 * FLAT);
        if is_saddle { f64::INFINITY } else { 0.5 * dot(&scaled, &scaled) }
    }

    /// The inverse of the Hessian.
    pub fn covariance(&self) -> Square {
        let factor = Factor::new(&self.hessian, FLAT);
        let size = self.centre.len();
        (0..size).map(|k| factor.backwards(factor.forwards(unit(size, k, 1.0)))).collect()
    }
}

/// Its axes are one step long.
pub struct Stencil(Factor);

impl Stencil {
    pub fn first(size: usize) -> Self {
        Self(Factor((0..size).map(|k| unit(size, k, FIRST_STEP.recip())).collect()))
    }

    pub fn after(last: &Quadratic) -> Self {
        // A large cost has a large rounding error.
        let change = STEP * STEP * (1.0 + 1e-3 * last.cost.abs());
        let scaled = last.hessian.iter().map(|row| row.iter().map(|x| x / change).collect());
        Self(Factor::new(&scaled.collect(), LONGEST_STEP.powi(-2)))
    }

    /// The centre, then both ways along each axis and along the sum of each two.
    pub fn places(&self, centre: &[f64]) -> Vec<Vec<f64>> {
        let size = centre.len();
        let mut places = vec![centre.to_vec()];
        for (i, j) in pairs(size) {
            let mut step = unit(size, i, 1.0);
            step[j] = 1.0;
            let step = self.0.backwards(step);
            let moved = |sign: f64| centre.iter().zip(&step).map(|(x, d)| x + sign * d).collect();
            places.extend([1.0, -1.0].map(moved));
        }
        places
    }

    /// From the costs at [`Self::places`]. None if any is missing.
    pub fn read(&self, centre: &[f64], costs: &[f64]) -> Option<Quadratic> {
        let (size, rows) = (centre.len(), &self.0.0);
        let (mut slope, mut bend) = (vec![0.0; size], vec![vec![0.0; size]; size]);
        for ((i, j), &[ahead, behind]) in pairs(size).zip(costs[1..].as_chunks().0) {
            let second = (ahead - costs[0]) + (behind - costs[0]);
            if i == j {
                (slope[i], bend[i][i]) = (0.5 * (ahead - behind), second);
            } else {
                let mixed = 0.5 * (second - bend[i][i] - bend[j][j]);
                (bend[i][j], bend[j][i]) = (mixed, mixed);
            }
        }
        let times =
            |matrix: &Square, x: &Vec<f64>| Vec::from_iter(matrix.iter().map(|row| dot(row, x)));
        let gradient = times(rows, &slope);
        let hessian: Square = rows.iter().map(|row| times(rows, &times(&bend, row))).collect();
        let is_sound =
            (hessian.iter().flatten().chain(&gradient).chain(costs)).all(|x| x.abs() < STEEPEST);
        is_sound.then(|| Quadratic { centre: centre.to_vec(), cost: costs[0], gradient, hessian })
    }
}

/// Each axis with itself, then each two.
fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).map(|k| (k, k)).chain((0..size).flat_map(|i| (0..i).map(move |j| (i, j))))
}

fn unit(size: usize, axis: usize, length: f64) -> Vec<f64> {
    (0..size).map(|k| if k == axis { length } else { 0.0 }).collect()
}

/// A lower Cholesky factor.
struct Factor(Square);

impl Factor {
    /// Of `matrix` with `shift` added to its diagonal, or as much more as makes it definite.
    fn new(matrix: &Square, mut shift: f64) -> Self {
        loop {
            if Self::exact(matrix, 0.5 * shift).is_some()
                && let Some(factor) = Self::exact(matrix, shift)
            {
                return factor;
            }
            shift *= 4.0;
        }
    }

    fn exact(matrix: &Square, shift: f64) -> Option<Self> {
        let mut rows = vec![vec![0.0; matrix.len()]; matrix.len()];
        for i in 0..matrix.len() {
            for j in 0..i {
                rows[i][j] = (matrix[i][j] - dot(&rows[i][..j], &rows[j][..j])) / rows[j][j];
            }
            let square = matrix[i][i] + shift - dot(&rows[i][..i], &rows[i][..i]);
            rows[i][i] = (square > 0.0).then(|| square.sqrt())?;
        }
        Some(Self(rows))
    }

    /// Divides by the factor.
    fn forwards(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.0.iter().enumerate() {
            vector[i] = (vector[i] - dot(&row[..i], &vector[..i])) / row[i];
        }
        vector
    }

    /// Divides by its transpose.
    fn backwards(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.0.iter().enumerate().rev() {
            let value = vector[i] / row[i];
            vector[..i].iter_mut().zip(row).for_each(|(earlier, entry)| *earlier -= entry * value);
            vector[i] = value;
        }
        vector
    }
}
