//! The course in time of one point, or of a few side by side.

mod courses;
mod figure;
mod quantities;
mod request;
mod table;

pub use courses::Traces;
pub use figure::figure;
pub use request::TraceOptions;
