//! Tests of the program as users meet it, in one binary so that it links once.

mod epidemic;
mod exploring;
mod fitting;
mod jobs;
mod layout;
mod pinned;
// The solver needs a long double with more digits and range than a double.
#[cfg(target_os = "linux")]
mod random;
mod support;
// They send signals, and change permissions and limits.
#[cfg(unix)]
mod sweeps;
mod threshold;
