//! The root of an increasing function that is costly to evaluate.

use super::Halt;

/// Where to look, and what is known of the function there from a similar one.
#[derive(Clone, Copy, Debug)]
pub struct Guess {
    pub at: f64,
    pub slope: Option<f64>,
}

impl Guess {
    pub fn near(at: f64) -> Self {
        Self { at, slope: None }
    }
}

/// Secant steps, kept within a bracket once there is one and within a growing reach until then.
///
/// `unit` is a distance over which the function changes appreciably, and `tolerance` is absolute.
/// The function may be +∞ to the right of the root. If it is ever −∞, the root is taken as +∞.
pub fn of_increasing(
    mut function: impl FnMut(f64) -> Result<f64, Halt>,
    guess: Guess,
    unit: f64,
    tolerance: f64,
) -> Result<Guess, Halt> {
    let Guess { mut at, mut slope } = guess;
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let mut reach = 0.5 * unit;
    let mut previous: Option<(f64, f64)> = None;
    for round in 0..160 {
        let value = function(at)?;
        if value == f64::NEG_INFINITY {
            return Ok(Guess::near(f64::INFINITY));
        }
        *(if value < 0.0 { &mut low } else { &mut high }) = at;
        if value.is_finite() {
            if let Some((before, value_before)) = previous {
                // Between points this close, a secant is mostly rounding.
                if (at - before).abs() > 1e-9 * unit || slope.is_none() {
                    slope = Some((value - value_before) / (at - before)).filter(|&s| s > 0.0);
                }
            }
            previous = Some((at, value));
        }
        let blind = if round == 0 { 0.02 * unit } else { reach };
        let step = slope.map_or(-blind.copysign(value), |slope| -value / slope);
        let tolerance = tolerance.max(2.0 * f64::EPSILON * at.abs());
        if slope.is_some() && step.abs() <= tolerance {
            return Ok(Guess { at: at + step, slope });
        }
        if high - low <= tolerance {
            return Ok(Guess { at: low.midpoint(high), slope });
        }
        let next = at + step.clamp(-reach, reach);
        reach *= if step.abs() >= reach { 2.0 } else { 1.0 };
        let is_crawling = round >= 12 && round % 2 == 0 && (high - low).is_finite();
        at = if low < next && next < high && !is_crawling { next } else { low.midpoint(high) };
    }
    Err(Halt::Unresolved)
}

/// The root in ln x, for a function of x > 0. It has no solution outside the range of a double.
pub fn in_logarithm(
    mut function: impl FnMut(f64) -> Result<f64, Halt>,
    guess: Guess,
    tolerance: f64,
) -> Result<Guess, Halt> {
    let of_logarithm = |log: f64| {
        if log.abs() > 700.0 { Err(Halt::NoSolution) } else { function(libm::exp(log)) }
    };
    of_increasing(of_logarithm, guess, 1.0, tolerance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flat_stretches_and_poles_are_crossed() {
        let awkward = |x: f64| Ok(if x > 41.0 { f64::INFINITY } else { (x - 40.0).max(-1.0) });
        let root = of_increasing(awkward, Guess::near(0.0), 1.0, 1e-12).unwrap();
        assert!((root.at - 40.0).abs() < 1e-12);
        let rootless = in_logarithm(|x| Ok(1.0 + x), Guess::near(0.0), 1e-12);
        assert_eq!(rootless.unwrap_err(), Halt::NoSolution);
    }
}
