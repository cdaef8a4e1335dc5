//! What must not change by accident: the bits of results, and all that a release has promised.

mod api;
mod examples;
mod golden;

use std::fs;

use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::support::project_file;

fn read_toml<T: DeserializeOwned>(path: &str) -> T {
    let text = fs::read_to_string(project_file(path)).unwrap();
    toml::from_str(&text).unwrap_or_else(|error| panic!("{path}: {error}"))
}

fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}
