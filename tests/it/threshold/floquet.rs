//! R0 and the growth rate of flow models at their extremes.

use std::f64::consts::PI;

use super::{COSINE, SEIR, SIR, STEPS, assert_close, column, flow_model, solve};

#[test]
fn one_compartment_is_solved_exactly() {
    assert_eq!(column(SIR, "beta", "R0=1,1.5 gamma=49 epsilon=0.7"), [49.0, 73.5]);
    assert_eq!(column(SIR, "beta", "R0=1.5 gamma=49 r=0.5"), [147.0]);
}

#[test]
fn an_epidemic_gets_its_parameter_to_full_precision_whatever_the_tolerance() {
    // From a product of matrix exponentials in 40 digits.
    let settings =
        "outputs=beta,final_size tolerance=1e-4 R0=1.5 epsilon=0.75 gamma=52 delta=100 i=1e-3";
    let table = solve(&format!("{SEIR}{STEPS}"), settings);
    assert_close(table.numbers("beta").unwrap(), &[84.549_210_833_977_77], 1e-13);
}

#[test]
fn a_stiff_latent_stage_leaves_the_r0_of_sir() {
    let settings = "beta=104 gamma=52 delta=1e12 epsilon=1";
    let job = format!("{SEIR}{STEPS}");
    assert_close(&column(&job, "R0", settings), &[2.0], 1e-9);
    assert_close(&column(&job, "growth_rate", settings), &[52.0], 1e-9);
}

#[test]
fn multipliers_beyond_the_range_of_a_double_are_followed() {
    // With equal fast rates g, growth is g·(√(R0_averaged·f) − 1) at each instant, and the mean of
    // √(1 + cos) is 2√2/π.
    let settings = "beta=16000 gamma=4000 delta=4000 epsilon=1";
    assert_close(&column(SEIR, "R0", settings), &[4.0 * 8.0 / (PI * PI)], 3e-4);
    let growth = 4000.0 * (2.0 * 8.0_f64.sqrt() / PI - 1.0);
    assert_close(&column(SEIR, "growth_rate", settings), &[growth], 3e-4);
}

#[test]
fn a_one_day_pulse_is_not_missed() {
    let job = format!("{SEIR}\n[forcing.beta]\nshape = \"terms\"\nclosed = [[101, 100]]");
    // Nearly a yearly kick, in which each infectious host exposes beta others.
    let (delta, gamma) = (3.0_f64, 2.0_f64);
    let yearly = |rate: f64| 1.0 / rate.exp_m1();
    let kick = delta / (delta - gamma) * (yearly(gamma) - yearly(delta));
    assert_close(&column(&job, "R0", "beta=1 gamma=2 delta=3 epsilon=1"), &[kick], 1e-2);
}

#[test]
fn separate_populations_take_the_larger_r0_and_no_infection_gives_zero() {
    let flows = [
        "S => E: beta * S * I",
        "E -> I: 30 * E",
        "I -> : 20 * I",
        " => J: other * J + spill * I",
        "J -> : 10 * J",
    ];
    let job = flow_model(r#"S = 1, E = 0, I = "i", J = 0"#, &["E", "I", "J"], &flows) + COSINE;
    let alone = column(SEIR, "R0", "beta=40 delta=30 gamma=20 epsilon=0.9")[0];
    let found = column(&job, "R0", "epsilon=0.9 beta=0,40 spill=0,5 other=0,30");
    assert_close(&found, &[0.0, 3.0, 0.0, 3.0, alone, 3.0, alone, 3.0], 1e-9);
}

#[test]
fn two_hundred_compartments_in_identical_groups_act_as_one() {
    let groups = 0..66;
    let infectious: Vec<String> = groups.clone().map(|k| format!("I{k}")).collect();
    let (mut initial, mut infected, mut flows) = (Vec::new(), Vec::new(), Vec::new());
    for k in groups {
        let neighbour = &infectious[(k + 1) % infectious.len()];
        initial.push(format!(r#"S{k} = 1, E{k} = 0, I{k} = "i""#));
        infected.extend([format!("E{k}"), format!("I{k}")]);
        flows.push(format!("S{k} => E{k}: beta * S{k} * (0.9 * I{k} + 0.1 * {neighbour})"));
        flows.extend([format!("E{k} -> I{k}: delta * E{k}"), format!("I{k} -> : gamma * I{k}")]);
    }
    let job =
        flow_model(&format!("{}, R = 0, V = 0", initial.join(", ")), &infected, &flows) + COSINE;
    let settings = "beta=60 delta=40 gamma=30 epsilon=0.8 t0=0.2 generation=3";
    for output in
        ["R0", "R0_averaged", "growth_rate", "reproductive_value", "extinction_probability"]
    {
        let settings = settings.replace(" generation=3", "");
        assert_close(&column(&job, output, &settings), &column(SEIR, output, &settings), 1e-8);
    }
    let sizes = [&job, SEIR].map(|job| column(job, "generation_size", settings));
    assert_close(&sizes[0], &sizes[1], 1e-8);
}

#[test]
fn r0_as_an_input_comes_back_as_an_output() {
    let models = [
        ("seir", "beta", "gamma=52 delta=90 r=0.2"),
        ("vector", "beta", "gamma=52 beta_v=40 m=2 mu=20"),
        ("chikungunya", "m", "bite=90 gamma=52 delta=90 delta_v=50 mu=12"),
        ("ross", "m", "bite=70 q=0.5 q_v=0.3 gamma=8 mu=30"),
    ];
    for (model, parameter, rates) in models {
        let (job, rates) = (format!("model = \"{model}\""), format!("{rates} epsilon=0.7"));
        let solved = column(&job, parameter, &format!("{rates} R0=1.7"))[0];
        let back = column(&job, "R0", &format!("{rates} {parameter}={solved} R0_method=floquet"));
        assert_close(&back, &[1.7], 1e-10);
    }
}

#[test]
fn a_point_gets_the_same_bits_alone_as_in_any_grid() {
    let rates = "beta=100 delta=60";
    for job in [SEIR.to_owned(), format!("{SEIR}{STEPS}")] {
        let grid = column(&job, "R0", &format!("{rates} gamma=5,52,400 epsilon=0,0.4,1"));
        let swapped = column(&job, "R0", &format!("{rates} epsilon=1,0.4,0 gamma=400,52,5"));
        for (row, gamma) in [5, 52, 400].iter().enumerate() {
            for (place, epsilon) in [0.0, 0.4, 1.0].iter().enumerate() {
                let alone = column(&job, "R0", &format!("{rates} gamma={gamma} epsilon={epsilon}"));
                assert_eq!([grid[3 * row + place], swapped[8 - 3 * place - row]], [alone[0]; 2]);
            }
        }
    }
}

#[test]
fn series_and_collocation_agree() {
    // A pulse that keeps everyone changes nothing, but leaves the work to collocation.
    let flows = [
        "S => E: q * (1 + 0.9 * cos(2 * pi * t)) * S * (I + if(mod(t, 1) < 0.3, 2, 0.5) * C)",
        "E -> I: 40 * E",
        "I -> C: (30 + 25 * sin(2 * pi * t)) * I",
        "C -> I: 3 * C",
        "C -> : rate * sqrt(max(cos(2 * pi * t) + 0.5, 0)) * C",
    ];
    let job = flow_model(r#"S = 1, E = 0, I = "i", C = 0"#, &["E", "I", "C"], &flows);
    let pulsed = job.clone() + "[[events]]\nat = 0.4\nevery = 1\nset = { I = 'keep * I' }";
    for output in ["R0", "growth_rate"] {
        let expected = column(&pulsed, output, "q=2,300 rate=0.5,400 keep=1");
        assert_close(&column(&job, output, "q=2,300 rate=0.5,400"), &expected, 1e-9);
    }
}

#[test]
fn a_parameter_that_r0_is_proportional_to_may_be_negative_or_zero() {
    let flows = ["S => E: -slope * log(x) * beta * S * I", "E -> I: 30 * E", "I -> : 20 * I"];
    let job = flow_model(r#"S = 1, E = 0, I = "i""#, &["E", "I"], &flows) + STEPS;
    let unit = column(&format!("{SEIR}{STEPS}"), "R0", "beta=40 delta=30 gamma=20 epsilon=0.9")[0];
    let found = column(&job, "R0", "beta=40 epsilon=0.9 x=2 slope=-3,0");
    assert_close(&found, &[3.0 * 2.0_f64.ln() * unit, 0.0], 1e-9);
}

#[test]
fn a_capacity_that_a_few_cases_do_not_reach_changes_nothing() {
    for flow in ["30 * min(I, beds)", "30 * I + max(I - beds, 0)", "30 * if(I > beds, beds, I)"] {
        let flows =
            ["S => I: 100 * S * I / (S + I + R)", "I -> : 20 * I", &format!("I -> R: {flow}")];
        let job = flow_model(r#"S = 1, I = "i", R = 0"#, &["I"], &flows);
        assert_close(&column(&job, "R0", "beds=0.01"), &[2.0], 1e-10);
    }
}
