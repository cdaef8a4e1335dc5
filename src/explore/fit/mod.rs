//! The parameter values that make a job's observations most likely, and how far those can be off.

mod figure;
mod fitter;
mod outcome;
mod report;
mod request;
mod search;

pub use fitter::Fitter;
pub use outcome::Fit;
pub use request::FitRequest;
