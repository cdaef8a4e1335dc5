//! Linear algebra, in plain sequential arithmetic, so that every machine gets the same bits.

pub mod dominant;
pub mod eigenvalues;
pub mod fixed_point;
mod matrix;
pub mod perron;

pub use matrix::{Lu, Matrix, dot, largest};
