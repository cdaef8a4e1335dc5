//! Disease-free states that move.

use std::f64::consts::TAU;

use super::{COSINE, assert_close, column, flow_model, solve, statuses, warnings};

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
fn slow_hosts_and_fast_vectors_each_reach_their_own_orbit() {
    let flows = [
        "S => I: 2 * S * J",
        "I -> : 50 * I",
        " -> S: mu * season",
        "S -> : mu * S",
        " -> U: 400 * U * (1 - U * season)",
        "U -> J: 1000 * U * I",
        "J -> : 20 * J",
    ];
    let job = flow_model(r#"S = 0.1, I = "i", U = 1e-3, J = 0"#, &["I", "J"], &flows)
        + "[define]\nseason = '1 + 0.5 * cos(2 * pi * t)'";
    // S and 1/U both follow the season, each at its own rate.
    let lagging = |rate: f64, time: f64| {
        let (sin, cos) = (TAU * time).sin_cos();
        1.0 + 0.5 * rate * (rate * cos + TAU * sin) / (rate * rate + TAU * TAU)
    };
    let expected =
        [0.01, 3.0].map(|mu| [0.0, 0.3].map(|t| 2.0 * lagging(mu, t) / lagging(400.0, t)));
    let found = column(&job, "R_apparent", "mu=0.01,3 t0=0,0.3");
    assert_close(&found, expected.as_flattened(), 1e-9);

    // And so does 1/S, if the hosts are logistic too.
    let job = job.replace("mu * season", "mu * S * (2 - S * season)");
    let expected = [0.01, 3.0].map(|mu| 2.0 / lagging(mu, 0.3) / lagging(400.0, 0.3));
    assert_close(&column(&job, "R_apparent", "mu=0.01,3 t0=0.3"), &expected, 1e-9);
}

#[test]
fn vectors_that_all_but_vanish_return_at_the_start_of_a_root() {
    let flows = [
        "S => I: S * J",
        "I -> : 50 * I",
        " -> U: mu * sqrt(max(10 * sin(2 * pi * (t - 0.98)), 0))",
        "U -> : mu * U",
        "U -> J: 1000 * U * I",
        "J -> : 20 * J",
    ];
    let job = flow_model(r#"S = 1, I = "i", U = 1, J = 0"#, &["I", "J"], &flows);
    // Simpson's rule for those born at the time s² since the start, who are alive at 0.25 after it.
    let alive = |mu: f64| {
        let at = |k: u32| {
            let s = f64::from(k) / 8e4;
            2.0 * s * mu * (10.0 * (TAU * s * s).sin()).sqrt() * (mu * (s * s - 0.25)).exp()
        };
        (0..40_000).step_by(2).map(|k| at(k) + 4.0 * at(k + 1) + at(k + 2)).sum::<f64>() / 24e4
    };
    let found = column(&job, "R_apparent", "mu=50,100,400 t0=0.23");
    assert_close(&found, &[50.0, 100.0, 400.0].map(alive), 1e-9);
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

/// Births per head follow a cosine and balance the deaths, so the population keeps any level.
fn balanced(more: &[&str], initial: &str) -> String {
    let flows =
        [INFECTION, "I -> : 50 * I", " -> S: b * (S + R)", "S -> : mu * S", "R -> : mu * R"];
    flow_model(initial, &["I"], &[&flows, more].concat()) + &COSINE.replace("beta", "b")
}

/// The mean of a population that is 1 at `t0`, with births and deaths at `rate` and amplitude 0.8.
fn mean_population(rate: f64, t0: f64) -> f64 {
    let level = |t: f64| (rate * 0.8 * (TAU * t).sin() / TAU).exp();
    (0..64).map(|k| level(f64::from(k) / 64.0)).sum::<f64>() / 64.0 / level(t0)
}

#[test]
fn a_neutral_orbit_has_the_starting_values_at_t0() {
    // The immune die out slowly, while the total is neutral.
    let job = balanced(&[], r#"S = 0.3, I = "i", R = 0.7"#);
    for rate in [0.01, 1.0] {
        let found =
            column(&job, "R0", &format!("beta=50 b={rate} mu={rate} epsilon=0.8 t0=0,0.25,-7.25"));
        assert_close(&found, &[0.0, 0.25, 0.75].map(|t0| mean_population(rate, t0)), 1e-9);
    }
}

#[test]
fn a_neutral_orbit_of_nonlinear_flows_is_the_one_that_is_reached() {
    let job = balanced(&["R -> S: R * S / (S + R)"], r#"S = 0.3, I = "i", R = 0.7"#);
    let found = column(&job, "R0", "beta=50 b=0.2 mu=0.2 epsilon=0.8 t0=0.25");
    assert_close(&found, &[mean_population(0.2, 0.25)], 1e-9);
}

#[test]
fn of_two_attracting_states_the_start_decides() {
    let flows = [INFECTION, "I -> : 50 * I", " -> S: 0.05 * S * (S - 1) * (3 - S)"];
    let job = flow_model(r#"S = "hosts", I = "i""#, &["I"], &flows);
    assert_close(
        &column(&job, "R0", "beta=50 hosts=0.5,0.99,1.01,2.1"),
        &[0.0, 0.0, 3.0, 3.0],
        1e-9,
    );
}

#[test]
fn a_slow_campaign_is_warned_of_and_can_be_asked_about() {
    let flows = [INFECTION, "I -> : 73 * I", "S -> V: 0.1 * S"];
    let job = flow_model(r#"S = "1 - i", I = "i", V = 0"#, &["I"], &flows) + COSINE;
    let rates = "beta=146 epsilon=0.2 extinction_horizon=1";
    assert!(warnings(&job, "beta=146 epsilon=0.2 outputs=R0").contains("nobody is susceptible"));
    assert_eq!(warnings(&job, "beta=146 epsilon=0.2 outputs=R0 background=long_run"), "");
    assert!(
        warnings(&job, &format!("{rates} outputs=extinction_probability"))
            .contains("changes `extinction")
    );
    let at_start = |output| column(&job, output, &format!("{rates} background=start"));
    assert_close(&at_start("R_apparent"), &[2.4], 1e-12);
    assert_close(&at_start("extinction_probability"), &[0.417_343_357_264_634_9], 1e-8);
}

#[test]
fn a_line_outlasts_a_long_decline_as_rarely_as_kendall_says() {
    let flows = ["S => I: gamma * (1 + min(t - 40, 1) / 400) * S * I", "I -> : gamma * I"];
    let job = flow_model(r#"S = 1, I = "i""#, &["I"], &flows);
    // The odds of dying out are the integral of gamma·exp(−Φ), where Φ sums the growth rate.
    let survival = |gamma: f64| {
        let discount = |t: f64| (gamma * (1600.0 - (t - 40.0).powi(2)) / 800.0).exp();
        let early: f64 = (0..41_000).map(|k| discount((f64::from(k) + 0.5) / 1e3) / 1e3).sum();
        1.0 / (1.0 + gamma * early + 400.0 * discount(41.0))
    };
    let found = column(&job, "extinction_probability", "gamma=1,3,30 background=start");
    assert_close(&found, &[1.0, 3.0, 30.0].map(|gamma| 1.0 - survival(gamma)), 1e-8);
}

#[test]
fn only_proportions_matter_where_transmission_follows_frequency() {
    // The total grows or dwindles for ever, and the share b/(b + 0.3) stays unvaccinated.
    let flows = [
        "S => I: beta * S * I / (S + V + I)",
        "I -> : 50 * I",
        " -> S: b * (S + V + I)",
        "S -> V: 0.3 * S",
        "S -> : 0.2 * S",
        "V -> : 0.2 * V",
    ];
    let job = flow_model(r#"S = 1e4, I = "i", V = 0"#, &["I"], &flows) + COSINE;
    let found = column(&job, "R0", "beta=100 epsilon=0.5 b=0.1,0.2,0.3");
    assert_close(&found, &[0.5, 0.8, 1.0], 1e-9);
}

#[test]
fn a_total_that_an_early_change_alters_is_remembered() {
    let flows = [
        INFECTION,
        "I -> : 50 * I",
        "S -> V: S",
        "V -> S: V",
        "S -> : 0.1 * (t < 2) * S",
        "V -> : 0.1 * (t < 2) * V",
    ];
    let job = flow_model(r#"S = 1, I = "i", V = 0"#, &["I"], &flows);
    let found = column(&job, "R0", "beta=100 t0=0,1,3");
    assert_close(&found, &[(-0.2_f64).exp(), (-0.1_f64).exp(), 1.0], 1e-9);
}
