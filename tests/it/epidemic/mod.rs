//! Scientific facts about final sizes and peaks, through the library's public API.

mod comebacks;
mod corners;
mod endings;
mod events;
mod hard_cases;
mod kernels;
mod measures;
mod own_models;
mod peaks;
mod sir;
mod stiffness;

use episweep::job::{Column, Table};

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

/// SIR with `beta`, `gamma` and a seed `i`, a further compartment X, and more `flows`.
fn sir_with(x: &str, flows: &str, sections: &str) -> String {
    format!(
        r#"parameters = {{ beta = 100, gamma = 52, i = 1e-4 }}
        [model]
        infected = ["I"]
        seeds = ["i"]
        final_size = "1 - S"
        initial = {{ S = "1 - i", I = "i", R = 0, X = "{x}" }}
        flows = [
          {{ from = "S", to = "I", rate = "beta * S * I", infection = true }},
          {{ from = "I", to = "R", rate = "gamma * I" }},
          {flows}
        ]
        {sections}"#
    )
}

/// Holds a job of one point to the tolerance: absolute up to 1, and relative above.
#[track_caller]
fn assert_columns(text: &str, settings: &str, expected: &[(&str, f64)]) {
    let table = evaluate(text, settings);
    assert_eq!(statuses(&table), ["ok"], "{text}");
    for &(name, expected) in expected {
        let actual = number(&table, name, 0);
        let is_close = (actual - expected).abs() <= 1e-8 * expected.abs().max(1.0);
        assert!(
            is_close || actual.is_nan() && expected.is_nan(),
            "{name}: {actual} is not {expected} in\n{text}"
        );
    }
}

fn number(table: &Table, name: &str, row: usize) -> f64 {
    match table.column(name).unwrap() {
        Column::Integer(counts) => counts[row].map_or(f64::NAN, |count| count as f64),
        _ => table.numbers(name).unwrap()[row],
    }
}

fn statuses(table: &Table) -> Vec<&str> {
    let Some(Column::Text(texts)) = table.column("status") else { panic!("no status") };
    texts.iter().map(|text| text.as_deref().unwrap()).collect()
}

const SIR: &str = "model = 'sir'";
const SIR_SINE: &str = "model = 'sir'\nforcing.beta.shape = 'sin'";
