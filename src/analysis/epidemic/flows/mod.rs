//! The general kernel: any flow model under any seasons, from its graph alone.

mod course;
mod equations;
mod linear;
mod peaks;
mod period;
mod size;
mod trace;
mod turning;
mod worst_season;

pub use course::Course;
pub use equations::Purpose;
pub use peaks::PeakKernel;
pub use size::SizeKernel;
pub use trace::{Trajectory, trace};
pub use turning::Peaks;

/// The error allowed in one step on the first attempt, as a share of the tolerance.
pub const FIRST_STEP_SHARE: f64 = 0.02;
