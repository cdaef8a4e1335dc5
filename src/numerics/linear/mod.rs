//! Linear algebra and linear periodic systems.
//!
//! Everything here is plain sequential arithmetic, so every machine gets the same bits.

pub mod collocation;
pub mod digraph;
pub mod dominant;
pub mod double;
pub mod eigenvalues;
pub mod fixed_point;
pub mod gamma;
mod log_sum;
mod matrix;
pub mod mesh;
pub mod perron;
pub mod propagator;
pub mod quadrature;
pub mod refinement;
pub mod roots;
mod work;

pub use log_sum::LogSum;
pub use matrix::{Lu, Matrix, dot, largest};
pub use work::{Halt, Work};
