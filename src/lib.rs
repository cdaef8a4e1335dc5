//! Scans seasonal epidemic models over huge parameter grids.

pub mod cli;
pub mod error;
pub mod job;
#[cfg(feature = "probes")]
#[doc(hidden)]
pub mod probes;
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
mod sorting;
mod space;
mod spelling;
mod store;
mod system;
mod tabular;
mod wording;

pub use interrupt::Interrupt;
