//! A job as it is typed: the file's text with the settings laid over it.

mod displacement;
mod document;
mod mistakes;
mod mixed;
mod recipe;
mod setting;
mod source;

pub use document::{
    DateOrder, DecimalMark, Document, ForcingSpec, Interpolation, ModelSpec, ParameterSpec,
    PointsSpec, RangeSpec, SampleMethod, SampleSpec, Scale, ShapeName, TimeUnit, schema,
};
pub use setting::Setting;
pub use source::{Source, read_job_file};

/// The keys that stand before any section. Any other bare KEY in a setting is a parameter.
const TOP_KEYS: [&str; 9] = [
    "model",
    "outputs",
    "tolerance",
    "R0_method",
    "points",
    "sample",
    "reduce",
    "parameters",
    "forcing",
];
