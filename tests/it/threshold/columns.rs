//! The reproductive value, the bounds on the final size, and the sizes of generations.

use std::f64::consts::TAU;

use super::{SEIR, SIR, STEPS, assert_close, column, flow_model, solve, warnings};

/// Simpson's rule from 0 to `end`.
fn integral(end: f64, function: impl Fn(f64) -> f64) -> f64 {
    let width = end / 20_000.0;
    let cell = |k: i32| {
        let at = |offset: f64| function((f64::from(k) + offset) * width);
        (at(0.0) + 4.0 * at(0.5) + at(1.0)) * width / 6.0
    };
    (0..20_000).map(cell).sum()
}

/// The integral of beta·(1 + 0.8·cos) over `time` from t0 = 0.3.
fn infections(beta: f64, time: f64) -> f64 {
    beta * (time + 0.8 * ((TAU * (0.3 + time)).sin() - (TAU * 0.3).sin()) / TAU)
}

#[test]
fn generations_of_sir_match_their_closed_form() {
    let size = |n: i32| {
        let factorial: f64 = (1..=n).map(f64::from).product();
        integral(8.0, |t| 10.0 * (-10.0 * t).exp() * infections(15.0, t).powi(n) / factorial)
    };
    let found =
        column(SIR, "generation_size", "beta=15 gamma=10 epsilon=0.8 t0=0.3 generation=0,1,2,7");
    assert_close(&found, &[0, 1, 2, 7].map(size), 1e-9);
}

#[test]
fn the_nth_root_of_the_nth_generation_tends_to_r0() {
    let settings = "beta=16 gamma=10 delta=14 epsilon=0.9 t0=0.4";
    let r0 = column(SEIR, "R0", settings)[0];
    let sizes = column(SEIR, "generation_size", &format!("{settings} generation=10,100,1000,1001"));
    let gaps =
        [(0, 10.0), (1, 100.0), (2, 1000.0)].map(|(k, n)| (sizes[k].powf(1.0 / n) - r0).abs());
    assert!(gaps[2] < gaps[1] && gaps[1] < gaps[0] && gaps[2] < 3e-3, "{gaps:?}");
    assert_close(&[sizes[3] / sizes[2]], &[r0], 1e-8);
}

#[test]
fn the_upper_bound_of_sir_is_the_size_of_the_linearised_epidemic() {
    let size = 1e-4 * integral(16.0, |t| 10.0 * (infections(8.0, t) - 10.0 * t).exp());
    let found =
        column(SIR, "upper_bound", "gamma=10 epsilon=0.8 t0=0.3 r=0.2 R0=0.8,1,2 i=1e-4,0.7");
    assert_close(&found, &[size, 0.8, 0.8, 0.8, 0.8, 0.8], 1e-8);
}

#[test]
fn the_final_size_lies_between_its_bounds() {
    let models = [
        ("sir", "gamma=30"),
        ("seir", "gamma=30 delta=50 e=1e-4"),
        ("vector", "gamma=30 beta_v=40 m=2 mu=20 j=1e-4"),
        ("chikungunya", "bite=90 gamma=52 delta=90 delta_v=50 mu=12"),
    ];
    for (model, rates) in models {
        let grid = "R0=0.5,0.95,1.3,3 t0=0,0.4,0.8 epsilon=0,0.7 i=1e-4 r=0.1";
        let outputs = "outputs=final_size,lower_bound,upper_bound";
        let table = solve(&format!("model = \"{model}\""), &format!("{outputs} {rates} {grid}"));
        let [low, size, high] =
            ["lower_bound", "final_size", "upper_bound"].map(|c| table.numbers(c).unwrap());
        for row in 0..table.rows() {
            assert!(low[row] <= size[row] && size[row] <= high[row] + 1e-8, "{model}, row {row}");
        }
    }
}

#[test]
fn the_upper_bound_does_not_depend_on_how_the_final_size_is_written() {
    let model = flow_model(
        r#"S = "1 - i", I = "i", R = 0"#,
        &["I"],
        &["S => I: beta * S * I", "I -> R: 10 * I"],
    );
    for final_size in ["1 - S", "R", "I + R"] {
        let job = format!("{model}final_size = \"{final_size}\"");
        assert_close(&column(&job, "upper_bound", "beta=5,20 i=1e-3"), &[2e-3, 1.0], 1e-9);
    }
}

#[test]
fn without_seasons_the_final_size_is_kermack_and_mckendricks() {
    let table = solve(
        SEIR,
        "outputs=final_size,final_size_constant R0=0.5,1,2 gamma=9 delta=20 e=1e-3 i=1e-3 r=0.3",
    );
    assert_close(
        table.numbers("final_size_constant").unwrap(),
        table.numbers("final_size").unwrap(),
        1e-5,
    );
}

#[test]
fn reproductive_values_have_mean_one() {
    let job =
        format!("{SEIR}\n[parameters]\nt0 = {{ from = 0, to = 1, points = 64, endpoint = false }}");
    let values = column(&job, "reproductive_value", "beta=60 gamma=30 delta=45 epsilon=0.9");
    assert_close(&[values.iter().sum::<f64>() / 64.0], &[1.0], 1e-9);
}

#[test]
fn the_quadratures_for_one_compartment_match_the_general_equations() {
    // A latent stage of no length changes nothing.
    let grid = "R0=0.7,1.001,2 gamma=3,40 t0=0.1,0.55 epsilon=0.9";
    let questions = [
        ("reproductive_value", ""),
        ("extinction_probability", ""),
        ("extinction_probability", "extinction_horizon=0.3,2,7.6"),
    ];
    for (output, more) in questions {
        let sir = column(&format!("{SIR}{STEPS}"), output, &format!("{grid} {more}"));
        let seir = column(&format!("{SEIR}{STEPS}"), output, &format!("{grid} {more} delta=1e13"));
        assert_close(&seir, &sir, 1e-8);
    }
}

#[test]
fn stages_after_the_infection_leave_the_disease_free_state_at_rest() {
    let with_hospital = r#"[model]
        infected = ["I"]
        seeds = ["i"]
        final_size = "1 - S"
        seasonal = "beta"
        initial = { S = "1 - i", I = "i", H = 0, D = 0 }
        flows = [
          { from = "S", to = "I", rate = "beta * S * I / (1 - D)", infection = true },
          { from = "I", to = "H", rate = "gamma * I" },
          { from = "H", to = "D", rate = "0.1 * H" },
        ]"#;
    let settings = "beta=8 gamma=10 epsilon=0.8 t0=0.3 i=1e-4";
    let expected = column(SIR, "upper_bound", settings);
    assert_close(&column(with_hospital, "upper_bound", settings), &expected, 1e-8);
}

#[test]
fn what_outpaces_its_linearisation_is_bounded_by_everyone() {
    let job = |flow: &str| {
        let flows = ["S => I: 40 * S * I / (1 + I)", "I -> : 50 * I", flow];
        let model = flow_model(r#"S = "1 - i", I = "i""#, &["I"], &flows);
        model.replace("seeds = [", "seeds = [\"x\", ") + "final_size = \"1 - S\""
    };
    let cases = ["S -> I: x * S", "S => I: x * S * I^2 * 1e4", "I -> : 9 * I / (1 + 1e4 * x * I)"];
    for flow in cases {
        let bounds = column(&job(flow), "upper_bound", "x=0,0.01");
        assert!(bounds[0] < 1e-5 && bounds[1] == 1.0, "{flow}: {bounds:?}");
        assert!(warnings(&job(flow), "outputs=upper_bound x=0.01").contains("can outpace"));
        assert_eq!(warnings(&job(flow), "outputs=upper_bound x=0"), "");
    }
}

#[test]
fn the_bounds_keep_their_digits_among_billions() {
    let flows = ["S => I: 5 * S * I / (0.7 * N)", "I -> R: 10 * I"];
    for (start, seed) in [("0.7 * N - i", 2.33), ("0.7 * N", 0.0)] {
        let initial = format!(r#"S = "{start}", I = "i", R = 0, V = "(1 - 0.7) * N""#);
        let job = flow_model(&initial, &["I"], &flows) + "final_size = 'N - S - V'";
        // Each case leads to one more in all. Those at t0 count only if they came from S.
        for (output, later) in
            [("upper_bound", 2.33), ("final_size_constant", 2.33), ("lower_bound", -seed)]
        {
            let found = column(&job, output, "N=8123456789.1 i=2.33")[0];
            assert!((found - (seed + later)).abs() < 1e-8, "{output} {start}: {found}");
        }
    }
}

#[test]
fn a_typed_copy_has_the_columns_of_a_built_in_model() {
    let flows = ["U => L: beta * U * Y", "L -> Y: 30 * L", "Y -> Z: 20 * Y"];
    let model = flow_model(r#"U = "0.8 - i", L = 0, Y = "i", Z = 0.2"#, &["L", "Y"], &flows);
    for output in ["final_size_constant", "lower_bound"] {
        let expected = column(SEIR, output, "beta=10,60 delta=30 gamma=20 r=0.2 i=1e-3");
        for final_size in ["0.8 - U", "Z - 0.2"] {
            let job = format!("{model}final_size = \"{final_size}\"");
            assert_close(&column(&job, output, "beta=10,60 i=1e-3"), &expected, 1e-12);
        }
    }
}

#[test]
fn a_value_does_not_depend_on_the_other_t0_beside_it() {
    for output in ["extinction_probability", "reproductive_value"] {
        let at =
            |t0| column(SEIR, output, &format!("R0=1.4 gamma=20 delta=90 epsilon=0.7 t0={t0}"));
        assert_eq!(at("0.9,0.31,0")[1], at("0.31")[0]);
    }
}
