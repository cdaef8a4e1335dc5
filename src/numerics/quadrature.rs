//! Gauss and Radau quadrature on [0, 1], and interpolation through their nodes.

use std::f64::consts::PI;

#[derive(Clone, Debug)]
pub struct Rule<const N: usize> {
    pub nodes: [f64; N],
    pub weights: [f64; N],
    /// For each node, 1 over the product of its distances to the others.
    barycentric: [f64; N],
}

impl<const N: usize> Rule<N> {
    /// Exact up to degree 2N − 1.
    pub fn gauss() -> Self {
        let order = N as f64;
        let roots: [f64; N] = std::array::from_fn(|k| {
            polish(-libm::cos(PI * (k as f64 + 0.75) / (order + 0.5)), |x| legendre(N, x))
        });
        Self::new(roots, roots.map(|x| 1.0 / ((1.0 - x * x) * square(legendre(N, x).1))))
    }

    /// Exact up to degree 2N − 2. The last node is 1.
    pub fn radau() -> Self {
        let order = N as f64;
        let difference = |x| {
            let (upper, lower) = (legendre(N, x), legendre(N - 1, x));
            (upper.0 - lower.0, upper.1 - lower.1)
        };
        let roots: [f64; N] = std::array::from_fn(|k| {
            polish(libm::cos(2.0 * PI * (N - 1 - k) as f64 / (2.0 * order - 1.0)), difference)
        });
        Self::new(roots, roots.map(|x| 0.5 * (1.0 + x) / square(order * legendre(N - 1, x).0)))
    }

    fn new(roots: [f64; N], weights: [f64; N]) -> Self {
        let nodes = roots.map(|x| x.midpoint(1.0));
        let barycentric = nodes.map(|node| {
            1.0 / nodes.iter().filter(|&&x| x != node).map(|x| node - x).product::<f64>()
        });
        Self { nodes, weights, barycentric }
    }

    /// The value at `x` of each polynomial that is 1 at one node and 0 at the others.
    pub fn basis(&self, x: f64) -> [f64; N] {
        let mut basis = self.barycentric;
        let (mut left, mut right) = (1.0, 1.0);
        for k in 0..N {
            basis[k] *= left;
            left *= x - self.nodes[k];
            basis[N - 1 - k] *= right;
            right *= x - self.nodes[N - 1 - k];
        }
        basis
    }

    /// The slope of basis polynomial `basis` at node `node`.
    pub fn basis_slope(&self, basis: usize, node: usize) -> f64 {
        let x = self.nodes[node];
        if basis == node {
            return self.nodes.iter().filter(|&&other| other != x).map(|o| 1.0 / (x - o)).sum();
        }
        self.barycentric[basis] / self.barycentric[node] / (x - self.nodes[basis])
    }
}

fn square(x: f64) -> f64 {
    x * x
}

/// The Legendre polynomial of this degree and its slope.
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    let (mut before, mut value, mut slope) = (0.0, 1.0, 0.0);
    for k in (0..degree).map(|k| k as f64) {
        slope = x * slope + (k + 1.0) * value;
        (before, value) = (value, ((2.0 * k + 1.0) * x * value - k * before) / (k + 1.0));
    }
    (value, slope)
}

/// Newton's iteration from a close guess.
fn polish(guess: f64, function: impl Fn(f64) -> (f64, f64)) -> f64 {
    (0..12).fold(guess, |x, _| {
        let (value, slope) = function(x);
        x - value / slope
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::linear::dot;

    #[test]
    fn the_rules_are_exact_to_their_degrees() {
        let (gauss, radau) = (Rule::<16>::gauss(), Rule::<8>::radau());
        assert!((dot(&gauss.weights, &gauss.nodes.map(|x| x.powi(31))) - 1.0 / 32.0).abs() < 1e-15);
        assert!((dot(&radau.weights, &radau.nodes.map(|x| x.powi(14))) - 1.0 / 15.0).abs() < 1e-15);
        let interpolated = dot(&radau.basis(0.3), &radau.nodes.map(|x| x.powi(7)));
        assert!((interpolated - 0.3_f64.powi(7)).abs() < 1e-15);
    }
}
