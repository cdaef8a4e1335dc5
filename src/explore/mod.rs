//! From results to answers: a sweep's picture, a point's course, and the inverse of the final size.

mod caption;
pub mod fit;
pub mod invert;
mod naming;
pub mod picture;
mod saving;
pub mod trace;

pub use saving::{format_of, save_figure};
