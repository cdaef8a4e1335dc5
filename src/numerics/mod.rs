//! Numerical tools that know nothing of epidemiology.

pub mod elementary;
pub mod lanes;
pub mod linear;
pub mod polynomial;
pub mod simd_path;
pub mod taylor;
