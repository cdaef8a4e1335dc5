//! Tests of the linear quantities.

mod ageing;
mod branching;
mod columns;
mod floquet;
mod matrix;
mod methods;
mod orbits;
mod pulses;
mod refusals;
mod renewal;
mod timing;
mod tiny_groups;

use episweep::job::{Column, Table};

use crate::support::parse;

#[track_caller]
fn solve(text: &str, settings: &str) -> Table {
    parse(text, settings).unwrap_or_else(|error| panic!("{error}")).evaluate().unwrap()
}

fn statuses(table: &Table) -> Vec<&str> {
    let Some(Column::Text(texts)) = table.column("status") else { panic!("no status") };
    texts.iter().map(|text| text.as_deref().unwrap()).collect()
}

fn warnings(text: &str, settings: &str) -> String {
    parse(text, settings).unwrap_or_else(|error| panic!("{error}")).warnings().join("\n")
}

/// One output of a job in which every point must succeed.
#[track_caller]
fn column(text: &str, output: &str, settings: &str) -> Vec<f64> {
    let table = solve(text, &format!("outputs={output} {settings}"));
    assert!(statuses(&table).iter().all(|&status| status == "ok"), "{:?}", statuses(&table));
    table.numbers(output).unwrap().to_vec()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(found.len(), expected.len());
    for (row, (found, expected)) in found.iter().zip(expected).enumerate() {
        let is_close = (found - expected).abs() <= relative * expected.abs();
        assert!(is_close, "row {row}: {found} is not {expected}");
    }
}

/// A flow model with the seed `i`. Each flow is `FROM -> TO: RATE`, with `=>` for an infection.
fn flow_model(initial: &str, infected: &[impl AsRef<str>], flows: &[impl AsRef<str>]) -> String {
    let flow = |text: &str| {
        let (ends, rate) = text.split_once(':').unwrap();
        let (from, to) = ends.split_once("->").or(ends.split_once("=>")).unwrap();
        let end = |key, name: &str| match name.trim() {
            "" => String::new(),
            name => format!("{key} = \"{name}\", "),
        };
        let (from, to, infection) = (end("from", from), end("to", to), ends.contains("=>"));
        format!("{{ {from}{to}rate = \"{rate}\", infection = {infection} }},\n")
    };
    let flows: String = flows.iter().map(|text| flow(text.as_ref())).collect();
    let infected: Vec<&str> = infected.iter().map(AsRef::as_ref).collect();
    format!(
        "[model]\nseeds = [\"i\"]\ndefaults = {{ i = 1e-6 }}\ninfected = {infected:?}\n\
         initial = {{ {initial} }}\nflows = [\n{flows}]\n"
    )
}

const SIR: &str = r#"model = "sir""#;
const SEIR: &str = r#"model = "seir""#;

/// A table with a closed season, on `beta`.
const STEPS: &str = r#"
[forcing.beta]
shape = "table"
interpolation = "step"
values = [1, 3, 0, 2]
"#;

const COSINE: &str = "\n[forcing.beta]\nshape = \"cos\"\n";
