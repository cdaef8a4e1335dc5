//! Many independent numbers, one a lane, computed on at once.
//!
//! A [`Row`] is plain memory that scalar code indexes by lane. Vector code loads it as a [`Wide`].
//! Everything generic over [`Simd`] is inlined, or it would lose its instruction set.

mod row;
mod set;
mod simd;

pub use row::{Row, Wide, align_stack};
pub use set::{LANES, LaneSet, VECTORS, WIDTH};
pub use simd::{InstructionSet, Lone, Narrow, Simd};
