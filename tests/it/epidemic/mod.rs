//! Scientific facts about final sizes and peaks, through the library's public API.

mod endings;
mod own_models;
mod peaks;
mod sir;

use episweep::job::Table;

use crate::support::parse;

/// The results of a job with `KEY=VALUE` settings separated by spaces.
#[track_caller]
fn evaluate(text: &str, settings: &str) -> Table {
    parse(text, settings).unwrap().evaluate().unwrap()
}

#[track_caller]
fn sizes(text: &str, settings: &str) -> Vec<f64> {
    let table = evaluate(text, &format!("outputs=final_size {settings}"));
    table.numbers("final_size").unwrap().to_vec()
}

#[track_caller]
fn assert_close(actual: &[f64], expected: &[f64], allowed: f64) {
    assert_eq!(actual.len(), expected.len());
    for (row, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!((actual - expected).abs() <= allowed, "row {row}: {actual} is not {expected}");
    }
}

const SIR: &str = "model = 'sir'";
const SIR_SINE: &str = "model = 'sir'\nforcing.beta.shape = 'sin'";
