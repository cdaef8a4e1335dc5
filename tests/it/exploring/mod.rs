//! Pictures, traces, inversion, submission to Slurm, and the values that the papers publish.

mod invert;
mod papers;
mod plot;
mod plot_over_time;
#[cfg(unix)]
mod submit;
mod trace;

use crate::support::{Folder, Ran};

/// Runs `episweep` with a line of arguments, none of which holds a space.
fn run(folder: &Folder, line: &str) -> Ran {
    folder.run(&line.split_whitespace().collect::<Vec<_>>())
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], error: f64) {
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= error;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not within {error} of {expected:?}"
    );
}
