//! Kernels whose infectivity and removal follow the season and the age of infection.

use super::{assert_close, column, flow_model, solve, statuses};
use crate::support::parse;

const WAVE: &str = "(1 + 0.6 * cos(2 * pi * t))";

fn renewal(kernels: &[&str], moves: &str) -> String {
    let kernels: Vec<String> = kernels.iter().map(|kernel| format!("{{ {kernel} }}")).collect();
    format!("[model]\nkind = 'renewal'\nkernels = [{}]\nmoves = [{moves}]\n", kernels.join(", "))
}

fn study() -> String {
    let infectivity = "infectivity = 'a * (1 + swing * cos(2 * pi * t)) * age'";
    renewal(&[&format!("{infectivity}, removal = 'b * (1 + other * sin(2 * pi * t)) * age'")], "")
}

#[track_caller]
fn assert_alike(job: &str, other: &str) {
    for output in ["R0", "growth_rate", "generation_size"] {
        let [found, expected] = [job, other].map(|job| column(job, output, "t0=0.3 generation=3"));
        assert_close(&found, &expected, 2e-8);
    }
}

#[test]
fn the_study_of_season_and_age_is_met() {
    let cases = [
        ("a=50.61 b=34.62 swing=0.745 other=0.286", [1.337_242_392_33, 1.411_221_311_92]),
        ("a=42.88 b=57.21 swing=0.678 other=0.377", [0.700_687_522_543, -2.028_302_956_89]),
    ];
    for (settings, expected) in cases {
        let found = ["R0", "growth_rate"].map(|output| column(&study(), output, settings)[0]);
        assert_close(&found, &expected, 1e-9);
    }
    let scaled = study() + "scales_R0 = 'a'";
    assert_close(
        &column(&scaled, "a", "R0=1.33724239233 b=34.62 swing=0.745 other=0.286"),
        &[50.61],
        1e-9,
    );
}

#[test]
fn rates_that_ignore_the_age_give_the_flow_model() {
    let recovery = "4 * (1 + 0.5 * sin(2 * pi * t))";
    let kernels = [
        "from = 'E', to = 'E', infectivity = 0, removal = 0.5",
        &format!("from = 'I', to = 'E', infectivity = '9 * {WAVE}', removal = '{recovery}'"),
    ];
    let moves = format!(
        "{{ from = 'E', to = 'I', rate = '7 * {WAVE}' }}, {{ from = 'I', to = 'E', rate = 1 }}"
    );
    let flows = [
        &format!("S => E: 9 * {WAVE} * S * I"),
        &format!("E -> I: 7 * {WAVE} * E"),
        &format!("I -> : {recovery} * I"),
        "E -> : 0.5 * E",
        "I -> E: I",
    ];
    assert_alike(
        &renewal(&kernels, &moves),
        &flow_model(r#"S = 1, E = "i", I = 0"#, &["E", "I"], &flows),
    );
}

#[test]
fn the_nth_root_of_the_nth_generation_tends_to_r0() {
    let settings = "a=50 b=35 swing=0.7 other=0.3 t0=0.4";
    let r0 = column(&study(), "R0", settings)[0];
    let sizes =
        column(&study(), "generation_size", &format!("{settings} generation=10,100,1000,1001"));
    let gaps =
        [(0, 10.0), (1, 100.0), (2, 1000.0)].map(|(k, n)| (sizes[k].powf(1.0 / n) - r0).abs());
    assert!(gaps[2] < gaps[1] && gaps[1] < gaps[0] && gaps[2] < 3e-3, "{gaps:?}");
    assert_close(&[sizes[3] / sizes[2]], &[r0], 1e-8);
}

#[test]
fn corners_in_the_age_give_the_stages_that_they_describe() {
    let by_rates = format!("infectivity = '8 * {WAVE} * (age > 0.11 and age < 0.34)', removal = 0");
    let by_stages =
        format!("weight = '8 * {WAVE}', stages = [{{ delay = 0.11 }}, {{ fixed = 0.23 }}]");
    assert_alike(&renewal(&[&by_rates], ""), &renewal(&[&by_stages], ""));
    assert_alike(&renewal(&[&by_rates, &by_stages], ""), &renewal(&[&by_stages, &by_stages], ""));
}

#[test]
fn a_hazard_may_be_infinite_at_first_and_be_a_definition() {
    // Survival is exp(−3·√age), whose integral is 2/9.
    let job = renewal(&["infectivity = 9, removal = 'hazard'"], "")
        + "[define]\nhazard = '1.5 / sqrt(age)'";
    assert_close(&column(&job, "R0", ""), &[2.0], 1e-8);
}

#[test]
fn malformed_rates_are_refused_or_get_a_status() {
    let cases = [
        (renewal(&["infectivity = 1"], ""), "nothing removes"),
        (renewal(&["infectivity = 1, removal = 1, weight = 1"], ""), "mixes the two"),
        (
            renewal(&["infectivity = 1, removal = 1", "infectivity = 1, removal = 2"], ""),
            "another `removal`",
        ),
        (
            renewal(&["infectivity = 'age', removal = 1"], "") + "[parameters]\nage = 3",
            "rename yours",
        ),
        (
            renewal(
                &["from = 'a', to = 'a', infectivity = 1, removal = 1"],
                "{ from = 'b', to = 'a', rate = 1 }",
            ),
            "type `b`",
        ),
    ];
    for (job, cause) in cases {
        let message = parse(&job, "").unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let negative = renewal(&["infectivity = '1 - age', removal = 1"], "");
    assert_eq!(statuses(&solve(&negative, "")), ["negative_state"]);
    assert_eq!(
        statuses(&solve(&renewal(&["infectivity = 1, removal = 0"], ""), "")),
        ["undefined"]
    );
}
