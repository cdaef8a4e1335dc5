//! The lanes, and sets of them.

use std::ops::{BitAnd, BitOr, Not};

/// Enough vectors side by side to keep the FMA units busy while each waits for its last result.
pub const VECTORS: usize = 4;
pub const WIDTH: usize = 8;
pub const LANES: usize = WIDTH * VECTORS;

/// A set of lanes, which iterates in ascending order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LaneSet(pub(super) u32);

impl LaneSet {
    pub const NONE: Self = Self(0);

    pub fn of_vector(vector: usize) -> Self {
        Self(0xff << (WIDTH * vector))
    }

    /// The vector that holds them all, if one does.
    #[inline]
    pub fn only_vector(self) -> Option<usize> {
        let vector = { self }.next()? / WIDTH;
        (self & Self::of_vector(vector) == self).then_some(vector)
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
