//! Courses that are still for years, while something slow prepares a change.

use super::{SIR, assert_close, assert_columns, sir_with, sizes};

const DECAYS: &str = "{ from = 'X', rate = 'X' }";

/// The size of an epidemic that starts from next to nobody.
fn whole_epidemic() -> Vec<f64> {
    sizes(SIR, "beta=100 gamma=52 i=1e-100 tolerance=1e-11")
}

#[test]
fn an_epidemic_returns_when_a_steep_response_wears_off() {
    for response in ["/ (1 + (1e3 * X)^8)", "* (X < 1e-9)"] {
        let model = sir_with("1", DECAYS, "").replace("beta * S", &format!("beta {response} * S"));
        assert_close(&sizes(&model, "i=1e-12"), &whole_epidemic(), 1e-8);
    }
}

#[test]
fn vectors_return_when_an_insecticide_has_decayed() {
    let flows = format!(
        "{DECAYS}, {{ to = 'M', rate = '10 * M * (1 - M)' }},
        {{ from = 'M', rate = '30 * M * X^4 / (X^4 + 1e-16)' }}"
    );
    let model = sir_with("1", &flows, "").replace("R = 0", "R = 0, M = 1");
    let model = model.replace("beta * S", "beta * M * S");
    assert_close(&sizes(&model, "i=1e-12"), &whole_epidemic(), 1e-8);
}

#[test]
fn a_switch_far_below_is_waited_for() {
    let measures = "[measures]\ngone = { final = 'X < 1e-9' }\nwhen = { first = 'X < 1e-9' }";
    assert_columns(&sir_with("1", DECAYS, measures), "", &[("gone", 1.0), ("when", 1e9_f64.ln())]);
}

#[test]
fn a_ramp_in_a_measure_comes_to_an_end() {
    let measures = "[measures]\narea = { integral = 'min(max(t - 1, 0), 1) * X' }";
    let area = (-1.0_f64).exp() - (-2.0_f64).exp();
    assert_columns(&sir_with("1", DECAYS, measures), "", &[("area", area)]);
}

#[test]
fn a_few_cases_are_counted_among_billions_who_are_vaccinated() {
    let model = sir_with("0", "{ from = 'S', to = 'X', rate = '3 * S' }", "");
    let model = model.replace("1 - i", "8e9 - i").replace("beta * S", "beta / 8e9 * S");
    let [difference, recovered] = ["N - S - X", "R"].map(|size| {
        sizes(
            &model.replace("1 - S", size).replace("8e9", "N"),
            "N=8e9 beta=20 i=1 tolerance=1e-10",
        )
    });
    assert_close(&difference, &recovered, 3e-10);
}
