//! What goes into the solvers and what comes out: batches of points, outputs and statuses.

mod batch;
mod output;
mod question;
mod results;
mod status;

pub use batch::{Columnwise, Points, Values};
pub use output::{EpidemicValue, Output, Producer, ThresholdValue, Tolerance};
pub use question::{Background, Question, R0Method};
pub use results::Results;
pub use status::Status;
