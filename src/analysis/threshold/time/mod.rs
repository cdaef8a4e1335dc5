//! How a model's rates follow time at one point: when they repeat, and where a mesh must have edges.
//!
//! Time is measured in periods. A lap is one period, counted from t = 0, and a phase lies within it.

mod calendar;
mod features;
mod inputs;
mod repetition;

pub use calendar::{Calendar, Reading, Start};
pub use features::Features;
pub use inputs::{Inputs, cosine_height};
pub use repetition::Irregular;
