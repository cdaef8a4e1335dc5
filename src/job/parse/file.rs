//! Reading a job file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::job_error::JobError;
use crate::limits;
use crate::message::{Term, message};
use crate::tabular::decode;

/// The text of a job file, in whatever encoding an editor saved it.
pub fn read_job_file(path: &Path) -> Result<String, JobError> {
    let mut bytes = Vec::new();
    let read = |file: File| file.take(limits::JOB_BYTES + 1).read_to_end(&mut bytes);
    File::open(path).and_then(read).map_err(|error| {
        let remedy = message!("check the path, or ", Term::GetStarterJob);
        JobError::new(format!("cannot read {}: {error}", path.display()), remedy)
    })?;
    if bytes.len() as u64 > limits::JOB_BYTES {
        let (path, limit) = (path.display(), limits::JOB_BYTES >> 20);
        let remedy = "move long lists into a `points` file, and long tables into a `file`";
        return Err(JobError::new(format!("{path} is over the limit of {limit} MiB"), remedy));
    }
    decode(&bytes).ok_or_else(|| {
        let remedy = "give a job file, which is plain text in TOML";
        JobError::new(format!("{} is not a text file", path.display()), remedy)
    })
}
