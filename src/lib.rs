//! Scans seasonal epidemic models over huge parameter grids.

pub mod cli;
pub mod error;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod job;
pub mod sweep;

mod epidemic;
mod explore;
mod export;
mod interrupt;
mod message;
mod model;
mod numerics;
mod plot;
mod point;
mod solver;
mod spelling;
mod store;
mod threshold;

pub use interrupt::Interrupt;
