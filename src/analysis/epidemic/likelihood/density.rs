//! The log-probability of one row, split in two so that no digits are lost however large a count is.

use std::f64::consts::TAU;

use crate::expr::Precise;
use crate::model::Distribution;
use crate::point::Status;

/// An expected count this far below 0 is a 0 with rounding error.
const ROUNDING: f64 = 1e-9;

/// The log-probability of `value` where just that is expected.
pub fn at_best(distribution: Distribution, value: f64, spread: f64) -> f64 {
    let poisson = || -0.5 * libm::log(TAU * value) - stirling_error(value);
    match distribution {
        Distribution::Normal => -0.5 * libm::log(TAU) - libm::log(spread),
        _ if value == 0.0 => 0.0,
        Distribution::Poisson => poisson(),
        Distribution::NegativeBinomial => {
            poisson() - 0.5 * libm::log1p(value / spread)
                + (stirling_error(value + spread) - stirling_error(spread))
        }
    }
}

/// How much less it is where `expected` is: half the deviance.
pub fn shortfall(
    distribution: Distribution,
    value: f64,
    spread: f64,
    expected: Precise,
) -> Result<f64, Status> {
    let mean = expected.to_f64();
    let excess = mean - value;
    // A mean too small for a double still has a logarithm.
    let log_ratio = || match excess / value {
        share if share > -0.5 => libm::log1p(share),
        _ => expected.log_size() - libm::log(value),
    };
    match distribution {
        Distribution::Normal => Ok(0.5 * (excess / spread) * (excess / spread)),
        _ if mean < -ROUNDING || (expected.value < 0.0 && value > 0.0) => Err(Status::Negative),
        Distribution::Poisson if value == 0.0 => Ok(mean),
        Distribution::Poisson => Ok(excess - value * log_ratio()),
        Distribution::NegativeBinomial => {
            let total = value + spread;
            let log_total = match excess / total {
                share if share > -0.5 => libm::log1p(share),
                _ => libm::log((mean.max(0.0) + spread) / total),
            };
            Ok(total * log_total - if value == 0.0 { 0.0 } else { value * log_ratio() })
        }
    }
}

/// What Stirling's formula leaves out of log(x!).
fn stirling_error(x: f64) -> f64 {
    if x < 16.0 {
        return libm::lgamma(x + 1.0) - (x * libm::log(x) - x + 0.5 * libm::log(TAU * x));
    }
    let terms = [1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0];
    terms.into_iter().fold(0.0, |sum, term| sum / (x * x) + term) / x
}

#[cfg(test)]
mod tests {
    use super::*;

    fn log_density(distribution: Distribution, value: f64, spread: f64, mean: f64) -> f64 {
        let shortfall = shortfall(distribution, value, spread, mean.into()).unwrap();
        at_best(distribution, value, spread) - shortfall
    }

    #[test]
    fn counts_have_their_textbook_probabilities() {
        let (log, log_gamma) = (libm::log, libm::lgamma);
        for count in [0.0, 1.0, 15.0, 16.0, 300.0] {
            for mean in [1e-200, 0.3, 14.0, 2000.0] {
                let poisson = count * log(mean) - mean - log_gamma(count + 1.0);
                let ours = log_density(Distribution::Poisson, count, 0.0, mean);
                assert!((ours - poisson).abs() < 1e-12 * (1.0 - poisson), "{count}, {mean}");
                for size in [0.01, 2.5, 40.0] {
                    let exact = log_gamma(count + size) - log_gamma(size) - log_gamma(count + 1.0)
                        + size * log(size / (size + mean))
                        + count * log(mean / (size + mean));
                    let ours = log_density(Distribution::NegativeBinomial, count, size, mean);
                    assert!((ours - exact).abs() < 1e-12 * (1.0 - exact), "{count}, {mean}");
                }
            }
        }
    }

    #[test]
    fn huge_counts_and_sizes_lose_no_digits() {
        let normal = log_density(Distribution::Normal, 1e15, 1e15_f64.sqrt(), 1e15);
        assert!((log_density(Distribution::Poisson, 1e15, 0.0, 1e15) - normal).abs() < 1e-12);
        let poisson = log_density(Distribution::Poisson, 30.0, 0.0, 21.0);
        let limit = log_density(Distribution::NegativeBinomial, 30.0, 1e18, 21.0);
        assert!((limit - poisson).abs() < 1e-12);
    }
}
