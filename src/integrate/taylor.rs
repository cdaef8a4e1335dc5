//! Taylor series of an ODE's solution on every lane, by interpreting a tape of recurrences.
//!
//! Each operation works on all lanes and sums up to [`ORDER`] products, which hides the cost of
//! interpreting it.

use super::constants::Constants;
use super::series::{INVERSES, ORDER, Series, convolve, convolve_pair, convolve_slope};
use super::tape::{EXP_RANGE, Function, Operation, Sum, Tape};
use crate::expr::Unary;
use crate::numerics::lanes::{Row, Simd, Wide};

impl Tape {
    /// From the values of the state and the caller's series, fills in those of the others.
    #[inline(always)]
    pub fn start<S: Simd>(&self, simd: S, constants: &Constants, series: &mut [Series]) {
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
                    let exponent = function.exponent().map_or(&Row::ZERO, |k| &constants.rows[k]);
                    let (earlier, later) = series.split_at_mut(own);
                    function.apply(simd, [&earlier[x][0], exponent], &mut later[0][0]);
                    continue;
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
    pub fn expand<S: Simd>(&self, unit: Wide<S>, constants: &Constants, series: &mut [Series]) {
        let simd = unit.simd();
        // What follows time alone goes first, and is then out of the way.
        for round in 0..2 * ORDER {
            let (k, is_timed) = (round % ORDER, round < ORDER);
            for &own in if is_timed { &self.timed } else { &self.moving } {
                if k > 0 && k <= self.degrees[own] {
                    self.fill(simd, (own, k), constants, series);
                }
            }
            if is_timed {
                continue;
            }
            let scale = unit * INVERSES[k + 1];
            for (variable, rate) in self.rates.iter().enumerate() {
                let coefficient = rate.coefficient(simd, k, constants, series) * scale;
                series[variable][k + 1].store(coefficient);
            }
        }
    }

    /// Fills in the coefficient of t^k in the series `own`, whose lower ones are known.
    #[inline(always)]
    fn fill<S: Simd>(
        &self,
        simd: S,
        (own, k): (usize, usize),
        constants: &Constants,
        series: &mut [Series],
    ) {
        let coefficient = match *self.operation(own) {
            Operation::Sum(ref sum) => sum.coefficient(simd, k, constants, series),
            Operation::Product { left, right } if k == 1 || self.degrees[left] < ORDER => convolve(
                simd,
                &series[left][..k.min(self.degrees[left]) + 1],
                &series[right][..k + 1],
            ),
            Operation::Product { left, right } if k.is_multiple_of(2) => {
                let (earlier, later) = series.split_at_mut(own);
                let pair = later[0][k..].first_chunk_mut().expect("k is below the order");
                return convolve_pair(
                    simd,
                    &earlier[left][..k + 1],
                    &earlier[right][..k + 1],
                    pair,
                );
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
            Operation::Function { function, x, .. } if k > 1 && self.is_wave(function, x) => {
                let pace = series[x][1].load(simd);
                pace * pace * -(INVERSES[k] * INVERSES[k - 1]) * series[own][k - 2].load(simd)
            }
            Operation::Function { function, x, slope: Some(slope) } => {
                let last = k.min(self.degrees[x]);
                let rise = convolve_slope(simd, &series[x], &series[slope.series], k, last)
                    * constants.rows[slope.factor].load(simd);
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
        };
        series[own][k].store(coefficient);
    }
}

#[inline(always)]
fn select<S: Simd>(condition: Wide<S>, [a, b]: [usize; 2], k: usize, series: &[Series]) -> Wide<S> {
    let simd = condition.simd();
    condition.equals(0.0).select(series[b][k].load(simd), series[a][k].load(simd))
}

impl Sum {
    #[inline(always)]
    pub fn coefficient<S: Simd>(
        &self,
        simd: S,
        k: usize,
        constants: &Constants,
        series: &[Series],
    ) -> Wide<S> {
        let mut sum = match self.constant {
            Some(constant) if k == 0 => constants.rows[constant].load(simd),
            _ => Wide::splat(simd, 0.0),
        };
        let first = self.terms.first().map_or(0, |term| term.0);
        let factors = first..first + self.terms.len();
        if let Some(factors) = constants.shared(factors.clone()) {
            for (&factor, &(_, term)) in factors.iter().zip(&self.terms) {
                sum = series[term][k].load(simd).mul_add(factor, sum);
            }
            return sum;
        }
        for (factor, &(_, term)) in constants.rows[factors].iter().zip(&self.terms) {
            sum = series[term][k].load(simd).mul_add(factor.load(simd), sum);
        }
        sum
    }
}
