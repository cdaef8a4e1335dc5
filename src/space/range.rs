//! The values of a range, as the decimals that a person would write.

use serde::{Deserialize, Serialize};

use crate::job_error::JobError;
use crate::limits;
use crate::wording::{count, number};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Scale {
    #[default]
    Linear,
    Log,
}

/// The stretch that a range or a sampled parameter covers.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Span {
    pub from: f64,
    pub to: f64,
    pub scale: Scale,
}

impl Span {
    pub fn new(from: f64, to: f64, scale: Scale) -> Result<Self, JobError> {
        if scale == Scale::Log && (from <= 0.0 || to <= 0.0) {
            let remedy = "make both ends positive, or use a list to include 0";
            return Err(JobError::new("a log scale cannot reach 0 or below", remedy));
        }
        if !(to - from).is_finite() {
            return Err(JobError::new("this range is wider than a number can be", "narrow it"));
        }
        Ok(Self { from, to, scale })
    }

    /// The value a `fraction` of the way along. It never lies outside the span.
    pub fn at(&self, fraction: f64) -> f64 {
        let between = |from: f64, to: f64| from + (to - from) * fraction;
        let value = match self.scale {
            Scale::Linear => between(self.from, self.to),
            Scale::Log => libm::exp10(between(libm::log10(self.from), libm::log10(self.to))),
        };
        value.clamp(self.from.min(self.to), self.from.max(self.to))
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Spacing {
    Points(u64),
    /// Negative if the range descends.
    Step(f64),
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Range {
    #[serde(flatten)]
    pub span: Span,
    #[serde(flatten)]
    spacing: Spacing,
    endpoint: bool,
    #[serde(skip)]
    pub len: u64,
}

impl Range {
    pub fn with_points(span: Span, points: f64, endpoint: bool) -> Result<Self, JobError> {
        let len = axis_length(points)?;
        if len > 1 && span.from == span.to {
            let remedy = "make `from` and `to` differ, or write the one number";
            return Err(JobError::new("this range starts where it ends", remedy));
        }
        Ok(Self { span, spacing: Spacing::Points(len), endpoint, len })
    }

    pub fn with_step(span: Span, step: f64, endpoint: bool) -> Result<Self, JobError> {
        if span.scale == Scale::Log {
            return Err(JobError::new("a log scale has no single step", "give `points` instead"));
        }
        if step == 0.0 || step < 0.0 && span.from < span.to {
            let cause = format!("a step of {} never reaches {}", number(step), number(span.to));
            return Err(JobError::new(cause, "give a positive `step`, or `points` instead"));
        }
        let step = step.copysign(span.to - span.from);
        let (steps, lands) = whole_steps(span, step);
        let len = axis_length(steps + f64::from(endpoint || !lands))?;
        Ok(Self { span, spacing: Spacing::Step(step), endpoint, len })
    }

    pub fn values(&self) -> Vec<f64> {
        let Span { from, to, scale } = self.span;
        let gaps = (self.len - u64::from(self.endpoint)).max(1);
        let exact = match self.spacing {
            Spacing::Step(step) => Fractions::stepping(from, step, self.len),
            Spacing::Points(_) if scale == Scale::Linear => Fractions::dividing(from, to, gaps),
            Spacing::Points(_) => None,
        };
        if let Some(exact) = exact {
            return (0..self.len).map(|k| exact.at(k)).collect();
        }
        let value = |k: u64| match self.spacing {
            _ if k == 0 => from,
            Spacing::Points(_) if k == gaps => to,
            Spacing::Points(_) => tidied(self.span.at(k as f64 / gaps as f64)),
            Spacing::Step(step) => {
                let value = from + k as f64 * step;
                if ((to - value) / step) < LANDING { to } else { tidied(value) }
            }
        };
        (0..self.len).map(value).collect()
    }
}

/// The fraction of a step by which an inexact one, such as "1 day", may miss the end.
const LANDING: f64 = 1e-7;

/// How many steps fit, and whether the last one lands on the end.
fn whole_steps(span: Span, step: f64) -> (f64, bool) {
    if let Some(([from, to, step], _)) = decimals([span.from, span.to, step]) {
        return (((to - from) / step) as f64, (to - from) % step == 0);
    }
    let steps = (span.to - span.from) / step;
    let lands = (steps - steps.round()).abs() < LANDING;
    (if lands { steps.round() } else { steps.floor() }, lands)
}

fn axis_length(points: f64) -> Result<u64, JobError> {
    if points > limits::AXIS_LENGTH as f64 {
        let (points, limit) = (number(points), count(limits::AXIS_LENGTH));
        let cause = format!("this axis has {points} values, and the limit is {limit}");
        return Err(JobError::new(cause, "use fewer `points` or a larger `step`"));
    }
    if points < 1.0 || points.fract() != 0.0 {
        let cause = format!("a range cannot have {} values", number(points));
        return Err(JobError::new(cause, "give it a whole number of them, 1 or more"));
    }
    Ok(points as u64)
}

/// Whole numbers up to this are exact as doubles.
const EXACT: i128 = 1 << 53;

/// The `values` as whole multiples of one power of ten, and the number that divides them.
fn decimals<const N: usize>(values: [f64; N]) -> Option<([i128; N], i128)> {
    let texts = values.map(|value| value.to_string());
    let places = |text: &String| text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let most = texts.iter().map(places).max()?;
    let mut multiples = [0; N];
    for (multiple, text) in multiples.iter_mut().zip(&texts) {
        let digits = text.replace('.', "") + &"0".repeat(most - places(text));
        *multiple = digits.parse().ok().filter(|&multiple: &i128| multiple.abs() < EXACT / 100)?;
    }
    (most <= 22).then(|| (multiples, 10_i128.pow(most as u32)))
}

/// (first + k·step)/divisor, with every part exact, so that the one division rounds correctly.
struct Fractions {
    first: f64,
    step: f64,
    divisor: f64,
}

impl Fractions {
    fn stepping(from: f64, step: f64, len: u64) -> Option<Self> {
        let ([first, step], divisor) = decimals([from, step])?;
        Self::exact(first, step, divisor, len)
    }

    fn dividing(from: f64, to: f64, gaps: u64) -> Option<Self> {
        let ([first, last], divisor) = decimals([from, to])?;
        Self::exact(first * i128::from(gaps), last - first, divisor * i128::from(gaps), gaps)
    }

    fn exact(first: i128, step: i128, divisor: i128, steps: u64) -> Option<Self> {
        let fits = first.abs() + step.abs() * i128::from(steps) <= EXACT;
        let exact = Self { first: first as f64, step: step as f64, divisor: divisor as f64 };
        (fits && exact.divisor as i128 == divisor).then_some(exact)
    }

    fn at(&self, k: u64) -> f64 {
        (self.first + k as f64 * self.step) / self.divisor
    }
}

/// The decimal of ten digits that `value` is within rounding error of, or else `value`.
fn tidied(value: f64) -> f64 {
    let magnitude = libm::log10(value.abs());
    let exponent = magnitude.floor() - 9.0;
    let digits = value / libm::exp10(exponent);
    // Going through a logarithm costs more digits the larger the logarithm is.
    let rounding = 8.0 * f64::EPSILON * magnitude.abs().max(8.0);
    if (digits - digits.round()).abs() <= rounding * digits.abs() {
        format!("{}e{exponent}", digits.round()).parse().unwrap_or(value)
    } else {
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stepped(from: f64, to: f64, step: f64) -> Vec<f64> {
        Range::with_step(Span::new(from, to, Scale::Linear).unwrap(), step, true).unwrap().values()
    }

    fn divided(from: f64, to: f64, points: f64, scale: Scale) -> Vec<f64> {
        Range::with_points(Span::new(from, to, scale).unwrap(), points, true).unwrap().values()
    }

    #[test]
    fn steps_land_on_the_end() {
        let fine = stepped(1250.0, 1350.0, 0.005);
        assert_eq!((fine.len(), fine[3], fine[20_000]), (20_001, 1250.015, 1350.0));
        assert_eq!(stepped(0.0, 1.0, 0.1), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]);
        assert_eq!(stepped(0.0, 1.0, 0.3), [0.0, 0.3, 0.6, 0.9]);
        assert_eq!(stepped(0.3, 0.0, 0.1), [0.3, 0.2, 0.1, 0.0]);
        assert_eq!(stepped(1e-30, 4e-30, 1e-30), [1e-30, 2e-30, 3e-30, 4e-30]);
        let days = stepped(0.0, 1.0, 1.0 / 365.0);
        assert_eq!((days.len(), days[73], days[365]), (366, 0.2, 1.0));
    }

    #[test]
    fn the_endpoint_can_be_left_out() {
        let span = Span::new(0.0, 1.0, Scale::Linear).unwrap();
        let expected = [0.0, 0.2, 0.4, 0.6, 0.8];
        assert_eq!(Range::with_points(span, 5.0, false).unwrap().values(), expected);
        assert_eq!(Range::with_step(span, 0.2, false).unwrap().values(), expected);
        assert_eq!(Range::with_step(span, 0.3, false).unwrap().len, 4);
    }

    #[test]
    fn log_axes_hit_round_numbers() {
        assert_eq!(divided(1e-8, 1e-5, 4.0, Scale::Log), [1e-8, 1e-7, 1e-6, 1e-5]);
        assert_eq!(divided(0.5, 8.0, 5.0, Scale::Log), [0.5, 1.0, 2.0, 4.0, 8.0]);
        assert_eq!(divided(3e-9, 3e-6, 4.0, Scale::Log), [3e-9, 3e-8, 3e-7, 3e-6]);
        let wide = divided(1e-300, 1.0, 301.0, Scale::Log);
        assert!((0..=300).all(|k| Ok(wide[300 - k]) == format!("1e-{k}").parse()), "{wide:?}");
    }

    #[test]
    fn values_are_what_their_decimals_parse_to() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..256 {
            let [first, step, steps, places] =
                [-99_999..99_999, 1..999, 1..200, 0..12].map(|range| random.i64(range));
            let decimal = |digits: i64| format!("{digits}e-{places}").parse::<f64>().unwrap();
            let expected: Vec<f64> = (0..=steps).map(|k| decimal(first + k * step)).collect();
            let (from, to) = (decimal(first), decimal(first + steps * step));
            assert_eq!(stepped(from, to, decimal(step)), expected);
            assert_eq!(divided(from, to, steps as f64 + 1.0, Scale::Linear), expected);
        }
    }
}
