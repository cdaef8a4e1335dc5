//! The values of a tape's series at the nodes of a step, for one group of lanes.

use fearless_simd::Simd;

use super::scheme::{Pair, load, store};
use crate::expr::{Precise, Unary};
use crate::integrate::series::Series;
use crate::integrate::tape::{Function, Operation, Sum, Tape};
use crate::numerics::lanes::{LANES, LaneSet, Row, VECTORS, WIDTH, Wide};

/// A tape at the start of a step, and the group of its lanes that is being solved.
pub struct Group<'a> {
    pub tape: &'a Tape,
    pub constants: &'a [Row],
    pub series: &'a [Series],
    /// Which of the vectors it is.
    pub vector: usize,
    /// Its lanes whose series are in units of their own, and the powers of two that those are.
    pub scaled: LaneSet,
    pub exponents: &'a [Vec<i32>; LANES],
}

impl Group<'_> {
    #[inline(always)]
    pub fn start<S: Simd>(&self, simd: S, series: usize) -> Wide<S> {
        self.series[series][0].spread(simd, self.vector)
    }

    /// The rise of a series from its start to each of the `times`, by its terms up to `degree`.
    #[inline(always)]
    pub fn rise<S: Simd>(&self, series: usize, degree: usize, times: Wide<S>) -> Wide<S> {
        let mut sum = Wide::splat(times.simd(), 0.0);
        for row in self.series[series][1..degree + 1].iter().rev() {
            sum = sum.mul_add(times, row.spread(times.simd(), self.vector));
        }
        sum * times
    }

    #[inline(always)]
    pub fn sum<S: Simd>(&self, simd: S, sum: &Sum, values: &[Pair]) -> [Wide<S>; 2] {
        let [mut low, mut high] = [match sum.constant {
            Some(constant) => self.constants[constant].spread(simd, self.vector),
            None => Wide::splat(simd, 0.0),
        }; 2];
        for &(factor, term) in &sum.terms {
            let factor = self.constants[factor].spread(simd, self.vector);
            let term = load(simd, &values[term]);
            (low, high) = (factor.mul_add(term[0], low), factor.mul_add(term[1], high));
        }
        [low, high]
    }

    /// Fills in the `results`. Comparisons keep the outcome that they have at the start.
    #[inline(never)]
    pub fn evaluate<S: Simd>(&self, simd: S, results: &[usize], values: &mut [Pair]) {
        simd.vectorize(
            #[inline(always)]
            || {
                for &own in results {
                    let result = self.result(simd, own, values);
                    store(&mut values[own], result);
                }
            },
        );
    }

    #[inline(always)]
    fn result<S: Simd>(&self, simd: S, own: usize, values: &[Pair]) -> [Wide<S>; 2] {
        match *self.tape.operation(own) {
            Operation::Sum(ref sum) => self.sum(simd, sum, values),
            Operation::Product { left, right } => {
                let (x, y) = (load(simd, &values[left]), load(simd, &values[right]));
                [x[0] * y[0], x[1] * y[1]]
            }
            Operation::Quotient { numerator, denominator } => {
                let (x, y) = (load(simd, &values[numerator]), load(simd, &values[denominator]));
                [x[0] / y[0], x[1] / y[1]]
            }
            Operation::Function { function, x, .. } => {
                let mut result = [Row::ZERO; 2];
                for (result, values) in result.iter_mut().zip(&values[x]) {
                    *result = self.function(simd, function, [x, own], values);
                }
                load(simd, &result)
            }
            Operation::Select { condition, branches: [a, b] } => {
                let is_false = self.start(simd, condition).equals(0.0);
                let (a, b) = (load(simd, &values[a]), load(simd, &values[b]));
                [is_false.select(b[0], a[0]), is_false.select(b[1], a[1])]
            }
        }
    }

    #[inline(always)]
    fn function<S: Simd>(&self, simd: S, function: Function, places: [usize; 2], x: &Row) -> Row {
        let mut exponent = Row::ZERO;
        if let Some(constant) = function.exponent() {
            exponent.store(self.constants[constant].spread(simd, self.vector));
        }
        let mut result = function.value(simd, x, &exponent);
        for lane in self.scaled {
            let [from, to] = places.map(|series| self.exponents[lane][series]);
            for place in (0..VECTORS).map(|node| node * WIDTH + lane % WIDTH) {
                let y = function.precisely(Precise::new(x[place], 0.0, from), exponent[place]);
                result[place] = libm::scalbn(y.value, y.exponent - to);
            }
        }
        if matches!(function, Function::Of(Unary::Sqrt) | Function::Power(_)) {
            // A step that runs past the end of a root is cut there.
            let y = result.load(simd);
            result.store(x.load(simd).below(0.0).select(y.equals(y).select(y, 0.0), y));
        }
        result
    }
}
