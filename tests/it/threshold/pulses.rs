//! Events at the disease-free state.

use super::{assert_close, column, flow_model, solve, statuses};
use crate::support::parse;

const INFECTION: &str = "S => I: beta * S * I";

fn event(text: &str) -> String {
    format!("\n[[events]]\n{}\n", text.replace("; ", "\n"))
}

fn with_births() -> String {
    let flows = [INFECTION, "I -> : 50 * I", " -> S: mu", "S -> : mu * S"];
    flow_model(r#"S = 0.1, I = "i""#, &["I"], &flows)
}

#[test]
fn pulse_vaccination_has_its_closed_form_and_r0_is_an_axis() {
    let job = with_births()
        + "scales_R0 = \"beta\""
        + &event("at = 30.25; every = 1; set = { S = \"(1 - p) * S\" }");
    let share = |p: f64| 1.0 - p * 0.02_f64.exp_m1() / (0.02 * (0.02_f64.exp_m1() + p));
    let shares = [0.0, 0.1, 1.0].map(share);
    assert_close(&column(&job, "R0", "beta=50 mu=0.02 p=0,0.1,1"), &shares, 1e-9);
    assert_close(&column(&job, "beta", "R0=2 mu=0.02 p=0,0.1,1"), &shares.map(|s| 100.0 / s), 1e-9);
    // A case at the moment of a pulse comes after it.
    assert_eq!(
        column(&job, "R_apparent", "beta=50 mu=0.02 p=1 t0=41.25 background=long_run"),
        [0.0]
    );
    let biennial = job.replace("every = 1", "every = 2");
    assert!(
        parse(&biennial, "outputs=R0 beta=50 mu=1 p=0.5")
            .unwrap_err()
            .to_string()
            .contains("repeat after 2")
    );
}

#[test]
fn a_one_off_pulse_counts_only_from_t0_on() {
    let model = flow_model(r#"S = "1 - i", I = "i""#, &["I"], &[INFECTION, "I -> : 50 * I"]);
    let job = model + &event("at = 2.5; set = { S = \"S / 4\" }");
    assert_close(&column(&job, "R0", "beta=100 t0=0,2.5,2.6"), &[0.5, 0.5, 2.0], 1e-12);
}

#[test]
fn a_cull_of_the_infected_adds_to_their_removal() {
    let model = flow_model(r#"S = "1 - i", I = "i""#, &["I"], &[INFECTION, "I -> : 2 * I"]);
    let job = model + &event("at = 0.3; every = 0.5; set = { I = \"keep * I\" }");
    let removal = 2.0 - 2.0 * 0.4_f64.ln();
    assert_close(&column(&job, "R0", "beta=6 keep=0.4,1,0"), &[6.0 / removal, 3.0, 0.0], 1e-9);
    assert_close(&column(&job, "R0_averaged", "beta=6 keep=0.4"), &[6.0 / removal], 1e-9);
    assert_close(&column(&job, "growth_rate", "beta=6 keep=0.4"), &[6.0 - removal], 1e-9);
    // Just before a cull, a case is worth the share that is kept.
    for output in ["reproductive_value", "generation_size"] {
        let values = column(&job, output, "beta=6 keep=0.4 generation=2 t0=0.299999999999,0.3");
        assert_close(&[values[0] / values[1]], &[0.4], 1e-8);
    }
    // From just after a cull, the integral of a·exp(−Φ) is a geometric series.
    let decay = (-2.0_f64).exp();
    let survival = (1.0 - decay / 0.4) / (1.5 * (1.0 - decay));
    for background in ["long_run", "start"] {
        let settings = format!("beta=6 keep=0.4 t0=0.3 background={background}");
        assert_close(&column(&job, "extinction_probability", &settings), &[1.0 - survival], 1e-8);
    }
}

#[test]
fn a_pulse_may_move_the_infected() {
    // The latent all wake at once, and the infectious then have a year.
    let flows = ["S => E: beta * S * I", "I -> : 2 * I"];
    let model = flow_model(r#"S = "1 - i", E = 0, I = "i""#, &["E", "I"], &flows);
    let job = model + &event("at = 0; every = 1; set = { E = 0, I = \"I + E\" }");
    assert_close(&column(&job, "R0", "beta=6"), &[3.0], 1e-9);
}

#[test]
fn triggered_events_fire_at_the_disease_free_state() {
    let flows = [
        "S => I: beta * (1 - closed / 2) * S * I",
        "I -> : 50 * I",
        " -> S: 0.1",
        "S -> : 0.1 * S",
    ];
    let model = flow_model(r#"S = 0.1, I = "i", closed = 0"#, &["I"], &flows);
    let on_state = model.clone() + &event("when = \"S > level\"; set = { closed = 1 }");
    assert_close(&column(&on_state, "R0", "beta=100 level=0.05,0.9,1.1"), &[1.0, 1.0, 2.0], 1e-9);
    let on_infection = model.clone() + &event("when = \"I > 0.01\"; set = { closed = 1 }");
    assert_close(&column(&on_infection, "R0", "beta=100"), &[2.0], 1e-9);
    let by_season = model
        + &event("when = \"sin(2 * pi * t) > 0.5\"; set = { closed = 1 }")
        + &event("when = \"sin(2 * pi * t) < 0.5\"; set = { closed = 0 }");
    assert_close(&column(&by_season, "R0", "beta=100"), &[2.0 - 1.0 / 3.0], 1e-9);
}

#[test]
fn a_campaign_that_runs_out_of_people_stops_and_endless_switching_gets_a_status() {
    let flows = [
        "S => I: 100 * (S + V / 4) * I",
        "I -> : 50 * I",
        "S -> V: if(S > 0.2, 0.3, 0)",
        "V -> S: waning * V",
    ];
    let job = flow_model(r#"S = "1 - i", I = "i", V = 0"#, &["I"], &flows);
    let table = solve(&job, "outputs=R0 waning=0,0.1");
    assert_close(&table.numbers("R0").unwrap()[..1], &[0.8], 1e-9);
    assert_eq!(statuses(&table), ["ok", "work_limit"]);
}

#[test]
fn an_import_is_a_seed_or_is_refused() {
    let job = with_births() + &event("at = 1; set = { I = \"I + arrivals\" }");
    let settings = "outputs=R0 beta=100 mu=1 arrivals=1e-5";
    assert!(parse(&job, settings).unwrap_err().to_string().contains("list that in `seeds`"));
    let seeded = job.replace("seeds = [", "seeds = [\"arrivals\", ");
    assert_close(&column(&seeded, "R0", settings), &[2.0], 1e-10);
}
