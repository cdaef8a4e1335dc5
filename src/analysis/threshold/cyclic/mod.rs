//! R0 of a cyclic model, whose kernel is f(t)·G(x), by the methods of Bacaër 2007, section 3.
//!
//! R0 is the largest eigenvalue of v ↦ f(t)·∫ G(x)·v(t − x) dx. Here G is a probability density
//! and f carries its mass, and time is measured in periods.

mod cycle;
mod discretize;
mod fourier;
pub mod fraction;
mod series;

pub use cycle::{Cosine, Cycle, HIGHEST_ORDER, MOST_TIMES, NOT_A_COSINE};
pub use discretize::discretize;
pub use fourier::fourier;
pub use series::series;
