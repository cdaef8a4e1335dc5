//! From results to answers: a sweep's picture, a point's course, and the inverse of the final size.

mod caption;
pub mod invert;
pub mod picture;
pub mod trace;
mod typed;

pub use typed::number;
