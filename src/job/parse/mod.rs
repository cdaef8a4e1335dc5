//! The first stage: a job's text, with its settings laid over it, as typed keys.

mod data;
mod document;
mod file;
pub mod groups;
mod literal;
mod mistakes;
mod mixed;
mod own;
mod places;
mod schema;
mod setting;
pub mod shapes;
mod source;

pub use data::{ForcingSpec, ObservedSpec, SeriesSpec, ShapeName};
#[cfg(feature = "python")]
pub use document::TOP_KEYS;
pub use document::{
    Document, ModelSpec, ParameterSpec, PointsSpec, RangeSpec, YIELDING_KEYS, key_of,
};
pub use file::read_job_file;
pub use literal::quoted;
pub use own::expressions_in;
pub use schema::schema;
pub use setting::Setting;
pub use source::Source;

use crate::job_error::JobError;

/// A job whose keys are all known, and hold values of the right kinds.
pub struct Parsed<'a> {
    pub source: Source<'a>,
    pub document: Document,
}

/// `origin` is what messages call the text.
pub fn parse<'a>(
    origin: &'a str,
    text: &'a str,
    settings: &'a [Setting],
) -> Result<Parsed<'a>, JobError> {
    let source = Source::new(origin, text, settings)?;
    Ok(Parsed { document: source.document()?, source })
}
