//! The one integrator: steps of any flow model on every lane, for an analysis to observe.
//!
//! An analysis compiles a [`System`] with the expressions that it wants to watch, wraps a
//! [`Stepper`] in a [`pool::Kernel`], and reads each step's series.

mod builder;
mod compile;
mod constants;
mod depth;
mod implicit;
mod input;
mod inside;
mod length;
mod method;
pub mod pool;
pub mod retry;
pub mod series;
mod state;
mod stepper;
mod stiffness;
mod system;
mod tape;
mod taylor;

pub use state::Lane;
pub use stepper::Stepper;
pub use system::{System, Watch};
