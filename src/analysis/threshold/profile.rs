//! When a case infects: a convolution of probability densities in the age of infection.
//!
//! Ages are measured in periods.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex64;

use crate::numerics::gamma::Gamma;
use crate::numerics::quadrature::Rule;
use crate::numerics::{Halt, Work};

pub const NODES: usize = 16;

pub static GAUSS: LazyLock<Rule<NODES>> = LazyLock::new(Rule::gauss);

#[derive(Clone, Debug)]
pub struct Profile {
    pub curves: Vec<Curve>,
    pub delay: f64,
}

/// A probability density.
#[derive(Clone, Debug)]
pub enum Curve {
    /// With this rate.
    Exponential(f64),
    Table {
        step: f64,
        heights: Vec<f64>,
    },
    GammaDensity {
        gamma: Gamma,
        rate: f64,
    },
    /// The probability of lasting beyond each age, over the mean duration.
    GammaSurvival {
        gamma: Gamma,
        rate: f64,
    },
}

/// exp(i·angle).
pub fn turn(angle: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(angle);
    Complex64::new(cos, sin)
}

impl Profile {
    /// The integral against exp(−2πi·frequency·x), for each frequency from 0 to `highest`.
    pub fn transforms(&self, highest: usize) -> Vec<Complex64> {
        let transform = |frequency: usize| {
            let speed = TAU * frequency as f64;
            let undelayed: Complex64 = self.curves.iter().map(|c| c.transform(speed)).product();
            undelayed * turn(-speed * self.delay.fract())
        };
        std::iter::once(Complex64::ONE).chain((1..=highest).map(transform)).collect()
    }

    /// Whether anything happens at an exact age after 0.
    pub fn has_edges(&self) -> bool {
        self.delay > 0.0 || self.curves.iter().any(|curve| matches!(curve, Curve::Table { .. }))
    }

    /// The stages' rates, if all are exponential.
    pub fn rates(&self) -> Option<Vec<f64>> {
        let rate =
            |curve: &Curve| if let Curve::Exponential(rate) = *curve { Some(rate) } else { None };
        self.curves.iter().map(rate).collect()
    }
}

impl Curve {
    fn transform(&self, speed: f64) -> Complex64 {
        let exponent = |gamma: &Gamma, rate: f64| {
            let ratio = speed / rate;
            (-0.5 * gamma.shape * libm::log1p(ratio * ratio), -gamma.shape * libm::atan(ratio))
        };
        match self {
            Self::Exponential(rate) => Complex64::new(1.0, speed / rate).inv(),
            Self::Table { step, heights } => {
                let bin =
                    |(k, height): (usize, &f64)| height * turn(-speed * step * (k as f64 + 0.5));
                heights.iter().enumerate().map(bin).sum::<Complex64>()
                    * (2.0 * libm::sin(0.5 * speed * step) / speed)
            }
            Self::GammaDensity { gamma, rate } => {
                let (log, angle) = exponent(gamma, *rate);
                libm::exp(log) * turn(angle)
            }
            Self::GammaSurvival { gamma, rate } => {
                let (log, angle) = exponent(gamma, *rate);
                // The density's transform less 1, without the cancellation.
                let turned = Complex64::new(0.0, 2.0 * libm::sin(0.5 * angle)) * turn(0.5 * angle);
                (libm::expm1(log) * turn(angle) + turned)
                    * Complex64::I
                    * (rate / (speed * gamma.shape))
            }
        }
    }

    /// The logarithm of the density at `age`, which is positive.
    fn log_density(&self, age: f64) -> f64 {
        match self {
            Self::Exponential(rate) => libm::log(*rate) - rate * age,
            Self::Table { step, heights } => {
                // Each bin includes its end.
                let bin = ((age / step * (1.0 - 1e-14)).ceil() as usize).saturating_sub(1);
                libm::log(heights.get(bin).copied().unwrap_or(0.0))
            }
            Self::GammaDensity { gamma, rate } => libm::log(*rate) + gamma.log_density(rate * age),
            Self::GammaSurvival { gamma, rate } => {
                libm::log(rate / gamma.shape) + gamma.log_survival(rate * age)
            }
        }
    }
}

/// A curve times exp(−discount·age), scaled to be a density again and cut up for quadrature.
///
/// Only ages modulo the period matter, so an exponential's tail is folded into the first period.
pub struct Spread<'a> {
    curve: &'a Curve,
    discount: f64,
    /// Between these ages the density is as good as a polynomial.
    pub cuts: Vec<f64>,
    /// The probability of the ages before the first cut, which are taken as 0.
    atom: f64,
    log_divisor: f64,
    /// The logarithm of the discounted curve's integral.
    pub log_mass: f64,
}

/// The logarithm of the smallest density worth keeping, next to the highest.
const FLOOR: f64 = -690.0;
/// How far the logarithm of a density may change between two cuts.
const SLOPE: f64 = 4.0;
const MOST_CUTS: usize = 1 << 17;

impl<'a> Spread<'a> {
    /// None if the discounted curve has no finite integral.
    pub fn new(curve: &'a Curve, discount: f64, work: &Work<'_>) -> Result<Option<Self>, Halt> {
        let mut spread =
            Self { curve, discount, cuts: Vec::new(), atom: 0.0, log_divisor: 0.0, log_mass: 0.0 };
        let mut log_folding = 0.0;
        match *curve {
            Curve::Exponential(rate)
            | Curve::GammaDensity { rate, .. }
            | Curve::GammaSurvival { rate, .. }
                if rate + discount <= 0.0 =>
            {
                return Ok(None);
            }
            Curve::Exponential(rate) => {
                let decay = rate + discount;
                let end = (-FLOOR / decay).min(1.0);
                spread.cuts = even_cuts(end, (end * decay / SLOPE).ceil())?;
                log_folding = -libm::log(-libm::expm1(-decay));
            }
            Curve::Table { step, ref heights } => {
                let (bins, parts) = (heights.len() as f64, (step * discount.abs() / SLOPE).ceil());
                spread.cuts = even_cuts(step * bins, bins * parts.max(1.0))?;
            }
            Curve::GammaDensity { gamma, rate } | Curve::GammaSurvival { gamma, rate } => {
                spread.cuts = spread.gamma_cuts(gamma, rate, work)?;
            }
        }
        let midpoints =
            spread.cuts.windows(2).map(|cell| spread.log_value(cell[0].midpoint(cell[1])));
        spread.log_divisor = midpoints.fold(f64::NEG_INFINITY, f64::max);
        if let Curve::GammaDensity { gamma, rate } = *curve {
            spread.atom = gamma.lower_tail(rate * spread.cuts[0]) * libm::exp(-spread.log_divisor);
        }
        // A survival's or an underflowed density's share before the first cut is below rounding.
        spread.atom = if spread.atom.is_finite() { spread.atom } else { 0.0 };
        let mut mass = 0.0;
        spread.integrate([0.0, f64::INFINITY], work, |_, share| mass += share)?;
        spread.atom /= mass;
        spread.log_divisor += libm::log(mass);
        spread.log_mass = spread.log_divisor + log_folding;
        if spread.log_mass.is_finite() { Ok(Some(spread)) } else { Err(Halt::NotFinite) }
    }

    /// Cells that double away from the singularity at 0, and then follow the density's slope until
    /// a whole period after it has become negligible.
    fn gamma_cuts(&self, gamma: Gamma, rate: f64, work: &Work<'_>) -> Result<Vec<f64>, Halt> {
        let (shape, decay) = (gamma.shape, rate + self.discount);
        let is_survival = matches!(self.curve, Curve::GammaSurvival { .. });
        let mut age = 1e-15 * shape.min(1.0) / (rate + self.discount.abs());
        let (mut cuts, mut peak, mut end) = (vec![age], f64::NEG_INFINITY, f64::INFINITY);
        while age < end {
            work.spend(2000)?;
            // A survival falls where the undiscounted density lies.
            let pace = if is_survival { rate } else { decay };
            let is_far_below =
                2.0 * age * pace < shape && gamma.log_density(2.0 * age * pace) < -45.0;
            let mut width = if is_far_below { age } else { age * (1.5 / shape.sqrt()).min(1.0) };
            width = width.min(SLOPE / (decay - (shape - 1.0) / age).max(0.0).min(decay));
            if is_survival && age * rate < 2.0 * shape {
                width = width.min(SLOPE / self.discount.abs());
            }
            age += width;
            cuts.push(age);
            // Weighted by age, since a density that is infinite at 0 has no peak.
            let log_share = self.log_value(age) + libm::log(age);
            peak = peak.max(log_share);
            if log_share < peak - 42.0 {
                end = end.min(if log_share < peak + FLOOR { age } else { age + 1.0 });
            }
            if cuts.len() > MOST_CUTS {
                return Err(Halt::OutOfWork);
            }
        }
        Ok(cuts)
    }

    fn log_value(&self, age: f64) -> f64 {
        self.curve.log_density(age) - self.discount * age
    }

    /// The age beyond which the density is taken as 0.
    pub fn end(&self) -> f64 {
        self.cuts[self.cuts.len() - 1]
    }

    pub fn density(&self, age: f64) -> f64 {
        let is_inside = age > 0.0 && age <= self.end() * (1.0 + 1e-14);
        if is_inside { libm::exp(self.log_value(age) - self.log_divisor) } else { 0.0 }
    }

    /// Gives `visit` ages from `from` up to `to` and their shares of the probability, such that
    /// sums over them are integrals for any polynomial of degree below [`NODES`].
    pub fn integrate(
        &self,
        [from, to]: [f64; 2],
        work: &Work<'_>,
        mut visit: impl FnMut(f64, f64),
    ) -> Result<(), Halt> {
        if self.atom > 0.0 && from <= 0.0 && 0.0 < to {
            visit(0.0, self.atom);
        }
        let first = self.cuts.partition_point(|&cut| cut <= from).saturating_sub(1);
        for cell in self.cuts[first..].windows(2).take_while(|cell| cell[0] < to) {
            work.spend(400 * NODES)?;
            let start = cell[0].max(from);
            let width = cell[1].min(to) - start;
            for (node, weight) in GAUSS.nodes.iter().zip(GAUSS.weights).filter(|_| width > 0.0) {
                let age = start + node * width;
                visit(age, weight * width * self.density(age));
            }
        }
        Ok(())
    }
}

fn even_cuts(end: f64, cells: f64) -> Result<Vec<f64>, Halt> {
    if cells.is_nan() || cells > MOST_CUTS as f64 {
        return Err(Halt::OutOfWork);
    }
    Ok((0..=cells as usize).map(|k| end * (k as f64 / cells)).collect())
}
