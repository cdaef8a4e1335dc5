//! What the user is told about a job that is accepted.

use std::path::PathBuf;

#[derive(Default)]
pub struct Remarks {
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    /// The tables and the points file that were read, as canonical paths.
    pub files: Vec<PathBuf>,
}
