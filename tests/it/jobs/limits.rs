//! Past each limit comes a short refusal, within 2 GiB of address space.

use std::process::Command;

use super::{SIR, job};
use crate::support::{BINARY, Folder, Ran};

#[track_caller]
fn refused_in(folder: &Folder, expected: &str) {
    let capped = r#"ulimit -v 2097152; exec "$0" eval job.toml"#;
    let output =
        Command::new("sh").args(["-c", capped, BINARY]).current_dir(folder.path("")).output();
    let ran = Ran::from(output.unwrap()).exits(2).says(expected);
    assert!(ran.stderr.len() < 1500, "{}", ran.stderr);
}

#[track_caller]
fn refused(addition: &str, expected: &str) {
    refused_in(&Folder::with_job(&format!("{SIR}{addition}")), expected);
}

fn list(len: usize) -> String {
    format!("[{}]", vec!["1"; len].join(","))
}

fn chain(len: usize, last: &str) -> String {
    let links: String = (0..len).map(|k| format!("p{k} = 'p{} + 1'\n", k + 1)).collect();
    format!("t0 = 'p0'\n{links}p{len} = {last}")
}

#[test]
fn points_and_axes() {
    let axis = |name: &str, points: &str| format!("{name} = {{ from = 0, to = 0.1, {points} }}\n");
    refused(
        &["t0", "epsilon", "r"].map(|name| axis(name, "points = 10000000")).concat(),
        "1.0e21 points",
    );
    refused(&axis("t0", "points = 1e21"), "the limit is 10,000,000");
    refused(&axis("t0", "step = 1e-300"), "the limit is 10,000,000");
    refused(&axis("t0", "step = 0"), "a step of 0");
    refused(&axis("t0", "step = nan"), "not a finite number");
    refused(&axis("t0", "points = nan"), "NaN values");
    refused(&axis("t0", "points = 99999999999999999999999"), "99999999999999999999999");
}

#[test]
fn expressions_and_parameters() {
    refused(
        &format!("t0 = '{}1{}'", "(".repeat(50_000), ")".repeat(50_000)),
        "nested more than 64",
    );
    refused(&format!("t0 = {}1{}", "[".repeat(50_000), "]".repeat(50_000)), "not valid TOML");
    refused(&chain(19_000, "'p0'"), "in a circle");
    refused(&chain(21_000, "1"), "limit of 20,000 parameters");
    assert_eq!(job(&format!("{SIR}{}", chain(19_000, "[1, 2]")), &[]).total_points(), 2);
    refused_in(
        &Folder::with_job(&format!("R0_method = 'fourier'\n{SIR}R0_order = 1e5")),
        "limit of",
    );
}

#[test]
fn seasons() {
    refused(&format!("[forcing.beta]\nvalues = {}", list(100_001)), "the limit is 100,000");
    refused(&format!("[forcing.beta]\ncos = {}", list(65)), "the limit is 64");
}

#[test]
fn compartments() {
    let initial: Vec<String> = (0..5000).map(|k| format!("C{k} = 0")).collect();
    let model = format!("[model]\ninitial = {{ {} }}", initial.join(", "));
    refused_in(&Folder::with_job(&model), "5000 compartments");
}

#[test]
fn strata_and_definitions() {
    let model = |strata: &str, initial: &str, rate: &str| {
        Folder::with_job(&format!(
            "[strata]\n{strata}\n[model]\ninfected = ['I']\ninitial = {{ I = 1, '{initial}' = 1 }}\n\
             flows = [{{ to = 'I', rate = '{rate}', infection = true }}]"
        ))
    };
    refused_in(&model("a = 1e15", "S", "I"), "limit of 250,000 members");
    refused_in(&model("a = 1000\nb = 1000", "S[a, b]", "I"), "limit of 250,000 members");
    refused_in(&model("a = 50\nb = 50", "S[a, b]", "I"), "the limit is 2,000");
    refused_in(&model("a = 1000", "S", "sum(j in a, k in a, l in a, I)"), "3,000,000 terms");
    let links: String = (0..5000).map(|k| format!("d{k} = 'd{} + t'\n", k + 1)).collect();
    refused(&format!("[define]\n{links}d5000 = 1"), "too deeply");
}

#[test]
fn files() {
    refused(&"#".repeat(5 << 20), "limit of 4 MiB");
    let folder = Folder::with_job(&format!("{SIR}[forcing.beta]\nfile = 'data.csv'"));
    folder.write("data.csv", "1\n".repeat(1_100_000));
    refused_in(&folder, "limit of 1,000,000 rows");
    folder.write("data.csv", "1,".repeat(1 << 20));
    refused_in(&folder, "a line");
    folder.write("job.toml", format!("points = 'data.csv'\n{SIR}"));
    std::fs::File::create(folder.path("data.csv")).unwrap().set_len(5 << 30).unwrap();
    refused_in(&folder, "limit of 4096 MiB");
}
