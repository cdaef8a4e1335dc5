//! From the text of a job file to a [`Job`], which can be evaluated or swept.
//!
//! A job passes through four stages, each of which takes what the one before gives: `parse`,
//! `resolve`, `validate` and `identity`.

#[cfg(feature = "python")]
mod arrays;
mod evaluate;
mod fitting;
mod identity;
mod load;
mod parse;
mod places;
mod plan;
mod remarks;
mod resolve;
mod solve;
mod table;
mod times;
mod validate;

pub use crate::job_error::JobError;
pub use crate::tabular::Column;
pub use parse::Setting;
pub use plan::Job;
pub use table::Table;

pub(crate) use fitting::Fitting;
pub(crate) use identity::{differ_only_in_points, differences};
pub(crate) use parse::schema;
pub(crate) use resolve::{Input, Origin, builtin_named};
pub(crate) use solve::Sites;
pub(crate) use times::TimeAxis;
#[cfg(feature = "python")]
pub(crate) use {
    load::Draft,
    parse::{TOP_KEYS, YIELDING_KEYS},
    resolve::STATUS,
};
