//! Each kind of measure, against values that can be had on paper.

use super::{assert_close, assert_columns, evaluate, number, sir_with, statuses};

/// With no transmission, I = i·exp(−γ·t), and X = t·exp(−t) if γ = 1 and i = 1/2.
fn chain(measures: &str) -> String {
    let flows = "{ to = 'X', rate = '2 * I' }, { from = 'X', rate = 'X' }";
    sir_with("0", flows, &format!("[measures]\n{measures}"))
}

const DECAY: &str = "beta=0 gamma=1 i=0.5";

#[test]
fn every_kind_has_its_value() {
    let x = |t: f64| t * (-t).exp();
    let measures = "value = { value = 'X', at = 2.5 }
        last = { final = 'R' }
        top = { max = 'X' }
        top_time = { argmax = 'X' }
        edge = { max = 'X', from = 2, to = 3 }
        edge_time = { argmax = 'X', to = 0.5 }
        bottom = { min = 'X', from = 0.5, to = 4 }
        bottom_time = { argmin = 'X', from = 0.5, to = 4 }
        all = { integral = 'X' }
        discounted = { integral = 'exp(-t / 20)' }
        average = { mean = 'I', from = 1, to = 3 }
        halved = { first = 'I < 0.25' }
        at_once = { first = 'I > 0', from = 2 }
        never = { first = 'X > 0.4' }
        late = { first = 'X < 1e-30 and t > 1' }";
    let expected = [
        ("value", x(2.5)),
        ("last", 0.5),
        ("top", x(1.0)),
        ("top_time", 1.0),
        ("edge", x(2.0)),
        ("edge_time", 0.5),
        ("bottom", x(4.0)),
        ("bottom_time", 4.0),
        ("all", 1.0),
        ("discounted", 20.0),
        ("average", ((-1.0_f64).exp() - (-3.0_f64).exp()) / 4.0),
        ("halved", 2.0_f64.ln()),
        ("at_once", 2.0),
        ("never", f64::NAN),
        ("late", (0..50).fold(70.0, |t: f64, _| t.ln() + 30.0 * 10.0_f64.ln())),
    ];
    assert_columns(&chain(measures), DECAY, &expected);
}

#[test]
fn of_equal_peaks_the_first_is_given() {
    let measures =
        "crest = { argmax = 'sin(2 * pi * t)', to = 5 }\nflat = { argmax = 'min(t, 2)', to = 5 }";
    assert_columns(&chain(measures), DECAY, &[("crest", 0.25), ("flat", 2.0)]);
}

#[test]
fn a_logarithm_is_read_at_any_depth() {
    let measures = "deep = { value = 'log(I)', at = 100 }\nleast = { min = 'log(I)', to = 50 }";
    let start = 1e-4_f64.ln();
    assert_columns(
        &chain(measures),
        "beta=0",
        &[("deep", start - 5200.0), ("least", start - 2600.0)],
    );
}

#[test]
fn a_small_difference_of_billions_keeps_its_digits() {
    let measures =
        "[measures]\nthen = { value = '8e9 - X', at = 2 }\nmost = { max = '8e9 - X', to = 2 }";
    let model = sir_with("8e9 - 0.3", "{ from = 'X', rate = 'I' }", measures);
    let lost = 0.3 + 0.5 * (1.0 - (-2.0_f64).exp());
    assert_columns(
        &model.replace("8e9", "N"),
        &format!("{DECAY} N=8e9"),
        &[("then", lost), ("most", lost)],
    );
}

const MEASLES: &str = r#"[model]
    infected = ["E", "I"]
    initial = { S = 0.06, E = 0, I = 0.001 }
    flows = [
      { to = "S", rate = "0.02" },
      { from = "S", to = "E", rate = "1800 * (1 + swing * cos(2 * pi * t)) * S * I", infection = true },
      { from = "E", to = "I", rate = "35.84 * E" },
      { from = "S", rate = "0.02 * S" },
      { from = "I", rate = "100 * I" },
    ]
    [measures]
    level = { value = "log(I)", at = "moment" }
    length = { cycle = "I", from = "moment", to = "moment + 16" }"#;

#[test]
fn cycles_are_counted_and_chaos_is_named() {
    let table = evaluate(MEASLES, "swing=0.02,0.15,0.28 moment=300");
    assert_eq!(statuses(&table), ["ok", "ok", "chaotic"]);
    assert_eq!([0, 1, 2].map(|row| number(&table, "length", row)), [1.0, 2.0, 0.0]);
    assert!(number(&table, "level", 2).is_finite());
}

#[test]
fn a_reading_does_not_depend_on_which_others_are_asked_for() {
    let together = evaluate(MEASLES, "swing=0.28 moment=0,3.3,20,45,120");
    assert!(
        statuses(&together).starts_with(&["ok"]) && statuses(&together).ends_with(&["chaotic"])
    );
    for (row, moment) in [0.0, 3.3, 20.0, 45.0, 120.0].into_iter().enumerate() {
        let alone = evaluate(MEASLES, &format!("swing=0.28 moment={moment}"));
        assert_eq!(number(&alone, "level", 0).to_bits(), number(&together, "level", row).to_bits());
        assert_eq!(statuses(&alone)[0], statuses(&together)[row]);
    }
}

#[test]
fn a_slow_final_value_and_late_readings_of_the_infected_do_not_disturb_each_other() {
    let measures = "[measures]\nall = { final = 'X' }\ndeep = { value = 'log(I)', at = 'moment' }";
    let model = sir_with("0", "{ from = 'R', to = 'X', rate = 'R / 100' }", measures);
    let together = evaluate(&model, "beta=0 moment=1,6,500");
    assert_eq!(statuses(&together), ["ok"; 3]);
    for (row, moment) in [1.0, 6.0, 500.0].into_iter().enumerate() {
        let settings = format!("beta=0 moment={moment}");
        assert_columns(
            &model,
            &settings,
            &[("all", 1e-4), ("deep", 1e-4_f64.ln() - 52.0 * moment)],
        );
        let alone = evaluate(&model, &settings);
        for name in ["all", "deep"] {
            assert_eq!(number(&alone, name, 0).to_bits(), number(&together, name, row).to_bits());
        }
    }
}

#[test]
fn a_rate_that_the_season_stops_is_least_where_it_first_is_zero() {
    for (season, first_zero) in [
        ("max(sin(2 * pi * t) + 0.5, 0)", 7.0 / 12.0),
        ("(1 + cos(2 * pi * t))", 0.5),
        ("(mod(t, 1) < 0.6)", 0.6),
        ("(1 - mod(t, 1))", 1.0),
    ] {
        for force in ["I", "(1 - exp(-I))"] {
            let incidence = format!("beta * {season} * {force} * S");
            let measures = format!("[measures]\nleast = {{ argmin = '{incidence}', to = 4.2 }}");
            let model = sir_with("0", "", &measures).replace("beta * S * I", &incidence);
            let table = evaluate(&model, "gamma=3 beta=4,5,6,7 t0={from=0,to=0.4,points=10}");
            assert_close(table.numbers("least").unwrap(), &[first_zero; 40], 1e-6);
        }
    }
}

#[test]
fn a_measure_that_saturates_peaks_when_its_cause_does() {
    let measures =
        "[measures]\nplain = { argmax = 'I' }\nflat = { argmax = '1 - exp(-I / limit)' }";
    let table = evaluate(&sir_with("0", "", measures), "limit={from=0.006,to=0.012,points=100}");
    assert_close(table.numbers("flat").unwrap(), table.numbers("plain").unwrap(), 1e-6);
}
