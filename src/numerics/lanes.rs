//! Many independent numbers, one a lane, computed on at once.
//!
//! A [`Row`] is plain memory that scalar code indexes by lane. Vector code loads it as a [`Wide`].
//! Everything generic over [`Simd`] is inlined, or it would lose its instruction set.

use std::ops::{Add, BitAnd, BitOr, Div, Index, IndexMut, Mul, Neg, Not, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

/// Enough vectors side by side to keep the FMA units busy while each waits for its last result.
pub const VECTORS: usize = 4;
pub const WIDTH: usize = 8;
pub const LANES: usize = WIDTH * VECTORS;

/// An array with one entry for each vector. `array::from_fn` is not reliably inlined.
macro_rules! each_vector {
    ($v:ident => $entry:expr) => {
        each_vector!($v => $entry; 0 1 2 3)
    };
    ($v:ident => $entry:expr; $($index:literal)*) => {
        [$({ let $v: usize = $index; $entry }),*]
    };
}

/// Lets the compiler simplify an operation once, before it copies it into the kernels. Each vector
/// operation unfolds into many layers of calls, and a kernel that holds them all is slow to compile.
macro_rules! operation {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Row([[f64; 8]; VECTORS]);

impl Row {
    pub const ZERO: Self = Self([[0.0; 8]; VECTORS]);

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Wide<S> {
        operation!(simd, Wide(each_vector!(v => self.load_vector(simd, v))))
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, wide: Wide<S>) {
        self.0 = each_vector!(v => wide.0[v].to_array());
    }

    /// One of its vectors, in the place of each.
    #[inline(always)]
    pub fn spread<S: Simd>(&self, simd: S, vector: usize) -> Wide<S> {
        operation!(simd, Wide([self.load_vector(simd, vector); VECTORS]))
    }

    /// Stores the first vector of `wide` as this one.
    #[inline(always)]
    pub fn keep<S: Simd>(&mut self, vector: usize, wide: Wide<S>) {
        self.store_vector(vector, wide.0[0]);
    }

    #[inline(always)]
    pub fn load_vector<S: Simd>(&self, simd: S, vector: usize) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0[vector])
    }

    #[inline(always)]
    pub fn store_vector<S: Simd>(&mut self, vector: usize, value: f64x8<S>) {
        value.store_array(&mut self.0[vector]);
    }

    /// As many lanes as one register holds, from the `first` on.
    #[inline(always)]
    pub fn load_register<S: Simd>(&self, simd: S, first: usize) -> S::f64s {
        S::f64s::from_slice(simd, &self.0.as_flattened()[first..][..S::f64s::LEN])
    }

    #[inline(always)]
    pub fn store_register<S: Simd>(&mut self, first: usize, value: S::f64s) {
        value.store_slice(&mut self.0.as_flattened_mut()[first..][..S::f64s::LEN]);
    }
}

impl Index<usize> for Row {
    type Output = f64;

    #[inline]
    fn index(&self, lane: usize) -> &f64 {
        &self.0.as_flattened()[lane]
    }
}

impl IndexMut<usize> for Row {
    #[inline]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0.as_flattened_mut()[lane]
    }
}

/// Makes the calling function align its stack for vectors. Otherwise the compiler spills registers
/// across cache lines, which costs a kernel that spills much a good part of its speed.
#[inline(always)]
pub fn align_stack() {
    #[repr(align(64))]
    struct Aligned(u8);
    std::hint::black_box(&mut Aligned(0).0);
}

/// A set of lanes, which iterates in ascending order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LaneSet(u32);

impl LaneSet {
    pub const NONE: Self = Self(0);

    pub fn of_vector(vector: usize) -> Self {
        Self(0xff << (WIDTH * vector))
    }

    pub fn contains(self, lane: usize) -> bool {
        self.0 >> lane & 1 == 1
    }

    pub fn set(&mut self, lane: usize, present: bool) {
        self.0 = self.0 & !(1 << lane) | u32::from(present) << lane;
    }
}

impl Iterator for LaneSet {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let lane = self.0.trailing_zeros() as usize;
        self.0 &= self.0.wrapping_sub(1);
        (lane < LANES).then_some(lane)
    }
}

impl BitOr for LaneSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for LaneSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for LaneSet {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// A row in registers.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd>([f64x8<S>; VECTORS]);

/// The outcome of a comparison. It is false wherever an operand was NaN.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>([mask64x8<S>; VECTORS]);

/// A row, or one number for all lanes.
pub trait Operand<S: Simd>: Copy {
    fn vector(self, simd: S, vector: usize) -> f64x8<S>;
}

impl<S: Simd> Operand<S> for Wide<S> {
    #[inline(always)]
    fn vector(self, _: S, vector: usize) -> f64x8<S> {
        self.0[vector]
    }
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn vector(self, simd: S, _: usize) -> f64x8<S> {
        f64x8::splat(simd, self)
    }
}

macro_rules! lanewise {
    ($(#[$doc:meta])* $visibility:vis $name:ident($($operand:ident),*) -> $result:ident = $method:ident) => {
        $(#[$doc])*
        #[inline(always)]
        $visibility fn $name(self, $($operand: impl Operand<S>),*) -> $result<S> {
            operation!(self.simd(), $result(each_vector!(v => self.0[v].$method($($operand.vector(self.simd(), v)),*))))
        }
    };
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self([f64x8::splat(simd, value); VECTORS])
    }

    /// One number for each vector.
    #[inline(always)]
    pub fn of(simd: S, values: &[f64; VECTORS]) -> Self {
        operation!(simd, Self(each_vector!(v => f64x8::splat(simd, values[v]))))
    }

    /// The sum of its vectors, in the place of each.
    #[inline(always)]
    pub fn total(self) -> Self {
        let [a, b, c, d] = self.0;
        operation!(self.simd(), Self([(a + b) + (c + d); VECTORS]))
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.0[0].simd
    }

    lanewise!(pub abs() -> Wide = abs);
    lanewise!(pub sqrt() -> Wide = sqrt);
    lanewise!(pub floor() -> Wide = floor);
    lanewise!(pub round() -> Wide = round_ties_even);
    #[cfg(target_arch = "x86_64")]
    lanewise!(pub min(other) -> Wide = min);
    #[cfg(target_arch = "x86_64")]
    lanewise!(pub max(other) -> Wide = max);
    lanewise!(pub mul_add(factor, term) -> Wide = mul_add);
    lanewise!(pub below(other) -> Mask = simd_lt);
    lanewise!(pub above(other) -> Mask = simd_gt);
    lanewise!(pub equals(other) -> Mask = simd_eq);

    /// The numbers whose bits are these shifted left by `shift`.
    #[inline(always)]
    pub fn bits_shifted_left(self, shift: u32) -> Self {
        Self(each_vector!(v => f64x8::from_bits(self.0[v].to_bits() << shift)))
    }

    /// The numbers whose bits are these shifted right by `shift`, with `set` switched on.
    #[inline(always)]
    pub fn bits_shifted_right(self, shift: u32, set: u64) -> Self {
        Self(each_vector!(v => f64x8::from_bits((self.0[v].to_bits() >> shift) | set)))
    }
}

/// As on x86, `other` wins a tie or a comparison with NaN. NEON's own would give other results.
#[cfg(not(target_arch = "x86_64"))]
impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn min(self, other: impl Operand<S>) -> Self {
        self.below(other).select(self, other)
    }

    #[inline(always)]
    pub fn max(self, other: impl Operand<S>) -> Self {
        self.above(other).select(self, other)
    }
}

macro_rules! operator {
    ($($trait:ident $name:ident),*) => {$(
        impl<S: Simd, T: Operand<S>> $trait<T> for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: T) -> Self {
                operation!(self.simd(), Self(each_vector!(v => self.0[v].$name(other.vector(self.simd(), v)))))
            }
        }
    )*};
}

operator!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;

    lanewise!(neg() -> Wide = neg);
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, chosen: Wide<S>, otherwise: impl Operand<S>) -> Wide<S> {
        operation!(
            chosen.simd(),
            Wide(
                each_vector!(v => self.0[v].select(chosen.0[v], otherwise.vector(chosen.simd(), v)))
            )
        )
    }

    #[inline(always)]
    pub fn lanes(self) -> LaneSet {
        operation!(
            self.0[0].token(),
            LaneSet(u32::from_le_bytes(each_vector!(v => self.0[v].to_bitmask() as u8)))
        )
    }
}
