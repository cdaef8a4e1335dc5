//! Job files, the files that they name, and the commands for getting started.

mod commands;
mod definitions;
mod examples;
mod fuzzing;
mod grids;
mod identity;
#[cfg(unix)]
mod limits;
mod misread;
mod own_names;
mod parquet;
mod points;
mod reference;
mod refusals;
mod selections;
mod series;
mod settings;
mod slips;
mod strata;
mod tables;

use episweep::job::{Job, JobError};

use crate::support::{Folder, settings};

/// A valid job of one point, for settings to vary.
const SIR: &str = "model = 'sir'\n[parameters]\nR0 = 1.5\ngamma = 52\ni = 1e-4\n";

#[track_caller]
fn job(text: &str, changes: &[&str]) -> Job {
    Job::parse(text, &settings(changes)).unwrap_or_else(|error| panic!("{changes:?}: {error}"))
}

/// The job `text`, in a folder with `data` as `data.csv`.
fn with_data(text: &str, data: impl AsRef<[u8]>, changes: &[&str]) -> Result<Job, JobError> {
    let folder = Folder::with_job(text);
    folder.write("data.csv", data);
    Job::load(folder.path("job.toml"), &settings(changes))
}

#[track_caller]
fn assert_refused(result: Result<Job, JobError>, expected: &[&str]) {
    let message = result.expect_err(expected[0]).to_string();
    for text in expected {
        assert!(message.contains(text), "no `{text}` in:\n{message}");
    }
}

/// That the job's first point has these values, within the default tolerance.
#[track_caller]
fn assert_values(job: &Job, expected: &[(&str, f64)]) {
    let table = job.evaluate().unwrap();
    for &(name, value) in expected {
        let found = table.numbers(name).unwrap_or_else(|| panic!("no column {name}"))[0];
        assert!(
            (found - value).abs() <= 1e-8 * value.abs().max(1.0),
            "{name}: {found}, not {value}"
        );
    }
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}
