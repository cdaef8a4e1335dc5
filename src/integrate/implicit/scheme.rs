//! The constants of Radau IIA collocation, and the layout of its values in vectors.
//!
//! A group of eight lanes is solved at a time, so the four vectors of a [`Row`] are free to hold
//! four nodes, or the four complex modes into which the Newton matrix splits.

use std::array::from_fn;
use std::sync::LazyLock;

use num_complex::Complex64;

use crate::interrupt::Interrupt;
use crate::numerics::Work;
use crate::numerics::lanes::{Row, Simd, VECTORS, Wide};
use crate::numerics::linear::{Lu, Matrix, eigenvalues};
use crate::numerics::quadrature::Rule;
use crate::numerics::simd_path::apart;

pub const NODES: usize = 2 * VECTORS;
/// The node nearest to the middle of the step. It is in the first half.
pub const MIDDLE: usize = 3;

/// A group's values at the nodes; or the real and the imaginary parts of its modes.
pub type Pair = [Row; 2];

pub static SCHEME: LazyLock<Scheme> = LazyLock::new(Scheme::new);

/// The polynomials here are 0 at the start of the step, and their time runs from 0 to 1.
pub struct Scheme {
    nodes: [[f64; VECTORS]; 2],
    /// From a polynomial's values at the nodes to its slopes there.
    pub slopes: Transform,
    /// Into the eigenvectors of that, and back.
    pub to_modes: Transform,
    pub from_modes: Transform,
    eigenvalues: [[f64; VECTORS]; 2],
    /// From the values to the Chebyshev coefficients, and from those to the plain ones. One matrix
    /// for both would lose five digits.
    pub to_chebyshev: Transform,
    pub to_powers: Transform,
}

/// A square matrix, by columns.
pub struct Transform([[[f64; VECTORS]; 2]; NODES]);

impl Scheme {
    fn new() -> Self {
        let rule = Rule::<NODES>::radau();
        let nodes = rule.nodes;
        let slopes = Matrix::from_fn(NODES, |row, k| {
            (f64::from(k == row) + nodes[row] * rule.basis_slope(k, row)) / nodes[k]
        });
        let never = Interrupt::new();
        let work = &Work::new(&never);
        let mut rates = eigenvalues::of_real(&slopes, work).expect("the scheme is regular");
        rates.retain(|rate| rate.im > 0.0);
        let modes = Matrix::from_fn(NODES, |row, k| {
            let entry = mode(&nodes, rates[k % VECTORS], nodes[row]);
            if k < VECTORS { entry.re } else { -entry.im }
        });
        let chebyshev = Matrix::from_fn(NODES, |row, k| {
            let value = |x: f64| libm::cos((k + 1) as f64 * libm::acos(2.0 * x - 1.0));
            value(nodes[row]) - value(0.0)
        });
        let inverse = |matrix: &Matrix| {
            let factors = Lu::new(matrix.clone(), work).expect("the scheme is regular");
            Transform(from_fn(|k| {
                let mut column: [f64; NODES] = from_fn(|row| f64::from(row == k));
                factors.solve(&mut column);
                halves(|row| column[row])
            }))
        };
        Self {
            nodes: halves(|k| nodes[k]),
            slopes: Transform::of(&slopes),
            to_modes: inverse(&modes),
            from_modes: Transform::of(&modes),
            eigenvalues: [from_fn(|k| rates[k].re), from_fn(|k| rates[k].im)],
            to_chebyshev: inverse(&chebyshev),
            to_powers: Transform(from_fn(|k| halves(|row| chebyshev_term(k + 1, row + 1)))),
        }
    }

    #[inline(always)]
    pub fn nodes<S: Simd>(&self, simd: S, half: usize) -> Wide<S> {
        Wide::of(simd, &self.nodes[half])
    }

    #[inline(always)]
    pub fn eigenvalues<S: Simd>(&self, simd: S) -> [Wide<S>; 2] {
        [Wide::of(simd, &self.eigenvalues[0]), Wide::of(simd, &self.eigenvalues[1])]
    }

    /// The slope of the straight line to the last node, and the `rest` of `values`. That is small,
    /// and so is the effect of the matrices' rounding on it.
    #[inline(always)]
    pub fn straighten<S: Simd>(&self, values: &Pair, start: Wide<S>, rest: &mut Pair) -> Wide<S> {
        let simd = start.simd();
        let slope = values[1].spread(simd, VECTORS - 1) - start;
        for (half, rest) in rest.iter_mut().enumerate() {
            rest.store((-slope).mul_add(self.nodes(simd, half), values[half].load(simd) - start));
        }
        slope
    }
}

impl Transform {
    fn of(matrix: &Matrix) -> Self {
        Self(from_fn(|k| halves(|row| matrix[(row, k)])))
    }

    pub fn apply<S: Simd>(&self, simd: S, values: &Pair, result: &mut Pair) {
        apart!(simd, self.multiply(simd, values, result));
    }

    #[inline(always)]
    fn multiply<S: Simd>(&self, simd: S, values: &Pair, result: &mut Pair) {
        // One half at a time fits the registers of AVX2.
        for (half, result) in result.iter_mut().enumerate() {
            let mut sum = Wide::splat(simd, 0.0);
            for (k, column) in self.0.iter().enumerate() {
                let value = values[k / VECTORS].spread(simd, k % VECTORS);
                sum = Wide::of(simd, &column[half]).mul_add(value, sum);
            }
            result.store(sum);
        }
    }
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, pair: &Pair) -> [Wide<S>; 2] {
    [pair[0].load(simd), pair[1].load(simd)]
}

#[inline(always)]
pub fn store<S: Simd>(pair: &mut Pair, [low, high]: [Wide<S>; 2]) {
    pair[0].store(low);
    pair[1].store(high);
}

fn halves(entry: impl Fn(usize) -> f64) -> [[f64; VECTORS]; 2] {
    from_fn(|half| from_fn(|k| entry(half * VECTORS + k)))
}

/// At `x`, the polynomial whose slope is `rate` times itself at every node. It is the sum of the
/// derivatives of the one that vanishes at the nodes, each over a power of the rate.
fn mode(nodes: &[f64; NODES], rate: Complex64, x: f64) -> Complex64 {
    let mut terms = [0.0; NODES + 1];
    terms[0] = 1.0;
    for node in nodes {
        terms = from_fn(|k| terms[k] * (x - node) + if k > 0 { terms[k - 1] } else { 0.0 });
    }
    let sum = |sum: Complex64, (k, term): (usize, &f64)| sum * (k + 1) as f64 / rate + term;
    terms.iter().enumerate().rev().fold(Complex64::ZERO, sum)
}

/// The coefficient of x^`power` in the Chebyshev polynomial of this degree on [0, 1].
fn chebyshev_term(degree: usize, power: usize) -> f64 {
    let (n, first) = (degree as f64, if degree.is_multiple_of(2) { 1.0 } else { -1.0 });
    let next = |term: f64, k: f64| term * -2.0 * (n * n - k * k) / ((k + 1.0) * (2.0 * k + 1.0));
    (0..power).map(|k| k as f64).fold(first, next)
}
