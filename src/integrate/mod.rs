//! The one integrator: Taylor steps of any flow model on every lane, for an analysis to observe.
//!
//! An analysis compiles a [`System`] with the expressions that it wants to watch, wraps a
//! [`Stepper`] in a [`pool::Kernel`], and reads each step's series.

mod compile;
pub mod pool;
pub mod retry;
mod season;
mod stepper;
mod system;
pub mod tape;

pub use stepper::Stepper;
pub use system::{System, Watch};
