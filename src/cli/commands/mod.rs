//! One file for each command.

pub mod check;
pub mod completions;
pub mod eval;
pub mod export;
pub mod init;
pub mod invert;
pub mod merge;
pub mod models;
pub mod plot;
pub mod prune;
pub mod run;
pub mod schema;
pub mod status;
pub mod submit;
pub mod trace;
pub mod verify;
