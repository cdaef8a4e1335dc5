//! R0 and the other quantities of a model near its disease-free state.
//!
//! The files here deal in batches: they decide which rows share a value, and solve for the parameter
//! that scales R0. The folders compute one point of one kind of model.

mod advice;
mod answer;
mod batch;
mod cache;
mod columns;
mod cyclic;
mod flows;
mod kermack;
mod limits;
mod linear;
mod matrix;
mod memo;
mod outlook;
mod profile;
mod r0;
mod renewal;
mod scaling;
mod time;

pub use batch::Threshold;
pub use limits::{MAX_GENERATION, r0_orders};
pub use outlook::Outlook;
