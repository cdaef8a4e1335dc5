//! Disease-free states that move.

use std::f64::consts::TAU;

use super::{COSINE, assert_close, column, flow_model, solve, statuses};

const INFECTION: &str = "S => I: beta * S * I";

#[test]
fn a_conserved_total_keeps_its_starting_value() {
    let flows =
        [INFECTION, "I -> R: 50 * I", " -> S: mu * (S + I + R)", "S -> : mu * S", "R -> : mu * R"];
    let job = flow_model(r#"S = "0.3 - i", I = "i", R = 0.5"#, &["I"], &flows) + COSINE;
    let found = column(&job, "R0", "beta=100 epsilon=0.5 mu=0,1e-4,0.0125,1e4");
    assert_close(&found, &[0.6, 1.6, 1.6, 1.6], 1e-9);
}

#[test]
fn seasonal_births_lag_behind_their_season() {
    let flows = [INFECTION, "I -> : 50 * I", " -> S: births", "S -> : 3 * S"];
    let job = flow_model(r#"S = 0.1, I = "i""#, &["I"], &flows)
        + COSINE
        + &COSINE.replace("beta", "births");
    // S = 1 + ε·Re(3·exp(iωt)/(3 + iω)), and R0 is the mean of beta·S over 50.
    let in_phase = 0.8 * 9.0 / (9.0 + TAU * TAU);
    let settings = "beta=100 births=3 epsilon=0.8";
    assert_close(&column(&job, "R0", settings), &[2.0 * (1.0 + 0.4 * in_phase)], 1e-10);
    assert_close(&column(&job, "R_apparent", settings), &[2.0 * 1.8 * (1.0 + in_phase)], 1e-9);
}

#[test]
fn lasting_vaccination_ends_with_an_r0_of_exactly_zero() {
    let flows = [INFECTION, "I -> : 50 * I", "S -> V: nu * S", "V -> S: waning * V"];
    let job = flow_model(r#"S = "1 - i", I = "i", V = 0"#, &["I"], &flows);
    let found = column(&job, "R0", "beta=100 nu=0,1 waning=0,0.5");
    assert_close(&found, &[2.0, 2.0, 0.0, 2.0 / 3.0], 1e-10);
}

#[test]
fn a_small_population_leaves_the_repelling_state_for_the_attracting_one() {
    let flows = [INFECTION, "I -> : 50 * I", " -> S: b * S * (1 - S / 2)"];
    let job = flow_model(r#"S = 1e-6, I = "i""#, &["I"], &flows);
    assert_close(&column(&job, "R0", "beta=100 b=0.05,3,300"), &[4.0; 3], 1e-9);
}

#[test]
fn a_population_that_grows_for_ever_has_no_r0() {
    let job = flow_model(r#"S = 1, I = "i""#, &["I"], &[INFECTION, "I -> : 50 * I", " -> S: 1"]);
    assert_eq!(statuses(&solve(&job, "outputs=R0 beta=100")), ["undefined"]);
}

#[test]
fn r0_is_proportional_to_vectors_that_are_born_and_die() {
    let flows = [
        "S => I: 100 * S * J",
        "I -> : 50 * I",
        " -> U: 20 * m",
        "U -> : 20 * U",
        "U -> J: 20 * U * I",
        "J -> : 20 * J",
    ];
    let model = flow_model(r#"S = "1 - i", I = "i", U = "m", J = 0"#, &["I", "J"], &flows);
    let job = model + "scales_R0 = \"m\"" + &COSINE.replace("beta", "m");
    let m = column(&job, "m", "R0=3 epsilon=0.5")[0];
    let unscaled = job.replace("scales_R0 = \"m\"", "");
    assert_close(&column(&unscaled, "R0", &format!("m={m} epsilon=0.5")), &[3.0], 1e-9);
}
