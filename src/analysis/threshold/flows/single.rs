//! With one infected compartment, the backward equation reduces to quadratures.
//!
//! Below, a is the rate of infection, b the loss, and Φ the integral of a − b from t0.

use std::array::from_fn;
use std::sync::LazyLock;

use super::invasion::Invasion;
use crate::numerics::linear::dot;
use crate::numerics::periodic::collocation::{RADAU, Response, STAGES, Stages};
use crate::numerics::{Halt, LogSum};

/// With no loss, a step of collocation integrates its input.
static INTEGRAL: LazyLock<Response> = LazyLock::new(|| Response::new(1.0, &[0.0; STAGES]));

impl Invasion<'_> {
    /// Kendall's probability of survival for this many periods: the reciprocal of exp(−Φ) at the
    /// horizon plus the integral of a·exp(−Φ).
    pub fn single_survival(&self, start: f64, periods: f64, level: u32) -> Result<f64, Halt> {
        let (growth, whole) =
            (self.means[1..].iter().sum::<f64>() - self.means[0], periods.floor());
        let mut reciprocal = LogSum::default();
        if whole > 0.0 {
            // Each whole period adds exp(−growth) times what the last one did.
            let log_repeats = match growth.abs() {
                0.0 => libm::log(whole),
                pace => {
                    let log_largest = if growth < 0.0 { pace * (whole - 1.0) } else { 0.0 };
                    log_largest + libm::log(libm::expm1(-pace * whole) / libm::expm1(-pace))
                }
            };
            reciprocal.add(1.0, log_repeats + self.log_discounted([start, 1.0], level)?.0);
        }
        if whole.is_finite() {
            let (log_rest, phi) = self.log_discounted([start, periods - whole], level)?;
            reciprocal.add(1.0, log_rest - growth * whole);
            reciprocal.add(1.0, -phi - growth * whole);
        }
        Ok(libm::exp(-reciprocal.log()))
    }

    /// Whether these quadratures apply.
    pub fn is_single(&self) -> bool {
        self.system.size == 1 && !self.has_jumps()
    }

    /// The logarithm of the integral of a·exp(−Φ) over `length`, and Φ at its end.
    fn log_discounted(&self, [start, length]: [f64; 2], level: u32) -> Result<(f64, f64), Halt> {
        let sample = self.sampler();
        let (mut sum, mut phi) = (LogSum::default(), 0.0);
        for step in self.mesh.steps(start, length, level)? {
            let samples = sample(step)?;
            let births: Stages = from_fn(|k| samples[1..].iter().map(|rate| rate[k]).sum());
            let rises =
                INTEGRAL.solution(0.0, &from_fn(|k| step.width * (births[k] - samples[0][k])));
            let least = rises.iter().copied().fold(0.0, f64::min);
            // Quadrature would miss a spike at the step's start, and on the next mesh as well.
            if phi + least < 40.0 - sum.log().max(0.0) && rises[0].abs() > 1.0 {
                return Err(Halt::Unresolved);
            }
            let values: Stages = from_fn(|k| births[k] * libm::exp(least - rises[k]));
            sum.add(step.width * dot(&RADAU.weights, &values), -phi - least);
            phi += rises[STAGES - 1];
        }
        Ok((sum.log(), phi))
    }
}
