//! A smooth function on one step, as a polynomial through its values at Chebyshev's nodes.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::numerics::linear::largest;

pub const SAMPLES: usize = 16;

pub type Samples = [f64; SAMPLES];

fn angle(node: usize) -> f64 {
    PI * (node as f64 + 0.5) / SAMPLES as f64
}

/// As fractions of the step.
pub static NODES: LazyLock<Samples> =
    LazyLock::new(|| from_fn(|k| libm::cos(angle(k)).midpoint(1.0)));

/// What each sample adds to each of Chebyshev's coefficients.
static TRANSFORM: LazyLock<[Samples; SAMPLES]> = LazyLock::new(|| {
    let weight = |degree| if degree == 0 { 1.0 } else { 2.0 } / SAMPLES as f64;
    from_fn(|node| from_fn(|degree| weight(degree) * libm::cos(degree as f64 * angle(node))))
});

/// Chebyshev's polynomials on [0, 1], in ascending powers.
static POWERS: LazyLock<[Samples; SAMPLES]> = LazyLock::new(|| {
    let mut powers = [[0.0; SAMPLES]; SAMPLES];
    (powers[0][0], powers[1][0], powers[1][1]) = (1.0, -1.0, 2.0);
    for degree in 2..SAMPLES {
        let (older, last) = (powers[degree - 2], powers[degree - 1]);
        let raised = |k: usize| k.checked_sub(1).map_or(0.0, |lower| last[lower]);
        powers[degree] = from_fn(|k| 4.0 * raised(k) - 2.0 * last[k] - older[k]);
    }
    powers
});

#[derive(Clone, Debug)]
pub struct Fit {
    /// In ascending powers of the fraction of the step.
    pub powers: Samples,
    pub degree: usize,
    /// The lowest sample and the highest.
    pub range: [f64; 2],
}

impl Fit {
    /// None unless the last coefficients are `negligible`, which shows that no more were needed.
    pub fn new(samples: &Samples, negligible: f64) -> Option<Self> {
        let widen = |[low, high]: [f64; 2], &x: &f64| [low.min(x), high.max(x)];
        let range = samples.iter().fold([samples[0]; 2], widen);
        let (base, mut degree, mut powers) = (samples[0], 0, [0.0; SAMPLES]);
        if range[0] < range[1] {
            let coefficients = combine(&TRANSFORM, &samples.map(|x| x - base));
            if largest(&coefficients[SAMPLES - 2..]) > negligible {
                return None;
            }
            degree = coefficients.iter().rposition(|x| x.abs() > 0.1 * negligible).unwrap_or(0);
            powers = combine(&POWERS, &coefficients[..=degree]);
        }
        powers[0] += base;
        Some(Self { powers, degree, range })
    }
}

fn combine(rows: &[Samples; SAMPLES], weights: &[f64]) -> Samples {
    let add = |sum: Samples, (row, weight): (&Samples, &f64)| from_fn(|k| sum[k] + weight * row[k]);
    rows.iter().zip(weights).fold([0.0; SAMPLES], add)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::polynomial::evaluate;

    #[test]
    fn a_smooth_function_is_fitted_and_a_corner_is_not() {
        let fit = Fit::new(&NODES.map(libm::exp), 1e-13).unwrap();
        assert!((evaluate(&fit.powers, 1.0) - libm::exp(1.0)).abs() < 1e-13);
        assert_eq!(Fit::new(&NODES.map(|x| 3.0 - x), 1e-13).unwrap().degree, 1);
        assert!(Fit::new(&NODES.map(|x| (x - 0.3).abs()), 1e-6).is_none());
    }
}
