//! How small changes pass through a tape: its Jacobian, and the rounding in its results.

use crate::integrate::tape::{Operation, Sum, Tape};
use crate::numerics::lanes::{Row, Simd, Wide};

/// Where the tape is linearised.
pub trait Site<S: Simd> {
    /// Whether changes are sizes, which add up and never cancel.
    const IS_BOUND: bool;

    fn value(&self, series: usize) -> Wide<S>;

    fn constant(&self, constant: usize) -> Wide<S>;

    /// From the `changes` of the earlier series, fills in those of the `results`.
    #[inline(always)]
    fn pass(&self, simd: S, tape: &Tape, results: &[usize], changes: &mut [Row]) {
        for &own in results {
            let change = match *tape.operation(own) {
                Operation::Sum(ref sum) => self.sum(simd, sum, changes),
                Operation::Product { left, right } => {
                    let first = Self::weight(self.value(right)) * changes[left].load(simd);
                    Self::weight(self.value(left)).mul_add(changes[right].load(simd), first)
                }
                Operation::Quotient { numerator, denominator } => {
                    let (above, below) = (&changes[numerator], &changes[denominator]);
                    Self::weight(-self.value(own)).mul_add(below.load(simd), above.load(simd))
                        / Self::weight(self.value(denominator))
                }
                Operation::Function { x, slope: Some(slope), .. } => {
                    let slope = self.value(slope.series) * self.constant(slope.factor);
                    // A root of zero has no slope, and stays where it is.
                    let slope = slope.abs().below(f64::INFINITY).select(slope, 0.0);
                    let change = Self::weight(slope) * changes[x].load(simd);
                    if Self::IS_BOUND { change + self.value(own).abs() } else { change }
                }
                Operation::Function { slope: None, .. } => Wide::splat(simd, 0.0),
                Operation::Select { condition, branches: [a, b] } => (self.value(condition))
                    .equals(0.0)
                    .select(changes[b].load(simd), changes[a].load(simd)),
            };
            changes[own].store(change);
        }
    }

    #[inline(always)]
    fn sum(&self, simd: S, sum: &Sum, changes: &[Row]) -> Wide<S> {
        let mut total = match sum.constant {
            Some(constant) if Self::IS_BOUND => self.constant(constant).abs(),
            _ => Wide::splat(simd, 0.0),
        };
        for &(factor, term) in &sum.terms {
            total = Self::weight(self.constant(factor)).mul_add(changes[term].load(simd), total);
        }
        total
    }

    #[inline(always)]
    fn weight(factor: Wide<S>) -> Wide<S> {
        if Self::IS_BOUND { factor.abs() } else { factor }
    }
}
