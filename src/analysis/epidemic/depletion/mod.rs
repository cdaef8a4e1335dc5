//! The final size of an epidemic that only uses up its susceptibles, which is the usual kind.
//!
//! Such an epidemic has bounds on all its future infection, and an estimate of how its errors grow,
//! so one short run is mostly enough. [`super::course`] follows every other kind.

mod drift;
mod equations;
mod linear;
mod period;
mod premise;
mod size;
mod trend;
mod worst_season;

pub use drift::Drift;
pub use equations::Depletion;
pub use premise::Premise;
pub use size::SizeKernel;
