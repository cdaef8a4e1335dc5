//! From values to fractions of an axis, and the round values that label it.

use super::number::{round, short};

/// The range of the values seen so far.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub low: f64,
    pub high: f64,
    /// Where a logarithmic scale has to start.
    pub lowest_positive: f64,
}

impl Default for Spread {
    fn default() -> Self {
        Self { low: f64::INFINITY, high: f64::NEG_INFINITY, lowest_positive: f64::INFINITY }
    }
}

impl Spread {
    #[inline]
    pub fn include(&mut self, value: f64) {
        if value.is_finite() {
            self.low = self.low.min(value);
            self.high = self.high.max(value);
            if value > 0.0 {
                self.lowest_positive = self.lowest_positive.min(value);
            }
        }
    }
}

impl FromIterator<f64> for Spread {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut spread = Self::default();
        values.into_iter().for_each(|value| spread.include(value));
        spread
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Spacing {
    Linear,
    /// Linear, with ticks on whole numbers only.
    Whole,
    Log,
    /// The values are decimal logarithms already, which reach far below the smallest double.
    Exponent,
}

/// Always of positive length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    spacing: Spacing,
    /// The ends, as exponents on a logarithmic scale.
    low: f64,
    high: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tick {
    pub value: f64,
    /// A power of ten is written `10^n`.
    pub label: String,
}

impl Scale {
    /// A logarithmic scale is given only where there is a positive value to show.
    pub fn new(spread: Spread, log: bool) -> Self {
        if log && spread.high > 0.0 {
            Self::between(Spacing::Log, spread.lowest_positive.log10(), spread.high.log10())
        } else {
            Self::between(Spacing::Linear, spread.low, spread.high)
        }
    }

    pub fn of_counts(spread: Spread) -> Self {
        Self::between(Spacing::Whole, spread.low, spread.high)
    }

    pub fn of_exponents(spread: Spread) -> Self {
        Self::between(Spacing::Exponent, spread.low, spread.high)
    }

    fn between(spacing: Spacing, low: f64, high: f64) -> Self {
        // Keeps the length finite.
        const FARTHEST: f64 = 1e300;
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let (low, high) = (low.clamp(-FARTHEST, FARTHEST), high.clamp(-FARTHEST, FARTHEST));
        let size = low.abs().max(high.abs());
        // Rounding noise around a constant is not worth magnifying.
        if high - low > (1e-11 * size).max(1.0 / FARTHEST) {
            return Self { spacing, low, high };
        }
        let is_plain = spacing == Spacing::Linear && size > 1.0 / FARTHEST;
        let margin = if is_plain { 0.1 * size } else { 1.0 };
        Self { spacing, low: low - margin, high: high + margin }
    }

    /// With room at both ends, so that no mark sits on the frame.
    pub fn padded(self) -> Self {
        let margin = 0.04 * (self.high - self.low);
        Self { low: self.low - margin, high: self.high + margin, ..self }
    }

    /// Reaching half a cell beyond the first and the last of the ascending `centres`.
    pub fn around_cells(self, centres: &[f64]) -> Self {
        let (Some([a, b]), Some([y, z])) = (centres.first_chunk(), centres.last_chunk()) else {
            return self;
        };
        let half = |from: f64, to: f64| (self.place(to) - self.place(from)) / 2.0;
        Self::between(self.spacing, self.low - half(*a, *b), self.high + half(*y, *z))
    }

    fn place(&self, value: f64) -> f64 {
        // Zero and below go far enough under a logarithmic axis to be cut off.
        match self.spacing {
            Spacing::Log if value > 0.0 => value.log10(),
            Spacing::Log => 2.0 * self.low - self.high,
            _ => value,
        }
    }

    /// 0 at the low end and 1 at the high end.
    #[inline]
    pub fn fraction(&self, value: f64) -> f64 {
        ((self.place(value) - self.low) / (self.high - self.low)).clamp(-1e3, 1e3)
    }

    /// About `wanted` round values inside the scale.
    pub fn round_values(&self, wanted: usize) -> Vec<f64> {
        self.ticks(wanted).into_iter().map(|tick| tick.value).collect()
    }

    pub(super) fn ticks(&self, wanted: usize) -> Vec<Tick> {
        let plain = |value| Tick { value, label: short(value, 14).replacen('-', "−", 2) };
        let Self { spacing, low, high } = *self;
        match spacing {
            Spacing::Linear => multiples(low, high, wanted, 0.0).map(plain).collect(),
            Spacing::Whole => multiples(low, high, wanted, 1.0).map(plain).collect(),
            Spacing::Log | Spacing::Exponent if high.floor() - low.ceil() >= 2.0 => {
                let power = |exponent: f64| Tick {
                    value: if spacing == Spacing::Log { 10f64.powf(exponent) } else { exponent },
                    label: format!("10^{}", exponent + 0.0).replace('-', "−"),
                };
                multiples(low, high, wanted + 1, 1.0).map(power).collect()
            }
            Spacing::Log => within_decades(low, high, wanted).into_iter().map(plain).collect(),
            Spacing::Exponent => (within_decades(low, high, wanted).into_iter())
                .map(|value| Tick { value: value.log10(), ..plain(value) })
                .collect(),
        }
    }
}

/// Round values between two powers of ten that are too close to label the axis themselves.
fn within_decades(low: f64, high: f64, wanted: usize) -> Vec<f64> {
    let decades = (low.floor() as i32)..=(high.floor() as i32);
    let values: Vec<f64> = decades
        .flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| round(digit * 10f64.powi(decade), 1)))
        .filter(|value| (low - 1e-9..=high + 1e-9).contains(&value.log10()))
        .collect();
    if values.len() >= 3 {
        return values;
    }
    multiples(10f64.powf(low), 10f64.powf(high), wanted, 0.0).collect()
}

/// The multiples in a range of the step, 1, 2 or 5 times a power of ten, that gives about `wanted`.
fn multiples(low: f64, high: f64, wanted: usize, least_step: f64) -> impl Iterator<Item = f64> {
    let rough = (high - low) / wanted as f64;
    let decade = 10f64.powf(rough.log10().floor());
    let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| 1.5 * digit * decade >= rough);
    let step = (digit.unwrap_or(10.0) * decade).max(least_step);
    let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
    (0..2 * wanted + 2)
        .map(move |k| first + k as f64)
        .take_while(move |&k| k <= last)
        .map(move |k| round(k * step, 14))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, log: bool) -> Vec<String> {
        let scale = Scale::new([low, high].into_iter().collect(), log);
        scale.ticks(6).into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(0.0, 1.0, false), ["0", "0.2", "0.4", "0.6", "0.8", "1"]);
        assert_eq!(labels(0.38, 0.94, false), ["0.4", "0.5", "0.6", "0.7", "0.8", "0.9"]);
        assert_eq!(labels(1e-2, 10.0, true), ["10^−2", "10^−1", "10^0", "10^1"]);
        assert_eq!(labels(1.0, 20.0, true), ["1", "2", "5", "10", "20"]);
    }

    #[test]
    fn a_logarithmic_scale_spaces_decades_evenly() {
        let scale = Scale::new([1e-8, 1e-2].into_iter().collect(), true);
        assert!((scale.fraction(1e-5) - 0.5).abs() < 1e-12);
        assert!(scale.fraction(0.0) < 0.0);
    }

    #[test]
    fn any_spread_gives_a_usable_scale() {
        let values = [f64::NAN, 0.0, 5e-324, 1e-300, -3.0, 0.5, 0.5 + 1e-16, f64::MAX, f64::MIN];
        for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
            for log in [false, true] {
                let scale = Scale::new([a, b].into_iter().collect(), log).padded();
                assert!(scale.fraction(0.5).is_finite(), "{a} to {b}");
                assert!(scale.ticks(6).len() <= 16, "{a} to {b}");
            }
        }
    }
}
