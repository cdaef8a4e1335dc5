//! Observations, their likelihood, and fits.

mod fit;
mod likelihood;

use crate::support::{Folder, Ran};

/// Runs `episweep` with a line of arguments, none of which holds a space.
fn run(folder: &Folder, line: &str) -> Ran {
    folder.run(&line.split_whitespace().collect::<Vec<_>>())
}
