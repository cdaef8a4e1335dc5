//! Truncated Taylor series on every lane, and how long a step they are good for.

use std::ops::{Deref, DerefMut};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::numerics::elementary::rough_log2;
use crate::numerics::lanes::{InstructionSet, Row, Simd, VECTORS, WIDTH, Wide};

pub const ORDER: usize = 16;

/// A step this short, in periods, lets no time pass to speak of.
pub const INSTANT: f64 = 1e-13;

/// The coefficients of t^0 to t^ORDER.
#[derive(Clone, Default)]
pub struct Series {
    rows: [Row; ORDER + 1],
    /// Without it, one vector of all series would crowd into a quarter of the cache.
    _stagger: [f64; WIDTH],
}

impl Deref for Series {
    type Target = [Row; ORDER + 1];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.rows
    }
}

impl DerefMut for Series {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.rows
    }
}

/// The orders that limit a step, each with the power of two by which its term may exceed the error
/// allowed. Any two of them can be small together by chance.
pub const LAST_TERMS: [(usize, f64); 3] = [(ORDER, 0.0), (ORDER - 1, 1.0), (ORDER - 2, 3.0)];

/// 1/k, and 0 for k = 0.
pub const INVERSES: [f64; ORDER + 1] = {
    let (mut inverses, mut k) = ([0.0; ORDER + 1], 1);
    while k <= ORDER {
        inverses[k] = 1.0 / k as f64;
        k += 1;
    }
    inverses
};

/// The sum of `left` from its start times `right` from its end.
#[inline(always)]
pub fn convolve<S: Simd>(simd: S, left: &[Row], right: &[Row]) -> Wide<S> {
    let mut sum = Wide::splat(simd, 0.0);
    for (left, right) in left.iter().zip(right.iter().rev()) {
        sum = left.load(simd).mul_add(right.load(simd), sum);
    }
    sum
}

/// Stores a product's coefficient, and as much of the next as is known. Sharing the loads between
/// the two halves them, and loads are what limits a convolution.
#[inline(always)]
pub fn convolve_pair<S: Simd>(simd: S, left: &[Row], right: &[Row], pair: &mut [Row; 2]) {
    // As many vectors at a time as the registers hold.
    match <S::Set as InstructionSet>::f64s::LEN {
        _ if S::VECTORS == 1 => convolve_vectors::<S, 1>(simd, left, right, pair),
        8.. => convolve_vectors::<S, VECTORS>(simd, left, right, pair),
        4.. => convolve_vectors::<S, 2>(simd, left, right, pair),
        _ => convolve_vectors::<S, 1>(simd, left, right, pair),
    }
}

#[inline(always)]
fn convolve_vectors<S: Simd, const N: usize>(
    simd: S,
    left: &[Row],
    right: &[Row],
    pair: &mut [Row; 2],
) {
    let (newest, older) = right.split_last().expect("a series has a value");
    for first in (0..S::VECTORS / N).map(|round| simd.first() + round * N) {
        let [mut this, mut next, mut above] = [[f64x8::splat(simd.set(), 0.0); N]; 3];
        for (v, above) in above.iter_mut().enumerate() {
            *above = newest.load_vector(simd, first + v);
        }
        for (left, right) in left[1..].iter().zip(older.iter().rev()) {
            for v in 0..N {
                let left = left.load_vector(simd, first + v);
                next[v] = left.mul_add(above[v], next[v]);
                above[v] = right.load_vector(simd, first + v);
                this[v] = left.mul_add(above[v], this[v]);
            }
        }
        for (v, (this, next)) in (first..).zip(this.into_iter().zip(next)) {
            let this = left[0].load_vector(simd, v).mul_add(newest.load_vector(simd, v), this);
            pair[0].store_vector(v, this);
            pair[1].store_vector(v, next);
        }
    }
}

/// The coefficient of t^k in the integral of x'·y, from the terms of x up to `last`.
#[inline(always)]
pub fn convolve_slope<S: Simd>(simd: S, x: &Series, y: &Series, k: usize, last: usize) -> Wide<S> {
    let mut sum = Wide::splat(simd, 0.0);
    for j in 1..last + 1 {
        sum = (x[j].load(simd) * j as f64).mul_add(y[k - j].load(simd), sum);
    }
    sum * INVERSES[k]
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

/// Adds a `change` to a `value`, whose `rest` is what rounding has left out of it.
#[inline(always)]
pub fn accumulate<S: Simd>(value: &mut Row, rest: &mut Row, change: Wide<S>) {
    let (before, change) = (value.load(change.simd()), change + rest.load(change.simd()));
    let after = before + change;
    value.store(after);
    rest.store(change - (after - before));
}

/// log2 of the longest step over which a series that ends below [`ORDER`] keeps a relative `error`.
/// Its size is that of its first terms over the step, so it may pass through zero. A series that
/// is not finite sets no limit.
#[inline(always)]
pub fn log_reach<S: Simd>(simd: S, series: &Series, error: f64) -> Wide<S> {
    let (unlimited, allowed) = (Wide::splat(simd, f64::INFINITY), libm::ilogb(error) as f64);
    let mut reach = unlimited;
    for last in [ORDER - 1, ORDER - 2] {
        let term = series[last].load(simd).abs();
        let (room, mut longest) = (-rough_log2(term) + allowed, -unlimited);
        for first in 0..3 {
            let log = rough_log2(series[first].load(simd).abs()) + room;
            longest = longest.max(log * INVERSES[last - first]);
        }
        reach = reach.min((term * 0.0 + term).above(0.0).select(longest, unlimited));
    }
    reach
}

/// The most by which a series that ends below [`ORDER`] can change up to `time`.
#[inline(always)]
pub fn swing<S: Simd>(series: &Series, time: Wide<S>) -> Wide<S> {
    let mut sum = Wide::splat(time.simd(), 0.0);
    for row in series[1..ORDER].iter().rev() {
        sum = (sum + row.load(time.simd()).abs()) * time;
    }
    sum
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
