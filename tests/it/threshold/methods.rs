//! The four methods for R0, and the values that Bacaër (2007) prints for them.

use super::{SEIR, STEPS, assert_close, column, flow_model, solve, statuses};

const REUNION: &str = r#"
model = "chikungunya"
[parameters]
period = 364
bite = "1/4"
delta = "1/4"
gamma = "1/7"
delta_v = "1/7"
mu = "1/30"
m = "0.53 * 4.8 / 7"
epsilon = "0.94 / 1.06"
[forcing.m]
shape = "cos"
phase = "1/12"
"#;

const METHODS: [&str; 5] = ["auto", "floquet", "fourier", "series", "discretize"];

#[test]
fn the_three_tables_for_chikungunya_come_out() {
    let tables = [
        ("discretize", "12,25,50,100,200", [3.1003, 3.3995, 3.3916, 3.3891, 3.3889]),
        ("fourier", "0,1,2,3,4", [3.8676, 3.4957, 3.4178, 3.3894, 3.3889]),
        ("series", "0,2,4,10,12", [3.8676, 3.4608, 3.4091, 3.3900, 3.3893]),
    ];
    for (method, orders, expected) in tables {
        let found = column(REUNION, "R0", &format!("R0_method={method} R0_order={orders}"));
        assert_close(&found, &expected, 1.7e-5);
    }
    for method in METHODS {
        assert_close(&column(REUNION, "R0", &format!("R0_method={method}")), &[3.388_917_59], 1e-8);
    }
}

#[test]
fn the_two_stage_examples_come_out() {
    let fast = "delta=50 gamma=4 beta=200 epsilon=0.6";
    let slow = "delta=0.3 gamma=0.99 beta=1 epsilon=0.8 period=6.283185307179586";
    for (setting, exact, second_order) in
        [(fast, 49.382_123, 49.390_962), (slow, 0.972_662, 0.974_066)]
    {
        assert_close(&column(SEIR, "R0", setting), &[exact], 6e-7);
        let series = format!("{setting} R0_method=series R0_order=2");
        assert_close(&column(SEIR, "R0", &series), &[second_order], 6e-7);
    }
    assert!(column(SEIR, "R0_averaged", slow)[0] > 1.0);
}

/// A chain with these rates, whose parameters are drawn at random.
fn random_cycles(rates: &[&str]) -> String {
    let names: Vec<String> = (0..rates.len()).map(|k| format!("I{k}")).collect();
    let mut flows = vec![format!("S => I0: beta * S * I{}", rates.len() - 1)];
    for (k, rate) in rates.iter().enumerate() {
        flows.push(format!("I{k} -> {}: {rate} * I{k}", names.get(k + 1).map_or("", |name| name)));
    }
    let initial: String = names.iter().map(|name| format!(r#", {name} = "i""#)).collect();
    let ranges = [("a", 0.5, 30.0), ("b", 0.5, 30.0), ("beta", 1.0, 60.0), ("epsilon", 0.0, 0.6)];
    let used = ranges.iter().filter(|(name, ..)| name.len() > 1 || rates.contains(name));
    let ranges: String =
        used.map(|(name, from, to)| format!("{name} = {{ from = {from}, to = {to} }}\n")).collect();
    format!(
        "sample = {{ method = \"random\", points = 4, seed = {} }}\n{}[parameters]\n{ranges}\
         [forcing.beta]\nshape = \"sin\"\nphase = 0.3\n",
        rates.len(),
        flow_model(&format!("S = 1{initial}"), &names, &flows),
    )
}

#[test]
fn the_methods_agree_on_random_cyclic_models() {
    let chains: [&[&str]; 6] = [
        &["a"],
        &["a", "b"],
        &["a", "a"],
        &["a", "b", "a"],
        &["a"; 4],
        &["a", "b", "20", "b", "40"],
    ];
    for rates in chains {
        let job = random_cycles(rates);
        let expected = column(&job, "R0", "R0_method=floquet tolerance=1e-11");
        assert_close(&column(&job, "R0", "tolerance=1e-11"), &expected, 1e-11);
        for (method, tolerance) in [("fourier", 1e-9), ("series", 1e-8), ("discretize", 1e-6)] {
            let found = column(&job, "R0", &format!("R0_method={method} tolerance={tolerance}"));
            assert_close(&found, &expected, tolerance);
        }
    }
}

#[test]
fn the_continued_fraction_holds_with_fast_stages_and_full_amplitude() {
    let grid = "beta=100 gamma=0.1,52,150,700 delta=0.1,150,700,1e6 epsilon=0,1e-9,0.5,1";
    let expected = column(SEIR, "R0", &format!("{grid} R0_method=floquet tolerance=1e-11"));
    assert_close(&column(SEIR, "R0", &format!("{grid} tolerance=1e-11")), &expected, 1e-11);
}

#[test]
fn fourier_takes_a_table() {
    let (job, setting) = (format!("{SEIR}{STEPS}"), "beta=9 gamma=4 delta=6 epsilon=0.8");
    let found = column(&job, "R0", &format!("{setting} R0_method=fourier tolerance=1e-5"));
    assert_close(&found, &column(&job, "R0", setting), 1e-5);
}

#[test]
fn a_series_that_diverges_says_so_at_any_order() {
    // Generations of about one period resonate with the season.
    let job = r#"
        R0_method = "series"
        outputs = ["R0"]
        [model]
        kind = "renewal"
        kernels = [{ weight = "a", stages = [{ gamma_delay = { shape = 30, mean = 1 } }] }]
        [forcing.a]
        shape = "cos"
    "#;
    for order in ["", "R0_order=2"] {
        let table = solve(job, &format!("a=1 epsilon=0.1,1 {order}"));
        assert_eq!(statuses(&table), ["ok", "series_diverged"]);
    }
}

#[test]
fn a_method_that_cannot_reach_the_tolerance_gives_no_number() {
    let table = solve(
        &format!("{SEIR}{STEPS}"),
        "outputs=R0 beta=9 gamma=4 delta=6 epsilon=1 R0_method=discretize",
    );
    assert_eq!(statuses(&table), ["tolerance_not_met"]);
    assert!(table.numbers("R0").unwrap()[0].is_nan());
}
