//! Taylor series of an ODE's solution on every lane, by interpreting a tape of recurrences.
//!
//! Each operation works on all lanes and sums up to [`ORDER`] products, which hides the cost of
//! interpreting it. A comparison keeps the outcome that it has at the start of the step; the tape
//! lists the corners at which the step must therefore end.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use super::series::{INVERSES, ORDER, Series, convolve, convolve_pair, convolve_slope};
use crate::expr::Unary;
use crate::numerics::elementary::{exp, sin_cos_turns};
use crate::numerics::lanes::{LANES, Row, Wide};

/// Beyond this exponent, an exponential stands still at 0 or at infinity.
pub const EXP_RANGE: f64 = 690.0;

/// A constant plus constant multiples of series, all given by their indices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub constant: Option<usize>,
    /// Pairs of a constant and a series.
    pub terms: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Of(Unary),
    /// The exponent is this constant.
    Power(usize),
    /// 1 above zero, and otherwise 0.
    IsPositive,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Sum(Sum),
    Product {
        left: usize,
        right: usize,
    },
    Quotient {
        numerator: usize,
        denominator: usize,
    },
    /// Without a slope, it is constant through the step.
    Function {
        function: Function,
        x: usize,
        slope: Option<Slope>,
    },
    Select {
        condition: usize,
        branches: [usize; 2],
    },
}

/// A function's derivative: a series, which may follow it on the tape, times a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slope {
    pub series: usize,
    pub factor: usize,
}

/// A step ends where this series starts or stops being positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Corner {
    pub series: usize,
    /// Whether its crossing switches a rate or an event by the state.
    pub is_feedback: bool,
}

/// The argument of a function that can look flat and yet be about to leap, such as a narrow pulse
/// of births. It may move only so far in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ramp {
    pub series: usize,
    pub kind: RampKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RampKind {
    Angle,
    Exponent,
    /// The base of a power, whose exponent is this constant.
    Base(usize),
}

/// The first series are the state's, then come those that the caller fills in, then the results of
/// `operations` in order. Each factor of a sum or a slope is a constant of its own.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// The rate of change of each state variable.
    pub rates: Vec<Sum>,
    pub first_result: usize,
    pub operations: Vec<Operation>,
    /// For each series, the order beyond which it is zero or not needed.
    pub degrees: Vec<usize>,
    pub corners: Vec<Corner>,
    pub ramps: Vec<Ramp>,
}

impl Tape {
    /// From the values of the state and the caller's series, fills in those of the others.
    #[inline(always)]
    pub fn start<S: Simd>(&self, simd: S, constants: &[Row], series: &mut [Series]) {
        for (operation, own) in self.operations.iter().zip(self.first_result..) {
            let value = match *operation {
                Operation::Sum(ref sum) => sum.coefficient(simd, 0, constants, series),
                Operation::Product { left, right } => {
                    series[left][0].load(simd) * series[right][0].load(simd)
                }
                Operation::Quotient { numerator, denominator } => {
                    series[numerator][0].load(simd) / series[denominator][0].load(simd)
                }
                Operation::Function { function, x, .. } => {
                    function.value(simd, &series[x][0], constants)
                }
                Operation::Select { condition, branches } => {
                    let condition = series[condition][0].load(simd);
                    // An undefined condition leaves the result undefined.
                    select(condition, branches, 0, series) + condition * 0.0
                }
            };
            series[own][0].store(value);
        }
    }

    /// After [`Self::start`], fills in the state to [`ORDER`] and the other series to one order
    /// less, with time counted in `unit`s.
    #[inline(always)]
    pub fn expand<S: Simd>(&self, unit: Wide<S>, constants: &[Row], series: &mut [Series]) {
        let simd = unit.simd();
        for k in 0..ORDER {
            for (operation, own) in self.operations.iter().zip(self.first_result..) {
                if k > 0 && k <= self.degrees[own] {
                    let coefficient =
                        self.coefficient(simd, operation, (own, k), constants, series);
                    series[own][k].store(coefficient);
                }
            }
            let scale = unit * INVERSES[k + 1];
            for (variable, rate) in self.rates.iter().enumerate() {
                let coefficient = rate.coefficient(simd, k, constants, series) * scale;
                series[variable][k + 1].store(coefficient);
            }
        }
    }

    /// The coefficient of t^k in the series `own`, whose lower ones are known.
    #[inline(always)]
    fn coefficient<S: Simd>(
        &self,
        simd: S,
        operation: &Operation,
        (own, k): (usize, usize),
        constants: &[Row],
        series: &mut [Series],
    ) -> Wide<S> {
        match *operation {
            Operation::Sum(ref sum) => sum.coefficient(simd, k, constants, series),
            Operation::Product { left, right } if k == 1 || self.degrees[left] < ORDER => convolve(
                simd,
                &series[left][..k.min(self.degrees[left]) + 1],
                &series[right][..k + 1],
            ),
            Operation::Product { left, right } if k.is_multiple_of(2) => {
                let (this, next) =
                    convolve_pair(simd, &series[left][..k + 1], &series[right][..k + 1]);
                series[own][k + 1].store(next);
                this
            }
            Operation::Product { left, right } => {
                let (left, right) = (&series[left], &series[right]);
                let sum =
                    left[0].load(simd).mul_add(right[k].load(simd), series[own][k].load(simd));
                left[k].load(simd).mul_add(right[0].load(simd), sum)
            }
            Operation::Quotient { numerator, denominator } => {
                let known = convolve(simd, &series[own][..k], &series[denominator][..k + 1]);
                (series[numerator][k].load(simd) - known) / series[denominator][0].load(simd)
            }
            Operation::Function { function, x, slope: Some(slope) } => {
                let last = k.min(self.degrees[x]);
                let rise = convolve_slope(simd, &series[x], &series[slope.series], k, last)
                    * constants[slope.factor].load(simd);
                let (x, zero) = (series[x][0].load(simd), Wide::splat(simd, 0.0));
                match function {
                    Function::Of(Unary::Exp) => x.above(EXP_RANGE).select(zero, rise),
                    // A power of zero stays where it is up to the corner at which its base leaves.
                    Function::Of(Unary::Sqrt) | Function::Power(_) => {
                        x.equals(0.0).select(zero, rise)
                    }
                    Function::Of(_) | Function::IsPositive => rise,
                }
            }
            Operation::Function { slope: None, .. } => Wide::splat(simd, 0.0),
            Operation::Select { condition, branches } => {
                select(series[condition][0].load(simd), branches, k, series)
            }
        }
    }
}

#[inline(always)]
fn select<S: Simd>(condition: Wide<S>, [a, b]: [usize; 2], k: usize, series: &[Series]) -> Wide<S> {
    let simd = condition.simd();
    condition.equals(0.0).select(series[b][k].load(simd), series[a][k].load(simd))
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

impl Function {
    #[inline(always)]
    fn value<S: Simd>(self, simd: S, row: &Row, constants: &[Row]) -> Wide<S> {
        let x = row.load(simd);
        match self {
            Self::Of(Unary::Exp) => {
                let beyond = x.below(0.0).select(Wide::splat(simd, 0.0), x * f64::INFINITY);
                x.abs().below(EXP_RANGE).select(exp(x), beyond)
            }
            Self::Of(op @ (Unary::Sin | Unary::Cos)) => {
                let (sin, cos) = sin_cos_turns(x / TAU);
                if op == Unary::Sin { sin } else { cos }
            }
            Self::Of(op) => lane_by_lane(&|lane| op.apply(row[lane])).load(simd),
            Self::Power(exponent) => {
                lane_by_lane(&|lane| libm::pow(row[lane], constants[exponent][lane])).load(simd)
            }
            Self::IsPositive => {
                x.equals(x).select(x.above(0.0).select(Wide::splat(simd, 1.0), 0.0), x)
            }
        }
    }
}

#[inline(never)]
fn lane_by_lane(value: &dyn Fn(usize) -> f64) -> Row {
    let mut result = Row::ZERO;
    (0..LANES).for_each(|lane| result[lane] = value(lane));
    result
}
