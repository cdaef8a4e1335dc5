//! Stages that last seconds, in epidemics that last years, against closed forms.

use std::f64::consts::{PI, TAU};

use super::{assert_close, assert_columns, sir_with, sizes};

/// X is fed at `rate`, and emptied at `k` times itself.
fn fast_stage(rate: &str, measures: &str) -> String {
    let flows = format!("{{ to = 'X', rate = '{rate}' }}, {{ from = 'X', rate = 'k * X' }}");
    sir_with("0", &flows, &format!("[measures]\n{measures}"))
}

#[test]
fn a_latent_stage_of_no_length_changes_nothing() {
    let settings = "beta=60,100,200 gamma=52 i=1e-6 epsilon=0.5 t0=0.1,0.6";
    let plain = sizes("model = 'sir'", &format!("{settings} tolerance=1e-11"));
    assert_close(&sizes("model = 'seir'", &format!("{settings} delta=1e13")), &plain, 1e-8);
}

#[test]
fn a_fast_stage_follows_its_season_at_any_speed() {
    let measures = "now = { value = 'X', at = 2.3 }
        highest = { max = 'X', from = 1, to = 2 }
        average = { mean = 'X', from = 1, to = 3 }";
    let model = fast_stage("k * (1 + sin(2 * pi * t))", measures);
    for k in [1e2, 1e4, 1e6, 1e9] {
        let (height, lag) = (k / TAU.hypot(k), TAU.atan2(k));
        let now = 1.0 + height * (TAU * 2.3 - lag).sin();
        let expected = [("now", now), ("highest", 1.0 + height), ("average", 1.0)];
        assert_columns(&model, &format!("k={k} i=0"), &expected);
    }
}

#[test]
fn long_implicit_steps_miss_no_pulse_and_no_root() {
    for (rate, each_year) in [
        ("exp(-((mod(t, 1) - 0.5) / 0.001)^2)", 0.001 * PI.sqrt()),
        ("sqrt(max(0.04 - (mod(t, 1) - 0.5)^2, 0))", 0.02 * PI),
        ("mod(t, 1) >= 0.5 and mod(t, 1) < 0.5001", 1e-4),
    ] {
        // The constant keeps the stage busy, and so stiff.
        let passed = "passed = { integral = 'k * X', from = 1, to = 4 }";
        let model = fast_stage(&format!("1 + ({rate})"), passed);
        assert_columns(&model, "k=1e7 i=0", &[("passed", 3.0 + 3.0 * each_year)]);
    }
}

#[test]
fn a_stage_refills_from_below_the_range_of_a_double() {
    let model = fast_stage("k * max(sin(2 * pi * t), 0)", "crest = { value = 'X', at = 1.25 }");
    assert_columns(&model, "k=1e6 i=0", &[("crest", (1e6 / TAU.hypot(1e6)).powi(2))]);
}
