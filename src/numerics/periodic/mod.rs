//! Linear systems with periodic coefficients, solved by Taylor series or by collocation.

pub mod collocation;
pub mod expansion;
pub mod fit;
pub mod mesh;
pub mod propagator;
pub mod refinement;
