//! Linear systems with periodic coefficients, solved by collocation on ever finer meshes.

pub mod collocation;
pub mod mesh;
pub mod propagator;
pub mod refinement;
