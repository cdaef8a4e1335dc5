//! Rates that follow `t`: corners, narrow pulses, one-off changes, and whether they repeat.

use std::f64::consts::{PI, TAU};

use super::{assert_close, column, flow_model, solve, statuses, warnings};
use crate::support::parse;

/// With one compartment, R0 is the mean of `rate`.
fn sir(rate: &str) -> String {
    let infection = format!("S => I: 20 * ({rate}) * S * I");
    flow_model(r#"S = "1 - i", I = "i""#, &["I"], &[&infection, "I -> : 20 * I"])
}

/// The same with a latent stage of no length, which takes the general way.
fn seir(rate: &str) -> String {
    let infection = format!("S => E: 20 * ({rate}) * S * I");
    let flows = [&infection, "E -> I: 1e15 * E", "I -> : 20 * I"];
    flow_model(r#"S = "1 - i", E = 0, I = "i""#, &["E", "I"], &flows)
}

#[test]
fn corners_and_pulses_are_found_whatever_makes_them() {
    let clipped = (0.3 * 0.3_f64.asin() + 0.91_f64.sqrt()) / PI + 0.15;
    let cases = [
        ("max(0.3 + sin(2 * pi * t), 0)", clipped),
        ("abs(sin(pi * (t - 0.11)))", 2.0 / PI),
        ("sqrt(sin(pi * (t - 0.11))^2)", 2.0 / PI),
        ("sqrt(1 + cos(2 * pi * (t - 0.11)))", 8.0_f64.sqrt() / PI),
        ("(4 * sin(pi * (t - 0.11))^2)^0.5", 4.0 / PI),
        ("sqrt(max(0.04 - (mod(t, 1) - 0.37)^2, 0))", 0.02 * PI),
        ("if(abs(mod(t, 1) - 0.37) < 0.2, sqrt(0.04 - (mod(t, 1) - 0.37)^2), 0)", 0.02 * PI),
        ("t - floor(t + 0.3) + 0.3", 0.5),
        ("1 + 1e4 * (mod(t, 1) > 0.61 and mod(t, 1) < 0.61001)", 1.1),
        ("1 + 100 * exp(-((mod(t, 1) - 0.61) / 1e-4)^2)", 1.0 + 0.01 * PI.sqrt()),
        ("1 + 1 / (1 + exp(-1e6 * (mod(t, 1) - 0.5)))", 1.5),
        ("1 + tanh(1e5 * (mod(t, 1) - 0.3)) - tanh(1e5 * (mod(t, 1) - 0.301))", 1.002),
        ("1 + 1 / (1 + ((mod(t, 1) - 0.5) / 1e-5)^2)", 1.0 + 2e-5 * 5e4_f64.atan()),
        ("2 + cos(2 * pi * 37 * t)", 2.0),
    ];
    for (rate, mean) in cases {
        for job in [sir(rate), seir(rate)] {
            let r0 = column(&job, "R0", "")[0];
            assert!((r0 / mean - 1.0).abs() < 1e-9, "{rate}: {r0} is not {mean}");
        }
    }
}

#[test]
fn a_corner_in_the_disease_free_state_is_found() {
    // S = 1 + 0.5·sin, and the rate is capped at its mean.
    let flows = [
        "S => I: 20 * min(S, 1) * I",
        "I -> : 20 * I",
        " -> S: pi * cos(2 * pi * t) + 4 + 2 * sin(2 * pi * t)",
        "S -> : 4 * S",
    ];
    let job = flow_model(r#"S = 1, I = "i""#, &["I"], &flows);
    assert_close(&column(&job, "R0", ""), &[1.0 - 0.5 / PI], 1e-9);
}

#[test]
fn the_long_run_comes_after_the_last_one_off_change() {
    let season = "(1 + 0.5 * cos(2 * pi * t))";
    for change in
        ["if(t > 3 and t < 40.5, 0.1, 2)", "2 + exp(-t)", "1 + tanh(t - 5)", "min(2, t / 7)"]
    {
        let job = sir(&format!("({change}) * {season}"));
        assert_close(&column(&job, "R0", ""), &[2.0], 1e-10);
        assert_close(&column(&job, "R_apparent", "t0=0,4.5"), &[3.0, 1.0], 1e-10);
    }
}

#[test]
fn values_decide_whether_rates_repeat() {
    for rate in ["2 * cos(pi * t)^2", "2 * (max(t, floor(t) + 1) - t)", "1 + 0 * t"] {
        assert_close(&column(&sir(rate), "R0", ""), &[1.0], 1e-10);
    }
    let refusal = |rate, settings| parse(&sir(rate), settings).unwrap_err().to_string();
    assert!(refusal("1 + t", "outputs=R0").contains("never come to repeat"));
    assert!(refusal("1 + cos(pi * t)", "outputs=growth_rate").contains("repeat after 2"));
    assert!(refusal("1 + (mod(t, 2) < 1e-5)", "outputs=R0").contains("repeat after 2"));
    assert_close(&column(&sir("1 + cos(pi * t)"), "R0", "period=2"), &[1.0], 1e-10);
    assert!(warnings(&sir("1 + t"), "").contains("R0 is left out: the rates and events never"));
    let by_point = solve(&sir("1 + trend * t"), "outputs=R0 trend=0,1");
    assert_eq!(statuses(&by_point), ["ok", "undefined"]);
}

#[test]
fn a_season_written_out_gives_the_columns_of_a_forced_parameter() {
    let settings = "t0=0.1,2.7 generation=3 delta=30 gamma=20 i=1e-6";
    let forced = r#"model = "seir""#;
    let written = format!("{forced}\n[define]\nbeta = \"b * (1 + 0.6 * cos(2 * pi * t))\"");
    for output in [
        "R0",
        "R0_averaged",
        "R_apparent",
        "growth_rate",
        "reproductive_value",
        "extinction_probability",
        "generation_size",
    ] {
        let expected = column(forced, output, &format!("{settings} beta=45 epsilon=0.6"));
        assert_close(&column(&written, output, &format!("{settings} b=45")), &expected, 1e-8);
    }
}

#[test]
fn the_start_follows_one_off_changes() {
    // Transmission is 3 until t = 0.1, then 0 until t = 0.25, and then 2.
    let rate = "if(t < 0.1, 3, if(t < 0.25, 0, 2))";
    // Kendall: survival is 1 over the integral of a·exp(−∫(a − b)).
    let extinction = 1.0 - 1.0 / (1.5 * (1.0 - (-4.0_f64).exp()) + 2.0 * (-1.0_f64).exp());
    let offspring = 3.0 * (1.0 - (-2.0_f64).exp()) + 2.0 * (-5.0_f64).exp();
    for job in [sir(rate), seir(rate)] {
        let at_start = |output| column(&job, output, "background=start generation=1");
        assert_close(&at_start("R_apparent"), &[3.0], 1e-10);
        assert_close(&at_start("extinction_probability"), &[extinction], 1e-8);
        assert_close(&at_start("generation_size"), &[offspring], 1e-8);
        assert_close(&column(&job, "extinction_probability", ""), &[0.5], 1e-8);
        assert!(warnings(&job, "outputs=R_apparent").contains("background = \"start\""));
        assert_eq!(warnings(&job, "outputs=R_apparent t0=1"), "");
        assert_eq!(warnings(&job, "outputs=R_apparent background=long_run"), "");
    }
}

#[test]
fn the_start_is_the_long_run_where_nothing_changes() {
    let job = seir("2 + cos(2 * pi * t)");
    for (output, more) in [
        ("extinction_probability", ""),
        ("extinction_probability", "extinction_horizon=0.2,1.5"),
        ("generation_size", "generation=0,4"),
    ] {
        let both =
            |background| column(&job, output, &format!("t0=0.7 background={background} {more}"));
        assert_close(&both("start"), &both("long_run"), 1e-8);
    }
}

#[test]
fn the_few_offspring_of_a_case_out_of_season_are_counted_from_the_start_too() {
    let flows = ["S => I: 100 * sqrt(max(sin(2 * pi * t) + 0.16, 0)) * S * I", "I -> : 98 * I"];
    let job = flow_model("S = '1 - i', I = 'i'", &["I"], &flows);
    let settings = "generation=1 t0={from=0.55,to=0.95,points=9}";
    let both = |from| column(&job, "generation_size", &format!("background={from} {settings}"));
    assert_close(&both("start"), &both("long_run"), 1e-8);
}

#[test]
fn calendar_years_cost_a_reproductive_value_no_more_than_the_rounding_of_t0() {
    let rate =
        "if(t > t0 + 0.2 and t < t0 + 0.3, 0.2, 1) * (100 + 250 * max(sin(2 * pi * t), 0)^0.7)";
    let flows = [format!("S => I: {rate} * S * I"), "I -> : 126 * I".into()];
    let job = flow_model("S = '1 - i', I = 'i'", &["I"], &flows);
    let [plain, dated] = [0, 2020].map(|year| {
        let starts = format!("t0={{from={year}.015625,to={year}.984375,points=32}}");
        column(&job, "reproductive_value", &format!("tolerance=1e-11 {starts}"))
    });
    assert_close(&dated, &plain, 5e-11);
}

#[test]
fn a_renewal_weight_may_follow_time() {
    let kernel = |weight: &str| {
        format!(
            "[model]\nkind = \"renewal\"\nkernels = [{{ weight = \"{weight}\", stages = [{{ exponential = 9 }}] }}]"
        )
    };
    let weight = "if(t < 3, 1, 18) * abs(cos(pi * t))";
    assert_close(&column(&kernel(weight), "R0", ""), &[8.0 / TAU], 1e-8);
    assert!(parse(&kernel("1 + t"), "outputs=R0").is_err());
}

#[test]
fn transmission_that_fades_for_ever_leaves_an_r0_of_zero_and_a_warning() {
    for job in [sir("3 * exp(-2 * t)"), sir("exp(-t) * (2 + cos(2 * pi * t))")] {
        assert_eq!(column(&job, "R0", ""), [0.0]);
        assert!(warnings(&job, "outputs=R0").contains("in the long run transmission stops"));
    }
}
