//! The last stage: what makes two jobs the same sweep, and what a store keeps to rebuild one.

mod canonical;
mod differences;
mod kinship;
mod recipe;

pub use differences::differences;
pub use kinship::differ_only_in_points;

use super::validate::Validated;

pub struct Identified {
    /// Canonical JSON of all that decides the results, and of nothing else.
    pub resolved: String,
    /// The job as TOML with its settings applied and its tables written out.
    pub recipe: String,
}

pub fn identify(Validated { job, .. }: &Validated<'_>) -> Identified {
    Identified { resolved: canonical::json(job), recipe: recipe::toml(job) }
}
