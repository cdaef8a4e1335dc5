//! A model's rates as a list of simple operations on series.
//!
//! A comparison keeps the outcome that it has at the start of the step; the tape lists the corners
//! at which the step must therefore end.

use std::f64::consts::TAU;

use crate::expr::{Algebra, Binary, Precise, Precisely, Unary};
use crate::numerics::elementary::{exp, sin_cos_turns};
use crate::numerics::lanes::{LaneSet, Row, Simd, Wide};
use crate::numerics::simd_path::apart;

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
/// `operations` in order. Each factor of a sum or a slope is a constant of its own, and a sum's are
/// consecutive.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// The rate of change of each state variable.
    pub rates: Vec<Sum>,
    pub first_result: usize,
    pub operations: Vec<Operation>,
    /// For each series, the order beyond which it is zero or not needed.
    pub degrees: Vec<usize>,
    /// The results that change through a step: with time alone, and with the state.
    pub timed: Vec<usize>,
    pub moving: Vec<usize>,
    pub corners: Vec<Corner>,
    pub ramps: Vec<Ramp>,
}

impl Tape {
    /// That which computes a series.
    #[inline]
    pub fn operation(&self, series: usize) -> &Operation {
        &self.operations[series - self.first_result]
    }

    /// The series whose course through a step is read, beside the `watched`.
    pub fn shown<'a>(&'a self, watched: &'a [usize]) -> impl Iterator<Item = usize> {
        let corners = self.corners.iter().map(|corner| corner.series);
        watched.iter().copied().chain(corners).chain(self.ramps.iter().map(|ramp| ramp.series))
    }

    /// Whether a function is a sine of time, which needs no other series to expand it.
    #[inline]
    pub fn is_wave(&self, function: Function, x: usize) -> bool {
        matches!(function, Function::Of(Unary::Sin | Unary::Cos)) && self.degrees[x] == 1
    }

    /// Gives degree 0 to the results of which only the value is read.
    pub fn drop_unread_orders(&mut self, watched: &[usize]) {
        let mut is_read = vec![false; self.degrees.len()];
        is_read[..self.first_result].fill(true);
        let mut waiting = Vec::from_iter(self.rates.iter().flat_map(Sum::series));
        waiting.extend(self.shown(watched));
        while let Some(series) = waiting.pop() {
            if std::mem::replace(&mut is_read[series], true) || self.degrees[series] == 0 {
                continue;
            }
            waiting.extend(self.operation(series).operands());
            if let Operation::Function { function, x, slope: Some(slope) } = *self.operation(series)
                && !self.is_wave(function, x)
            {
                waiting.push(slope.series);
            }
        }
        self.degrees.iter_mut().zip(is_read).for_each(|(x, is_read)| *x *= usize::from(is_read));
    }
}

impl Operation {
    /// The series that its value is computed from.
    pub fn operands(&self) -> Vec<usize> {
        match *self {
            Self::Sum(ref sum) => sum.series().collect(),
            Self::Product { left, right } => vec![left, right],
            Self::Quotient { numerator, denominator } => vec![numerator, denominator],
            Self::Function { x, .. } => vec![x],
            Self::Select { condition, branches: [a, b] } => vec![condition, a, b],
        }
    }
}

impl Sum {
    pub fn series(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.1)
    }
}

impl Function {
    /// Whether it is not smooth where its argument is zero.
    pub fn is_root(self) -> bool {
        matches!(self, Self::Of(Unary::Sqrt) | Self::Power(_))
    }

    /// The constant that is its exponent, if it is a power.
    pub fn exponent(self) -> Option<usize> {
        if let Self::Power(constant) = self { Some(constant) } else { None }
    }

    pub fn apply<S: Simd>(self, simd: S, [x, exponent]: [&Row; 2], result: &mut Row) {
        apart!(simd, result.store(self.value(simd, x, exponent)));
    }

    #[inline(always)]
    fn value<S: Simd>(self, simd: S, row: &Row, exponent: &Row) -> Wide<S> {
        let x = row.load(simd);
        match self {
            Self::Of(Unary::Exp) => {
                let beyond = x.below(0.0).select(Wide::splat(simd, 0.0), x * f64::INFINITY);
                x.abs().below(EXP_RANGE).select(exp(x), beyond)
            }
            Self::Of(Unary::Sin) => sin_cos_turns(x / TAU).0,
            Self::Of(Unary::Cos) => sin_cos_turns(x / TAU).1,
            Self::Of(Unary::Sqrt) => x.sqrt(),
            Self::Of(op) => lane_by_lane(simd.lanes(), &|lane| op.apply(row[lane])).load(simd),
            Self::Power(_) => {
                lane_by_lane(simd.lanes(), &|lane| libm::pow(row[lane], exponent[lane])).load(simd)
            }
            Self::IsPositive => {
                x.equals(x).select(x.above(0.0).select(Wide::splat(simd, 1.0), 0.0), x)
            }
        }
    }

    /// Of one number, which may be below the range of a double.
    pub fn precisely(self, x: Precise, exponent: f64) -> Precise {
        match self {
            Self::Of(op) => Precisely.unary(op, &x),
            Self::Power(_) => Precisely.binary(Binary::Pow, &x, &exponent.into()),
            Self::IsPositive => Precisely.binary(Binary::Less, &Precise::default(), &x),
        }
    }
}

#[inline(never)]
fn lane_by_lane(lanes: LaneSet, value: &dyn Fn(usize) -> f64) -> Row {
    let mut result = Row::ZERO;
    lanes.for_each(|lane| result[lane] = value(lane));
    result
}
