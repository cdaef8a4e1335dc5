//! No step crosses a corner or a pulse, whatever expression makes it.

use std::f64::consts::PI;

use super::{assert_close, assert_columns, evaluate, sir_with, sizes, statuses};

/// X, and then a measure, gathers `rate` over three years in which nothing else limits the steps.
#[track_caller]
fn assert_gathers(rate: &str, each_year: f64) {
    let flow = format!("{{ to = 'X', rate = '{rate}' }}");
    let gathered = sir_with("0", &flow, "[measures]\narea = { value = 'X', at = 3.1 }");
    let measure = format!("[measures]\narea = {{ integral = '{rate}', to = 3.1 }}");
    for model in [gathered, sir_with("0", "", &measure)] {
        assert_columns(&model, "i=0 t0=0.1", &[("area", 3.0 * each_year)]);
    }
}

#[test]
fn every_spelling_of_a_corner_gives_its_area() {
    let s = "sin(2 * pi * t)";
    for rate in [
        format!("abs({s})"),
        format!("2 * max({s}, 0)"),
        format!("-2 * min({s}, 0)"),
        format!("if({s} > 0, {s}, -{s})"),
        format!("sqrt({s}^2)"),
        format!("{s} + abs({s})"),
        format!("abs({s}) - {s}"),
        format!("-({s} - abs({s}))"),
        format!("sqrt(4 * {s}^2) / 2"),
        format!("({s}^4)^0.25"),
        format!("exp(log({s}^2) / 2)"),
    ] {
        assert_gathers(&rate, 2.0 / PI);
    }
    assert_gathers(&format!("({s}^2)^1.5"), 4.0 / (3.0 * PI));
    assert_gathers("mod(t, 1)", 0.5);
    assert_gathers("t - floor(t)", 0.5);
    assert_gathers("mod(t, 1) >= 0.5 and mod(t, 1) < 0.5001", 1e-4);
}

#[test]
fn a_square_root_may_end_and_start_again() {
    // Half an ellipse, as a Brière curve ends.
    assert_gathers("sqrt(max(0.04 - (mod(t, 1) - 0.5)^2, 0))", PI * 0.02);
    assert_gathers("if(mod(t, 1) > 0.75, sqrt(mod(t, 1) - 0.75), 0)", 1.0 / 12.0);
}

#[test]
fn a_narrow_pulse_is_not_stepped_over() {
    assert_gathers("exp(-((mod(t, 1) - 0.5) / 0.001)^2)", 0.001 * PI.sqrt());
    assert_gathers("tanh(5000 * (mod(t, 1) - 0.5)) - tanh(5000 * (mod(t, 1) - 0.51))", 0.02);
    assert_gathers("1 / (1 + exp(-4000 * (mod(t, 1) - 0.75)))", 0.25);
    for power in [40, 400] {
        let mean = (1..=power / 2).map(|k| 1.0 - 0.5 / f64::from(k)).product();
        assert_gathers(&format!("sin(pi * t)^{power}"), mean);
    }
}

#[test]
fn a_saturating_force_keeps_its_digits_in_a_trough() {
    let plain = sir_with("0", "", "");
    let expected = sizes(&plain, "i=1e-40 tolerance=1e-11");
    for force in [
        "(1 - exp(-1e-9 * I))",
        "log(1 + 1e-9 * I)",
        "(1 - (1 - 1e-9 * I)^2) / 2",
        "tanh(1e-9 * I)",
    ] {
        let model = plain.replace("beta * S * I", &format!("1e9 * beta * S * {force}"));
        assert_close(&sizes(&model, "i=1e-40"), &expected, 1e-8);
    }
}

#[test]
fn an_undefined_rate_gives_no_number() {
    let model = sir_with(
        "0",
        "{ to = 'X', rate = 'sqrt(2 - t)' }",
        "[measures]\nx = { value = 'X', at = 3 }",
    );
    assert_eq!(statuses(&evaluate(&model, "")), ["not_finite"]);
}

#[test]
fn a_rate_that_chatters_gives_a_status() {
    let model = sir_with("0", "", "").replace("beta * S * I", "if(I > 0.01, 10, beta) * S * I");
    assert_eq!(statuses(&evaluate(&model, "outputs=final_size")), ["work_limit"]);
}

#[test]
fn the_end_of_a_root_is_passed_in_calendar_years_too() {
    let sections = "[define]\nT = '27 + swing * sin(2 * pi * t)'
        season = '0.0017 * T * (T - 13.35) * sqrt(max(33.5 - T, 0))'
        [measures]\nrecovered = { value = 'R', at = 't0 + 1' }
        most = { max = 'season * S * I', to = 't0 + 1' }";
    let model = sir_with("0", "{ from = 'S', to = 'I', rate = 'S' }", sections)
        .replace("beta * S * I", "season * beta * S * I");
    let [plain, dated] = [0, 2020].map(|year| {
        let table = evaluate(&model, &format!("t0={year} swing={{from=6.6,to=11,points=400}}"));
        table.numbers("recovered").unwrap().to_vec()
    });
    assert_close(&dated, &plain, 1e-8);
}
