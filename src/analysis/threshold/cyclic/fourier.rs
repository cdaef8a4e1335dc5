//! R0 from the operator's matrix on the frequencies −N to N (Bacaër 2007, section 3.2).

use num_complex::Complex64;

use super::cycle::{Cycle, HIGHEST_ORDER, Spectrum};
use crate::numerics::linear::eigenvalues;
use crate::numerics::periodic::refinement::{Accuracy, relative};
use crate::numerics::{Halt, Work};

/// Without an order, it is doubled until the result meets the accuracy.
pub fn fourier(
    cycle: &Cycle<'_>,
    order: Option<usize>,
    accuracy: Accuracy,
    work: &Work<'_>,
) -> Result<f64, Halt> {
    if let Some(order) = order {
        return Truncation::new(cycle, order, accuracy, work)?.checked_radius(accuracy, work);
    }
    let (mut order, mut last) = (2, f64::NAN);
    while order <= HIGHEST_ORDER / 2 {
        let truncation = Truncation::new(cycle, order, accuracy, work)?;
        let radius = truncation.radius(false, work)?;
        if relative(&last, &radius) <= accuracy.goal && truncation.left_out() <= accuracy.goal {
            return truncation.checked_radius(accuracy, work);
        }
        (order, last) = (2 * order, radius);
    }
    Err(Halt::Unresolved)
}

struct Truncation {
    order: usize,
    /// Both up to twice the order.
    spectrum: Spectrum,
    transforms: Vec<Complex64>,
}

impl Truncation {
    fn new(
        cycle: &Cycle<'_>,
        order: usize,
        accuracy: Accuracy,
        work: &Work<'_>,
    ) -> Result<Self, Halt> {
        let spectrum = cycle.spectrum(2 * order, accuracy, work)?;
        Ok(Self { order, spectrum, transforms: cycle.profile.transforms(2 * order) })
    }

    fn radius(&self, is_transposed: bool, work: &Work<'_>) -> Result<f64, Halt> {
        let at = |table: &[Complex64], frequency: isize| {
            let value = table[frequency.unsigned_abs()];
            if frequency < 0 { value.conj() } else { value }
        };
        let entry = |row: isize, column: isize| {
            let (j, k) = if is_transposed { (column, row) } else { (row, column) };
            at(&self.spectrum.coefficients, j - k) * at(&self.transforms, k)
        };
        let frequencies = || -(self.order as isize)..=self.order as isize;
        let rows =
            frequencies().map(|row| frequencies().map(|column| entry(row, column)).collect());
        let values = eigenvalues::of_rows(rows.collect(), work)?;
        Ok(values.into_iter().map(eigenvalues::modulus).fold(0.0, f64::max))
    }

    /// With fast rates the eigenvalue is ill-conditioned. The transpose rounds differently, which
    /// shows it.
    fn checked_radius(&self, accuracy: Accuracy, work: &Work<'_>) -> Result<f64, Halt> {
        let (radius, again) = (self.radius(false, work)?, self.radius(true, work)?);
        let is_sound = relative(&again, &radius) <= (0.05 * accuracy.goal).max(1e-13);
        if is_sound { Ok(radius) } else { Err(Halt::Unresolved) }
    }

    /// The relative effect, to second order, of the season's frequencies beyond the order. Two
    /// orders can agree merely because neither has reached them.
    fn left_out(&self) -> f64 {
        let Spectrum { coefficients, mean_square } = &self.spectrum;
        let mean = coefficients[0].re.max(f64::MIN_POSITIVE);
        let kept: f64 = coefficients[1..=self.order].iter().map(|z| 2.0 * z.norm_sqr()).sum();
        let power = ((mean_square - kept) / mean / mean - 1.0 - 1e-13).max(0.0);
        let response = |transform: &Complex64| (transform / (1.0 - transform)).re.abs();
        power * self.transforms[self.order + 1..].iter().map(response).fold(0.0, f64::max)
    }
}
