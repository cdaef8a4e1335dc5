//! Rows of numbers in memory and in registers, and their arithmetic.

use std::ops::{Add, Div, Index, IndexMut, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::set::{LaneSet, VECTORS, WIDTH};
use super::simd::{InstructionSet, Simd};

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
        Simd::set($simd).vectorize(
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
        operation!(
            simd,
            Wide(each_vector!(v => self.load_vector(simd, simd.first() + v % S::VECTORS)), simd)
        )
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, wide: Wide<S>) {
        if S::VECTORS == 1 {
            self.store_vector(wide.1.first(), wide.0[0]);
        } else {
            self.0 = each_vector!(v => wide.0[v].to_array());
        }
    }

    /// One of its vectors, in the place of each.
    #[inline(always)]
    pub fn spread<S: Simd>(&self, simd: S, vector: usize) -> Wide<S> {
        if S::IS_LONE {
            return Wide::splat(simd, self[vector]);
        }
        operation!(simd, Wide([self.load_vector(simd, vector); VECTORS], simd))
    }

    /// Stores the first vector of `wide` as this one.
    #[inline(always)]
    pub fn keep<S: Simd>(&mut self, vector: usize, wide: Wide<S>) {
        if S::IS_LONE {
            self[vector] = wide.0[0][0];
        } else {
            self.store_vector(vector, wide.0[0]);
        }
    }

    #[inline(always)]
    pub fn load_vector<S: Simd>(&self, simd: S, vector: usize) -> f64x8<S::Set> {
        f64x8::load_array_ref(simd.set(), &self.0[vector])
    }

    #[inline(always)]
    pub fn store_vector<S: InstructionSet>(&mut self, vector: usize, value: f64x8<S>) {
        value.store_array(&mut self.0[vector]);
    }

    /// As many lanes as one register holds, from the `first` on.
    #[inline(always)]
    pub fn load_register<S: InstructionSet>(&self, simd: S, first: usize) -> S::f64s {
        S::f64s::from_slice(simd, &self.0.as_flattened()[first..][..S::f64s::LEN])
    }

    #[inline(always)]
    pub fn store_register<S: InstructionSet>(&mut self, first: usize, value: S::f64s) {
        value.store_slice(&mut self.0.as_flattened_mut()[first..][..S::f64s::LEN]);
    }
}

impl Index<usize> for Row {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane / WIDTH][lane % WIDTH]
    }
}

impl IndexMut<usize> for Row {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane / WIDTH][lane % WIDTH]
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

/// A row in registers.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd>([f64x8<S::Set>; VECTORS], S);

/// The outcome of a comparison. It is false wherever an operand was NaN.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>([mask64x8<S::Set>; VECTORS], S);

/// A row, or one number for all lanes.
pub trait Operand<S: Simd>: Copy {
    fn vector(self, simd: S, vector: usize) -> f64x8<S::Set>;
}

impl<S: Simd> Operand<S> for Wide<S> {
    #[inline(always)]
    fn vector(self, _: S, vector: usize) -> f64x8<S::Set> {
        self.0[vector]
    }
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn vector(self, simd: S, _: usize) -> f64x8<S::Set> {
        f64x8::splat(simd.set(), self)
    }
}

macro_rules! lanewise {
    ($(#[$doc:meta])* $visibility:vis $name:ident($($operand:ident),*) -> $result:ident = $method:ident) => {
        $(#[$doc])*
        #[inline(always)]
        $visibility fn $name(self, $($operand: impl Operand<S>),*) -> $result<S> {
            operation!(self.1, $result(each_vector!(v => self.0[v].$method($($operand.vector(self.1, v)),*)), self.1))
        }
    };
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self([f64x8::splat(simd.set(), value); VECTORS], simd)
    }

    /// One number for each vector.
    #[inline(always)]
    pub fn of(simd: S, values: &[f64; VECTORS]) -> Self {
        if S::IS_LONE {
            let [a, b, c, d] = *values;
            let first = f64x8::load_array_ref(simd.set(), &[a, b, c, d, a, b, c, d]);
            return Self([first; VECTORS], simd);
        }
        operation!(simd, Self(each_vector!(v => f64x8::splat(simd.set(), values[v])), simd))
    }

    /// The sum of its vectors, in the place of each.
    #[inline(always)]
    pub fn total(self) -> Self {
        if S::IS_LONE {
            let [a, b, c, d, ..] = self.0[0].to_array();
            return Self::splat(self.1, (a + b) + (c + d));
        }
        let [a, b, c, d] = self.0;
        operation!(self.1, Self([(a + b) + (c + d); VECTORS], self.1))
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.1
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
        Self(each_vector!(v => f64x8::from_bits(self.0[v].to_bits() << shift)), self.1)
    }

    /// The numbers whose bits are these shifted right by `shift`, with `set` switched on.
    #[inline(always)]
    pub fn bits_shifted_right(self, shift: u32, set: u64) -> Self {
        Self(each_vector!(v => f64x8::from_bits((self.0[v].to_bits() >> shift) | set)), self.1)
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
                operation!(self.1, Self(each_vector!(v => self.0[v].$name(other.vector(self.1, v))), self.1))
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
            self.1,
            Wide(
                each_vector!(v => self.0[v].select(chosen.0[v], otherwise.vector(self.1, v))),
                self.1
            )
        )
    }

    #[inline(always)]
    pub fn lanes(self) -> LaneSet {
        operation!(self.1, {
            let bits = each_vector!(v => self.0[v % S::VECTORS].to_bitmask() as u8);
            LaneSet(u32::from_le_bytes(bits)) & self.1.lanes()
        })
    }
}
