//! Taylor series of an ODE's solution on every lane, by interpreting a tape of recurrences.
//!
//! Each operation works on all lanes and sums up to [`ORDER`] products, which hides the cost of
//! interpreting it.

use fearless_simd::Simd;

use crate::numerics::elementary::rough_log2;
use crate::numerics::lanes::{LANES, Row, Wide};

pub const ORDER: usize = 16;

/// The coefficients of t^0 to t^ORDER.
pub type Series = [Row; ORDER + 1];

/// The orders that limit a step, each with the power of two by which its term may exceed the error
/// allowed. Any two of them can be small together by chance.
pub const LAST_TERMS: [(usize, f64); 3] = [(ORDER, 0.0), (ORDER - 1, 1.0), (ORDER - 2, 3.0)];

/// 1/k, and 0 for k = 0.
const INVERSES: [f64; ORDER + 1] = {
    let (mut inverses, mut k) = ([0.0; ORDER + 1], 1);
    while k <= ORDER {
        inverses[k] = 1.0 / k as f64;
        k += 1;
    }
    inverses
};

/// A constant plus constant multiples of series, all given by their indices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub constant: Option<usize>,
    /// Pairs of a constant and a series.
    pub terms: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Sum(Sum),
    /// `left` has no terms beyond `left_degree`.
    Product {
        left: usize,
        left_degree: usize,
        right: usize,
    },
    Quotient {
        numerator: usize,
        denominator: usize,
    },
    Exp(usize),
    Log(usize),
    /// `exponent` is a constant.
    Power {
        base: usize,
        exponent: usize,
    },
}

/// The first series are the state's, then come those that the caller fills in, then the results of
/// `operations` in order.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// The rate of change of each state variable.
    pub rates: Vec<Sum>,
    pub first_result: usize,
    pub operations: Vec<Operation>,
    /// How many operations are needed as whole series. Of the rest, only the value is.
    pub whole: usize,
}

impl Tape {
    pub fn series_count(&self) -> usize {
        self.first_result + self.operations.len()
    }

    /// From the state's values and the caller's series, fills in the state to [`ORDER`] and the
    /// other series to one order less.
    #[inline(always)]
    pub fn expand<S: Simd>(&self, simd: S, constants: &[Row], series: &mut [Series]) {
        for k in 0..ORDER {
            let count = if k == 0 { self.operations.len() } else { self.whole };
            for (operation, own) in self.operations[..count].iter().zip(self.first_result..) {
                let coefficient = operation.coefficient(simd, k, constants, series, own);
                series[own][k].store(coefficient);
            }
            for (variable, rate) in self.rates.iter().enumerate() {
                let coefficient = rate.coefficient(simd, k, constants, series) * INVERSES[k + 1];
                series[variable][k + 1].store(coefficient);
            }
        }
    }
}

impl Sum {
    #[inline(always)]
    fn coefficient<S: Simd>(
        &self,
        simd: S,
        k: usize,
        constants: &[Row],
        series: &[Series],
    ) -> Wide<S> {
        let mut sum = match self.constant {
            Some(constant) if k == 0 => constants[constant].load(simd),
            _ => Wide::splat(simd, 0.0),
        };
        for &(factor, term) in &self.terms {
            sum = constants[factor].load(simd).mul_add(series[term][k].load(simd), sum);
        }
        sum
    }
}

impl Operation {
    /// The coefficient of t^k in the series `own`, whose lower ones are known.
    #[inline(always)]
    fn coefficient<S: Simd>(
        &self,
        simd: S,
        k: usize,
        constants: &[Row],
        series: &mut [Series],
        own: usize,
    ) -> Wide<S> {
        match *self {
            Self::Sum(ref sum) => sum.coefficient(simd, k, constants, series),
            Self::Product { left, left_degree, right } if left_degree < ORDER => {
                convolve(simd, &series[left][..=k.min(left_degree)], &series[right][..=k])
            }
            Self::Product { left, right, .. } if k.is_multiple_of(2) => {
                let (this, next) = convolve_pair(simd, &series[left][..=k], &series[right][..=k]);
                series[own][k + 1].store(next);
                this
            }
            Self::Product { left, right, .. } => {
                let (left, right) = (&series[left], &series[right]);
                let sum =
                    left[0].load(simd).mul_add(right[k].load(simd), series[own][k].load(simd));
                left[k].load(simd).mul_add(right[0].load(simd), sum)
            }
            Self::Quotient { numerator, denominator } => {
                let known = convolve(simd, &series[own][..k], &series[denominator][..=k]);
                (series[numerator][k].load(simd) - known) / series[denominator][0].load(simd)
            }
            Self::Exp(x) if k == 0 => {
                lane_by_lane(&series[x][0], &Row::ZERO, |x, _| libm::exp(x)).load(simd)
            }
            Self::Exp(x) => convolve_slope(simd, &series[x], &series[own], k, k),
            Self::Log(x) if k == 0 => {
                lane_by_lane(&series[x][0], &Row::ZERO, |x, _| libm::log(x)).load(simd)
            }
            Self::Log(x) => {
                let known = convolve_slope(simd, &series[own], &series[x], k, k - 1);
                (series[x][k].load(simd) - known) / series[x][0].load(simd)
            }
            Self::Power { base, exponent } if k == 0 => {
                lane_by_lane(&series[base][0], &constants[exponent], libm::pow).load(simd)
            }
            Self::Power { base, exponent } => {
                let rise = convolve_slope(simd, &series[base], &series[own], k, k);
                let known = convolve_slope(simd, &series[own], &series[base], k, k - 1);
                (constants[exponent].load(simd) * rise - known) / series[base][0].load(simd)
            }
        }
    }
}

/// The sum of `left` from its start times `right` from its end.
#[inline(always)]
fn convolve<S: Simd>(simd: S, left: &[Row], right: &[Row]) -> Wide<S> {
    let mut sum = Wide::splat(simd, 0.0);
    for (left, right) in left.iter().zip(right.iter().rev()) {
        sum = left.load(simd).mul_add(right.load(simd), sum);
    }
    sum
}

/// A product's coefficient, and as much of the next as is known. Sharing the loads between the two
/// halves them, and loads are what limits a convolution.
#[inline(always)]
fn convolve_pair<S: Simd>(simd: S, left: &[Row], right: &[Row]) -> (Wide<S>, Wide<S>) {
    let (mut this, mut next) = (Wide::splat(simd, 0.0), Wide::splat(simd, 0.0));
    let newest = right[right.len() - 1].load(simd);
    let mut above = newest;
    for (left, right) in left[1..].iter().zip(right[..right.len() - 1].iter().rev()) {
        let (left, right) = (left.load(simd), right.load(simd));
        (this, next, above) = (left.mul_add(right, this), left.mul_add(above, next), right);
    }
    (left[0].load(simd).mul_add(newest, this), next)
}

/// The coefficient of t^k in the integral of x'·y, from the terms of x up to `last`.
#[inline(always)]
fn convolve_slope<S: Simd>(simd: S, x: &Series, y: &Series, k: usize, last: usize) -> Wide<S> {
    let mut sum = Wide::splat(simd, 0.0);
    for j in 1..=last {
        sum = (x[j].load(simd) * j as f64).mul_add(y[k - j].load(simd), sum);
    }
    sum * INVERSES[k]
}

fn lane_by_lane(x: &Row, y: &Row, function: fn(f64, f64) -> f64) -> Row {
    let mut result = Row::ZERO;
    (0..LANES).for_each(|lane| result[lane] = function(x[lane], y[lane]));
    result
}

/// log2 of the longest step in which the [`LAST_TERMS`], of these sizes, stay within `error`.
#[inline(always)]
pub fn log_step_length<S: Simd>(sizes: [Wide<S>; LAST_TERMS.len()], error: Wide<S>) -> Wide<S> {
    let (allowed, mut log_length) = (rough_log2(error), Wide::splat(error.simd(), f64::INFINITY));
    for (size, (order, bits)) in sizes.into_iter().zip(LAST_TERMS) {
        log_length = log_length.min((allowed + bits - rough_log2(size)) * INVERSES[order]);
    }
    log_length
}

/// How much the series changes between 0 and `time`.
#[inline(always)]
pub fn change<S: Simd>(series: &Series, time: Wide<S>) -> Wide<S> {
    let mut sum = series[ORDER].load(time.simd());
    for row in series[1..ORDER].iter().rev() {
        sum = sum.mul_add(time, row.load(time.simd()));
    }
    sum * time
}

/// One lane's coefficients below [`ORDER`], for a time that runs from 0 to 1 over `length`.
pub fn over_step(series: &Series, lane: usize, length: f64) -> [f64; ORDER] {
    let mut power = 1.0;
    std::array::from_fn(|k| {
        let coefficient = series[k][lane] * power;
        power *= length;
        coefficient
    })
}
