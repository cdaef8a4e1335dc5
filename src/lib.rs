//! Scans seasonal epidemic models over huge parameter grids.

pub mod cli;
pub mod error;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod job;
pub mod sweep;

mod analysis;
mod explore;
mod export;
mod expr;
mod integrate;
mod interrupt;
mod job_error;
mod limits;
mod message;
mod model;
mod numerics;
mod plot;
mod point;
#[cfg(feature = "python")]
mod python;
mod space;
mod spelling;
mod store;
mod system;
mod tabular;
mod wording;

pub use interrupt::Interrupt;
