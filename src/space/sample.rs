//! Sobol, Latin and random designs, in which point k follows from k and the seed alone.

use serde::{Deserialize, Serialize};

use super::range::Span;
use crate::job_error::JobError;
use crate::limits;
use crate::wording::{count, number};

const DIRECTION_NUMBERS: &str = include_str!("joe-kuo.txt");
const SOBOL_DIMENSIONS: usize = 100;

#[derive(Debug, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct SampleSpec {
    /// The design.
    pub method: SampleMethod,
    /// How many points to draw. A power of 2 suits `sobol`.
    pub points: f64,
    /// The same seed gives the same points. Default: 0.
    pub seed: Option<u64>,
    /// Whether Sobol points are scrambled. Default: true if there is a `seed`.
    pub scramble: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum SampleMethod {
    /// Sobol's low-discrepancy sequence.
    Sobol,
    /// A Latin hypercube: each parameter has one point in each of `points` equal slices.
    Latin,
    /// Independent uniform draws.
    Random,
}

#[derive(Debug)]
pub struct Sample {
    pub method: SampleMethod,
    pub len: u64,
    /// `None` for Sobol points that are not scrambled.
    pub seed: Option<u64>,
    pub dimensions: Vec<Dimension>,
}

#[derive(Debug)]
pub struct Dimension {
    pub span: Span,
    /// Picks this dimension's own stream of random bits.
    key: u64,
    /// For Sobol points: what each bit of the point's number flips.
    directions: Vec<u64>,
}

impl Sample {
    pub fn new(spec: &SampleSpec, spans: &[Span]) -> Result<Self, JobError> {
        if !(1.0..=limits::POINTS as f64).contains(&spec.points) || spec.points.fract() != 0.0 {
            let cause = format!("a sample cannot have {} points", number(spec.points));
            let remedy = format!("give a whole number from 1 to {}", count(limits::POINTS));
            return Err(JobError::new(cause, remedy).at("sample.points"));
        }
        let is_sobol = spec.method == SampleMethod::Sobol;
        if is_sobol && spans.len() > SOBOL_DIMENSIONS {
            let cause = format!("Sobol points have at most {SOBOL_DIMENSIONS} parameters");
            return Err(JobError::new(cause, r#"use method = "latin""#).at("sample.method"));
        }
        if !is_sobol && spec.scramble.is_some() {
            let cause = "only Sobol points can be scrambled";
            return Err(JobError::new(cause, "remove `scramble`").at("sample.scramble"));
        }
        let is_random = !is_sobol || spec.scramble.unwrap_or(spec.seed.is_some());
        let seed = is_random.then(|| spec.seed.unwrap_or(0));
        let dimension = |(index, &span): (usize, &Span)| {
            let key = bits(bits(0, seed.unwrap_or(0)), index as u64);
            let mut directions = if is_sobol { sobol_directions(index) } else { Vec::new() };
            if is_random {
                directions.iter_mut().for_each(|direction| *direction = scrambled(*direction, key));
            }
            Dimension { span, key, directions }
        };
        let dimensions = spans.iter().enumerate().map(dimension).collect();
        Ok(Self { method: spec.method, len: spec.points as u64, seed, dimensions })
    }

    pub fn value(&self, dimension: usize, point: u64) -> f64 {
        let Dimension { span, key, ref directions } = self.dimensions[dimension];
        span.at(match self.method {
            SampleMethod::Random => fraction(bits(key, point)),
            SampleMethod::Latin => {
                let slice = shuffled(point, self.len, !key);
                (slice as f64 + fraction(bits(key, point))) / self.len as f64
            }
            SampleMethod::Sobol => {
                let shift = if self.seed.is_some() { bits(key, u64::MAX) } else { 0 };
                fraction(set_bits(point ^ (point >> 1)).fold(shift, |x, bit| x ^ directions[bit]))
            }
        })
    }
}

/// Output number `counter` of the SplitMix64 generator started at `key`.
fn bits(key: u64, counter: u64) -> u64 {
    let x = key.wrapping_add(counter.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// The leading 53 bits as a number in [0, 1).
fn fraction(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

fn set_bits(word: u64) -> impl Iterator<Item = usize> {
    let remaining = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
    remaining.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// A permutation of 0..len: a Feistel network, applied until it comes back into that range.
fn shuffled(mut index: u64, len: u64, key: u64) -> u64 {
    let half = len.next_power_of_two().trailing_zeros().div_ceil(2).max(2);
    let mask = (1 << half) - 1;
    loop {
        let (left, right) = (0..6).fold((index >> half, index & mask), |(left, right), round| {
            (right, left ^ (bits(key, right << 3 | round) & mask))
        });
        index = left << half | right;
        if index < len {
            return index;
        }
    }
}

/// The recurrence of Bratley and Fox (1988), on 64 bits.
fn sobol_directions(dimension: usize) -> Vec<u64> {
    let numbers = |line: &str| line.split(' ').map(|word| word.parse().ok()).collect();
    let mut rows = DIRECTION_NUMBERS.lines().filter_map::<Vec<u64>, _>(numbers);
    let Some(row) = dimension.checked_sub(1).and_then(|index| rows.nth(index)) else {
        return (0..64).map(|bit| 1 << (63 - bit)).collect();
    };
    let (degree, polynomial) = (row[1] as usize, row[2]);
    let mut directions: Vec<u64> = row[3..].iter().zip(0..).map(|(m, k)| m << (63 - k)).collect();
    for k in degree..64 {
        let oldest = directions[k - degree];
        let taps = set_bits(polynomial).map(|bit| directions[k - (degree - 1 - bit)]);
        directions.push(taps.fold(oldest ^ (oldest >> degree), |sum, tap| sum ^ tap));
    }
    directions
}

/// Matoušek's (1998) linear scramble: each digit also flips a random set of those after it.
fn scrambled(direction: u64, key: u64) -> u64 {
    let column = |bit: usize| 1 << bit | bits(key, bit as u64) & ((1 << bit) - 1);
    set_bits(direction).fold(0, |sum, bit| sum ^ column(bit))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::range::Scale;

    fn sample(method: SampleMethod, points: u64, seed: Option<u64>) -> Sample {
        let spec = SampleSpec { method, points: points as f64, seed, scramble: None };
        Sample::new(&spec, &[Span { from: 0.0, to: 1.0, scale: Scale::Linear }; 100]).unwrap()
    }

    /// From `scipy.stats.qmc.Sobol(100, scramble=False)`, times 2^30.
    #[test]
    fn plain_sobol_points_are_those_of_scipy() {
        let sobol = sample(SampleMethod::Sobol, 1 << 30, None);
        for (point, expected) in [
            (0, [0, 0, 0, 0, 0, 0]),
            (1, [536_870_912, 536_870_912, 536_870_912, 536_870_912, 536_870_912, 536_870_912]),
            (6, [671_088_640, 134_217_728, 939_524_096, 134_217_728, 671_088_640, 134_217_728]),
            (1_000, [235_929_600, 103_809_024, 556_793_856, 965_738_496, 980_418_560, 200_278_016]),
            (
                65_537,
                [536_895_488, 1_073_733_632, 1_043_685_376, 136_011_776, 710_107_136, 519_053_312],
            ),
            (
                1_234_567,
                [149_911_040, 698_011_136, 207_244_800, 763_516_416, 691_153_408, 577_758_720],
            ),
        ] {
            let ours = [0, 1, 2, 7, 40, 99].map(|d| sobol.value(d, point) * f64::from(1 << 30));
            assert_eq!(ours, expected.map(f64::from), "point {point}");
        }
    }

    #[test]
    fn sobol_and_latin_points_fill_every_slice_once() {
        for (method, len) in
            [(SampleMethod::Sobol, 256), (SampleMethod::Latin, 1), (SampleMethod::Latin, 300)]
        {
            let sample = sample(method, len, Some(7));
            for dimension in [0, 1, 99] {
                let slice = |k| (sample.value(dimension, k) * len as f64) as u64;
                let mut slices: Vec<u64> = (0..len).map(slice).collect();
                slices.sort_unstable();
                assert_eq!(slices, (0..len).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn dimensions_and_seeds_are_independent() {
        for method in [SampleMethod::Sobol, SampleMethod::Latin, SampleMethod::Random] {
            let [one, other] = [1, 2].map(|seed| sample(method, 16_384, Some(seed)));
            let product = |k| (one.value(0, k) - 0.5) * (one.value(1, k) - 0.5);
            let correlation = 12.0 * (0..one.len).map(product).sum::<f64>() / one.len as f64;
            assert!(correlation.abs() < 0.03, "{method:?}: {correlation}");
            assert_ne!(one.value(0, 5), other.value(0, 5));
        }
    }
}
