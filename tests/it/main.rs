//! Tests of the program as users meet it, in one binary so that it links once.

mod epidemic;
mod exploring;
mod jobs;
mod layout;
mod pinned;
mod support;
mod sweeps;
mod threshold;
