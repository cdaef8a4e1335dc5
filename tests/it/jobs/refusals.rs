//! Mistakes in a job: each is refused with its line, its cause and a remedy.

use episweep::job::Job;

use super::{SIR, assert_refused, job};
use crate::support::settings;

const OWN: &str = r#"
[model]
infected = ["I"]
seeds = ["i"]
final_size = "1 - S"
initial = { S = "1 - i", I = "i" }
flows = [
  { from = "S", to = "I", rate = "beta * (1 - cover) * exp(k * heat) * S * I", infection = true },
  { from = "I", rate = "gamma * I" },
]
[parameters]
beta = 80
gamma = 52
cover = 0.5
k = -0.01
heat = 10
i = 1e-4
"#;

#[track_caller]
fn refused(text: &str, changes: &[&str], expected: &[&str]) {
    assert_refused(Job::parse(text, &settings(changes)), expected);
}

#[test]
fn a_message_shows_cause_line_and_remedy() {
    let expected = "\
the model has no parameter `gama`, and no expression uses it
 --> the job:4:8
  |
4 | gama = 52
  |        ^^
  |
  = help: did you mean `gamma`?";
    assert_eq!(Job::parse(&SIR.replace("gamma", "gama"), &[]).unwrap_err().to_string(), expected);
}

#[test]
fn mistakes_in_the_text() {
    for (line, expected) in [
        ("t0 = 1 / 2", "in quotes"),
        ("t0 = 0,5", "with a point"),
        ("t0 = “0.5”", "curly quotes"),
        ("t0 = true", "give a number"),
        ("t0 = nan", "not a finite number"),
        ("t0 = '1 +'", "ends too early"),
        ("t0 = 'gamm'", "did you mean `gamma`?"),
        ("t0 = 'beta'", "is a result here"),
        ("t0 = []", "empty"),
        ("t0 = { from = 0, to = 1 }", "add `points` or `step`"),
        ("t0 = { from = 0, to = 1, pionts = 3 }", "did you mean `points`?"),
        ("t0 = { from = 0, points = 3 }", "`to` is missing"),
        ("t0 = { from = 0, to = 1, points = 3, step = 0.5 }", "keep one"),
        ("t0 = { from = 0, to = 1, points = 2.5 }", "whole number"),
        ("t0 = { from = 0, to = 1, step = -0.5 }", "never reaches"),
        ("t0 = { from = 0, to = 1, points = 3, scale = 'log' }", "cannot reach 0"),
        ("beta = 80", "give only one"),
        ("gamma = 50", "give each key once"),
        ("tolerance = 1e-6", "above the first [section]"),
        ("[forcing.betta]", "did you mean `beta`?"),
    ] {
        refused(&format!("{SIR}{line}"), &[], &[expected, &format!("6 | {line}")]);
    }
}

#[test]
fn mistakes_in_settings() {
    for (changes, expected) in [
        (&["model=sirr"][..], "did you mean `sir`?"),
        (&["gamma="], "no value is given for `gamma`"),
        (&["R0="], "`R0` can be given in place of `beta`"),
        (&["tolerance=0"], "from 1e-12 to 1e-2"),
        (&["tolerence=1e-6"], "did you mean `tolerance`?"),
        (&["outputs=finalsize"], "did you mean `final_size`?"),
        (&["shape=sin"], "forcing.NAME.shape"),
        (&["R0_method=floket"], "did you mean `floquet`?"),
        (&["gamma.points=3"], "set `parameters.gamma` as a whole"),
        (&["gamma=a", "a=b", "b=2*gamma"], "gamma -> a -> b -> gamma"),
        (&["period=365", "gamma=1/(7 days)"], "units are ambiguous"),
        (&["r0=1,2", "R0=r0"], "differ only in case"),
        (&["reduce=gamma", "t0=0,1"], "`gamma` is not an axis"),
        (&["sample={method=latin,points=4}"], "nothing to draw"),
        (
            &[
                "sample={method=latin,points=4}",
                "t0={from=0,to=1}",
                "R0={from=1,to=2}",
                "reduce=t0",
            ],
            "\"sample\"",
        ),
        (&["forcing.beta.shape=table"], "either `values` or `file`"),
        (&["forcing.beta.values=0,0"], "not positive"),
        (
            &["forcing.beta.shape=sin", "forcing.beta.closed=[[0,7]]"],
            "belongs to the shape \"terms\"",
        ),
        (&["forcing.beta.closed=[[0,400]]"], "from 0 to 365"),
        (&["forcing.beta.closed=[[0,365]]"], "whole year"),
    ] {
        refused(SIR, changes, &[expected]);
    }
}

#[test]
fn one_invalid_point_refuses_the_grid() {
    for (changes, expected) in [
        (&["i=0.1,0.7", "r=0,0.3"][..], "nobody is susceptible at the start (i = 0.7, r = 0.3)"),
        (&["gamma=52,-1"], "`gamma` is negative (gamma = -1)"),
        (&["gamma=0"], "never ends"),
        (&["R0=-1"], "`R0` is negative"),
        (&["r=-0.1"], "`r` is negative"),
        (&["i=0,1e-3"], "needs a positive seed"),
        (&["epsilon=0,1.001"], "keep `epsilon` from -1 to 1"),
        (&["epsilon=0.9", "forcing.beta.cos=1,1"], "from -0.5 to 0.8888"),
        (&["period=0"], "`period` is not positive"),
        (&["t0=1/x", "x=-1,0,1"], "`t0` is not a finite number (t0 = inf, x = 0)"),
        (&["generation=1.5"], "not a whole number"),
        (&["R0_method=fourier", "R0_order=1,2.5,3"], "R0_order = 2.5"),
    ] {
        refused(SIR, changes, &[expected]);
    }
}

#[test]
fn one_invalid_point_is_found_among_a_trillion() {
    let grid = [
        "i={from=1e-4,to=0.5,points=10000}",
        "r={from=0,to=0.5,points=10000}",
        "t0={from=0,to=1,points=10000}",
    ];
    refused(SIR, &grid, &["(i = 0.5, r = 0.5)"]);
    let [a, b, c] = ["a", "b", "c"].map(|name| format!("{name}={{from=1,to=10000,step=1}}"));
    let inside = "gamma=(a - 77)^2 + (b - 5000)^2 + (c - 9001)^2";
    refused(SIR, &[&a, &b, &c, inside], &["a = 77, b = 5000, c = 9001"]);
    let valid = job(SIR, &[&a, &b, &c, &format!("{inside} + 0.1")]);
    assert_eq!((valid.total_points(), valid.warnings()), (1_000_000_000_000, &[][..]));
}

#[test]
fn an_own_model_is_judged_by_its_rates() {
    job(OWN, &["cover=-0.5,1", "forcing.heat.amplitude=1.5"]);
    refused(OWN, &["cover=0.5,1.5"], &["the rate `beta * (1 - cover)", "cover = 1.5"]);
    refused(
        OWN,
        &["cover=0.8", "forcing.cover.amplitude=0.5"],
        &["negative for part of the period"],
    );
    refused(OWN, &["gamma=-52"], &["the rate `gamma * I` is negative"]);
    refused(OWN, &["i=-1e-4"], &["the starting value of `I` is negative"]);
    refused(OWN, &["beta=", "R0=2"], &["scales_R0"]);
    refused(&OWN.replace("to = \"I\"", "to = \"J\""), &[], &["unknown compartment `J`", "8 | "]);
    refused(
        &OWN.replace("gamma * I", "I / (gamma days)"),
        &["period=365"],
        &["units are ambiguous", "9 | "],
    );
}

#[test]
fn a_model_without_seeds_is_told_why_it_has_no_r0() {
    let text = std::fs::read_to_string(crate::support::project_file("jobs/cholera.toml")).unwrap();
    let job =
        super::job(&text, &["model.seeds=", "model.scales_R0=", "outputs=", "R0=", "contact=100"]);
    assert!(
        job.warnings().iter().any(|warning| warning.contains("`seeds`")),
        "{:?}",
        job.warnings()
    );
}
