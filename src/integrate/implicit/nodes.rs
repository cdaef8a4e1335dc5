//! The values of a tape's series at the nodes of a step, for one group of lanes.

use super::scheme::Pair;
use crate::expr::Precise;
use crate::integrate::series::Series;
use crate::integrate::tape::{Function, Operation, Sum, Tape};
use crate::numerics::lanes::{LANES, LaneSet, Row, Simd, VECTORS, WIDTH, Wide};
use crate::numerics::simd_path::apart;

/// A tape at the start of a step, and the group of its lanes that is being solved.
pub struct Group<'a> {
    pub tape: &'a Tape,
    pub constants: &'a [Row],
    pub series: &'a [Series],
    /// Which of the vectors it is, or which lane if that is solved alone.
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

    /// At the nodes of one `half` of the step.
    #[inline(always)]
    pub fn sum<S: Simd>(&self, simd: S, sum: &Sum, values: &[Pair], half: usize) -> Wide<S> {
        let mut total = match sum.constant {
            Some(constant) => self.constants[constant].spread(simd, self.vector),
            None => Wide::splat(simd, 0.0),
        };
        for &(factor, term) in &sum.terms {
            let factor = self.constants[factor].spread(simd, self.vector);
            total = factor.mul_add(values[term][half].load(simd), total);
        }
        total
    }

    /// Fills in the `results`. Comparisons keep the outcome that they have at the start.
    pub fn evaluate<S: Simd>(&self, simd: S, results: &[usize], values: &mut [Pair]) {
        apart!(simd, {
            for &own in results {
                let (earlier, later) = values.split_at_mut(own);
                self.fill(simd, own, earlier, &mut later[0]);
            }
        });
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, own: usize, values: &[Pair], result: &mut Pair) {
        let halves = result.iter_mut().enumerate();
        match *self.tape.operation(own) {
            Operation::Sum(ref sum) => {
                for (half, result) in halves {
                    result.store(self.sum(simd, sum, values, half));
                }
            }
            Operation::Product { left, right } => {
                for (half, result) in halves {
                    result.store(values[left][half].load(simd) * values[right][half].load(simd));
                }
            }
            Operation::Quotient { numerator: x, denominator: y } => {
                for (half, result) in halves {
                    result.store(values[x][half].load(simd) / values[y][half].load(simd));
                }
            }
            Operation::Function { function, x, .. } => {
                for (half, result) in halves {
                    self.apply(simd, function, [x, own], &values[x][half], result);
                }
            }
            Operation::Select { condition, branches: [a, b] } => {
                let is_false = self.start(simd, condition).equals(0.0);
                for (half, result) in halves {
                    let (a, b) = (values[a][half].load(simd), values[b][half].load(simd));
                    result.store(is_false.select(b, a));
                }
            }
        }
    }

    /// `places` are the series of the argument and of the result.
    #[inline(always)]
    fn apply<S: Simd>(
        &self,
        simd: S,
        function: Function,
        places: [usize; 2],
        x: &Row,
        y: &mut Row,
    ) {
        let mut exponent = x;
        let mut spread = Row::ZERO;
        if let Some(constant) = function.exponent() {
            spread.store(self.constants[constant].spread(simd, self.vector));
            exponent = &spread;
        }
        function.apply(simd, [x, exponent], y);
        for lane in self.scaled {
            let [from, to] = places.map(|series| self.exponents[lane][series]);
            let nodes = if from == 0 && to == 0 { 0 } else { VECTORS };
            for place in (0..nodes).map(|node| place::<S>(node, lane)) {
                let exact = function.precisely(Precise::new(x[place], 0.0, from), exponent[place]);
                y[place] = libm::scalbn(exact.value, exact.exponent - to);
            }
        }
        if function.is_root() && x.load(simd).below(0.0).lanes() != LaneSet::NONE {
            // A step that runs past the end of a root is cut there.
            for place in x.load(simd).below(0.0).lanes() {
                y[place] = if y[place].is_nan() { 0.0 } else { y[place] };
            }
        }
    }
}

/// Where a row of values at the nodes has that of one node and lane.
pub fn place<S: Simd>(node: usize, lane: usize) -> usize {
    if S::IS_LONE { node } else { node * WIDTH + lane % WIDTH }
}
