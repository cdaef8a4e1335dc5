//! Events fire when and in the order that the docs say.

use super::{SIR, assert_close, assert_columns, evaluate, sir_with, sizes, statuses};

fn with_events(flows: &str, events: &[&str], measures: &str) -> String {
    let events: String = events.iter().map(|event| format!("[[events]]\n{event}\n")).collect();
    sir_with("1", flows, &format!("{events}[measures]\n{measures}"))
}

#[test]
fn those_at_one_time_fire_in_order_before_a_measure_there() {
    let events = [
        "at = 0.1\nevery = 0.1\nuntil = 0.3\nset = { X = 'X + 1' }",
        "at = 0.3\nset = { X = '10 * X' }",
    ];
    let measures = "before = { value = 'X', at = 0.29 }\nthen = { value = 'X', at = 0.3 }\n\
                    after = { value = 'X', at = 5 }\nmost = { max = 'X', to = 0.3 }\nleast = { min = 'X', from = 0.3, to = 1 }";
    let model = with_events("", &events, measures);
    assert_columns(
        &model,
        "",
        &[("before", 3.0), ("then", 40.0), ("after", 40.0), ("most", 40.0), ("least", 40.0)],
    );
    // The first is before t0, and the second at it.
    assert_columns(&model, "t0=0.2", &[("before", 2.0), ("after", 30.0)]);
}

#[test]
fn the_right_sides_are_read_before_any_is_written() {
    let model = with_events(
        "",
        &["at = 1\nset = { X = 'S', S = 'X / 4' }"],
        "x = { value = 'X', at = 1 }\ns = { value = 'S', at = 1 }",
    );
    assert_columns(&model, "beta=0", &[("x", 1.0 - 1e-4), ("s", 0.25)]);
}

#[test]
fn a_condition_fires_each_time_that_it_turns_true_and_at_the_start() {
    let events = ["when = 'X >= 1'\nset = { X = 0.5, R = 'R + 1' }"];
    let measures = "count = { value = 'R', at = 10 }\nagain = { first = 'X >= 1', to = 10 }\nmost = { max = 'X', to = 10 }";
    let model = with_events("{ to = 'X', rate = 'X' }", &events, measures);
    assert_columns(&model, "i=0", &[("count", 15.0), ("again", 2.0_f64.ln()), ("most", 1.0)]);
}

#[test]
fn cases_may_arrive_long_after_an_outbreak_has_died() {
    let arrives = "[[events]]\nat = 40\nset = { S = 'S - 1e-3', I = 'I + 1e-3' }";
    let model = sir_with("0", "", arrives).replace("beta * S * I", "if(t < 39, 0, beta) * S * I");
    let expected = sizes(SIR, "beta=100 gamma=52 i=1e-3 r=1e-4 tolerance=1e-11")[0] + 1e-4;
    assert_close(&sizes(&model, ""), &[expected], 1e-8);
}

#[test]
fn endless_switching_gives_a_status() {
    let events = ["when = 'I > 0.01'\nset = { X = 0 }", "when = 'I < 0.01'\nset = { X = 1 }"];
    let model =
        with_events("", &events, "s = { value = 'S', at = 1 }").replace("beta * S", "X * beta * S");
    assert_eq!(statuses(&evaluate(&model, "")), ["work_limit"]);
}

#[test]
fn a_trigger_is_as_sharp_in_calendar_years_and_its_first_peak_is_the_peak() {
    let sections = "[[events]]\nwhen = 'I > 0.01'\nset = { X = 1 }
        [[events]]\nwhen = 'I < 0.002'\nset = { X = 0 }
        [measures]\nlater = { value = 'log(I)', at = 't0 + 0.5' }\nfirst = { first = 'X > 0' }";
    let model = sir_with("0", "", sections).replace("beta * S * I", "(1 - 0.8 * X) * beta * S * I");
    let table = evaluate(&model, "t0=0,2020 tolerance=1e-11 outputs=peak_time");
    let [later, first, peak] = ["later", "first", "peak_time"].map(|x| table.numbers(x).unwrap());
    assert_close(&later[1..], &later[..1], 1e-10);
    assert_close(peak, first, 1e-9);
}
