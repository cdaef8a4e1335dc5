//! What vector code runs on: an instruction set, and all lanes or a few.

pub use fearless_simd::Simd as InstructionSet;

use super::set::{LaneSet, VECTORS};

/// An instruction set alone computes on all lanes.
pub trait Simd: Copy {
    type Set: InstructionSet;
    /// How many vectors of a row it loads and stores.
    const VECTORS: usize;
    const IS_LONE: bool = false;

    fn set(self) -> Self::Set;

    /// The first of those.
    fn first(self) -> usize;

    fn lanes(self) -> LaneSet;
}

impl<S: InstructionSet> Simd for S {
    type Set = S;
    const VECTORS: usize = VECTORS;

    #[inline(always)]
    fn set(self) -> S {
        self
    }

    #[inline(always)]
    fn first(self) -> usize {
        0
    }

    #[inline(always)]
    fn lanes(self) -> LaneSet {
        !LaneSet::NONE
    }
}

/// Computes on one vector, for the last points of a batch and for a point on its own. The same code
/// serves, since the compiler drops the arithmetic on the vectors that are never stored.
#[derive(Clone, Copy)]
pub struct Narrow<S> {
    pub set: S,
    pub vector: usize,
}

impl<S: InstructionSet> Simd for Narrow<S> {
    type Set = S;
    const VECTORS: usize = 1;

    #[inline(always)]
    fn set(self) -> S {
        self.set
    }

    #[inline(always)]
    fn first(self) -> usize {
        // This spares every load a check of its bounds.
        self.vector % VECTORS
    }

    #[inline(always)]
    fn lanes(self) -> LaneSet {
        LaneSet::of_vector(self.vector)
    }
}

/// For code that gives each vector of a row a meaning of its own, such as a node of a step, and has
/// only one lane to compute: single numbers stand in for the vectors, side by side in the first.
#[derive(Clone, Copy)]
pub struct Lone<S>(pub S);

impl<S: InstructionSet> Simd for Lone<S> {
    type Set = S;
    const VECTORS: usize = 1;
    const IS_LONE: bool = true;

    #[inline(always)]
    fn set(self) -> S {
        self.0
    }

    #[inline(always)]
    fn first(self) -> usize {
        0
    }

    #[inline(always)]
    fn lanes(self) -> LaneSet {
        LaneSet((1 << VECTORS) - 1)
    }
}
