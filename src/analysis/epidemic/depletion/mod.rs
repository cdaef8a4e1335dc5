//! The final size of an epidemic that only uses up its susceptibles, which is the usual kind.
//!
//! Such an epidemic has bounds on all its future infection, and an estimate of how its errors grow,
//! so one short run is mostly enough. [`super::course`] follows every other kind.

mod equations;
mod linear;
mod period;
mod size;
mod trend;
mod worst_season;

pub use equations::Depletion;
pub use size::SizeKernel;
