//! The gamma distribution with scale 1.

#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    pub shape: f64,
    /// The logarithm of x·density(x) at x = shape.
    log_height: f64,
}

impl Gamma {
    pub fn new(shape: f64) -> Self {
        let log_height = if shape < 50.0 {
            shape * libm::log(shape) - shape - libm::lgamma(shape)
        } else {
            // Stirling's series, since the terms above would cancel.
            let small = 1.0 / (shape * shape);
            let correction = (1.0 / 12.0 - small * (1.0 / 360.0 - small / 1260.0)) / shape;
            0.5 * libm::log(shape / std::f64::consts::TAU) - correction
        };
        Self { shape, log_height }
    }

    /// The logarithm of x·density(x).
    fn log_kernel(self, x: f64) -> f64 {
        let excess = (x - self.shape) / self.shape;
        let log = if excess > -0.5 { libm::log1p(excess) } else { libm::log(x / self.shape) };
        self.log_height + self.shape * (log - excess)
    }

    pub fn log_density(self, x: f64) -> f64 {
        self.log_kernel(x) - libm::log(x)
    }

    /// The logarithm of the probability above `x`.
    pub fn log_survival(self, x: f64) -> f64 {
        if x < self.shape + 1.0 {
            return libm::log1p(-self.lower_tail(x));
        }
        // Legendre's continued fraction, by Lentz's method.
        let mut term = x + 1.0 - self.shape;
        let (mut upper, mut lower) = (f64::MAX, 1.0 / term);
        let mut fraction = lower;
        for k in (1..100_000).map(f64::from) {
            let numerator = k * (self.shape - k);
            term += 2.0;
            (upper, lower) = (term + numerator / upper, 1.0 / (term + numerator * lower));
            fraction *= upper * lower;
            if (upper * lower - 1.0).abs() <= f64::EPSILON {
                break;
            }
        }
        self.log_kernel(x) + libm::log(fraction)
    }

    /// The probability below `x`, for x < shape + 1.
    pub fn lower_tail(self, x: f64) -> f64 {
        let (mut divisor, mut term) = (self.shape, 1.0 / self.shape);
        let mut sum = term;
        while term > 0.25 * f64::EPSILON * sum {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        sum * libm::exp(self.log_kernel(x))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_and_half_shapes_match_their_closed_forms() {
        for x in [1e-3, 0.7, 3.9, 4.1, 60.0] {
            let erlang = libm::log(1.0 + x + x * x / 2.0) - x;
            assert!((Gamma::new(3.0).log_survival(x) - erlang).abs() < 1e-13);
            let half = libm::log(libm::erfc(x.sqrt()));
            assert!((Gamma::new(0.5).log_survival(x) - half).abs() < 1e-13);
        }
        let direct = 59.0 * libm::log(55.0) - 55.0 - libm::lgamma(60.0);
        assert!((Gamma::new(60.0).log_density(55.0) - direct).abs() < 1e-12);
    }
}
