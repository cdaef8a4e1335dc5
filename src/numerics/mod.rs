//! Numerical tools that know nothing of epidemiology.

pub mod digraph;
pub mod double;
pub mod elementary;
pub mod gamma;
pub mod lanes;
pub mod linear;
mod log_sum;
pub mod periodic;
pub mod polynomial;
pub mod quadrature;
pub mod roots;
mod scatter;
pub mod simd_path;
mod work;

pub use log_sum::LogSum;
pub use scatter::Scatter;
pub use work::{Halt, Work};
