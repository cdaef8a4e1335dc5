//! Renewal models.

use super::{COSINE, SEIR, STEPS, assert_close, column};

const OUTPUTS: [&str; 3] = ["R0", "growth_rate", "generation_size"];

fn renewal(kernels: &str, season: &str) -> String {
    format!("[model]\nkind = \"renewal\"\nkernels = [{kernels}]\n{season}")
}

fn one_kernel(stages: &str, season: &str) -> String {
    renewal(&format!(r#"{{ weight = "beta", stages = [{stages}] }}"#), season)
}

#[track_caller]
fn assert_same([job, other]: [&str; 2], settings: &str, only_for_other: &str) {
    for output in OUTPUTS {
        let generation = if output == "generation_size" { "generation=1,4" } else { "" };
        let settings = format!("{settings} {generation}");
        let expected = column(other, output, &format!("{settings} {only_for_other}"));
        assert_close(&column(job, output, &settings), &expected, 1e-8);
    }
}

#[test]
fn exponential_and_gamma_stages_reproduce_seir() {
    let exponential =
        r#"{ weight = "beta * 90", stages = [{ exponential = 90 }, { exponential = 60 }] }"#;
    // Two gamma-distributed waits whose shapes add up to 1 make an exponential one.
    let gamma = r#"{ gamma_delay = { shape = 0.3, mean = "0.3 / 90" } },
                   { gamma_delay = { shape = 0.7, mean = "0.7 / 90" } },
                   { gamma = { shape = 1, mean = "1 / 60" } }"#;
    for season in [COSINE, STEPS] {
        for job in [renewal(exponential, season), one_kernel(gamma, season)] {
            assert_same(
                [&job, &format!("{SEIR}{season}")],
                "beta=150 t0=0.3 epsilon=0,1",
                "delta=90 gamma=60",
            );
        }
    }
}

#[test]
fn a_table_is_a_sum_of_delayed_fixed_stages() {
    let table = one_kernel("{ table = { step = 0.07, values = [0, 2, 0.5] } }", STEPS);
    let parts = r#"{ weight = "2 * beta", stages = [{ delay = 0.07 }, { fixed = 0.07 }] },
                   { weight = "beta / 2", stages = [{ fixed = 0.07 }, { delay = 0.14 }] }"#;
    assert_same([&table, &renewal(parts, STEPS)], "beta=9 t0=0.9 epsilon=0.6", "");
}

#[test]
fn a_fixed_period_of_one_year_is_blind_to_the_season() {
    for season in [COSINE, STEPS] {
        let job = one_kernel("{ fixed = 1 }", season);
        assert_close(&column(&job, "R0", "beta=1.7 epsilon=0,0.5,1"), &[1.7; 3], 1e-10);
    }
}

#[test]
fn a_closed_season_longer_than_any_infection_gives_an_r0_of_zero() {
    assert_eq!(column(&one_kernel("{ fixed = 0.1 }", STEPS), "R0", "beta=50 epsilon=1"), [0.0]);
}

#[test]
fn with_two_types_each_kernel_is_a_generation() {
    let kernels = r#"{ from = "host", to = "vector", weight = "beta", stages = [{ exponential = 30 }] },
                     { from = "vector", to = "host", weight = 40, stages = [{ exponential = 12 }] }"#;
    let (job, settings) = (renewal(kernels, COSINE), "beta=25 epsilon=0.8");
    let (vector, rates) =
        (r#"model = "vector""#, "beta=40 beta_v=25 m=1 gamma=30 mu=12 epsilon=0.8");
    assert_close(&column(&job, "R0", settings), &[column(vector, "R0", rates)[0].sqrt()], 1e-9);
    assert_close(
        &column(&job, "growth_rate", settings),
        &column(vector, "growth_rate", rates),
        1e-9,
    );
    let hosts = column(vector, "generation_size", &format!("{rates} generation=2"));
    assert_close(
        &column(&job, "generation_size", &format!("{settings} generation=4")),
        &hosts,
        1e-8,
    );
}

#[test]
fn the_named_methods_agree_on_every_kind_of_stage() {
    let kernels = [
        "{ fixed = 0.4 }, { gamma_delay = { shape = 2.5, mean = 0.1 } }",
        "{ gamma = { shape = 3.3, mean = 0.3 } }, { delay = 1.13 }, { exponential = 9 }",
        "{ table = { step = 0.1, values = [1, 3, 2] } }, { exponential = 5 }",
        "{ exponential = 4 }, { delay = 0.217 }, { exponential = 4 }, { exponential = 7 }",
    ];
    let methods = [("fourier", 1e-8), ("series", 1e-8), ("discretize R0_order=200", 3e-4)];
    for stages in kernels {
        let job = one_kernel(stages, COSINE);
        let expected = column(&job, "R0", "beta=3 epsilon=0.4");
        for (method, error) in methods {
            let found = column(&job, "R0", &format!("beta=3 epsilon=0.4 R0_method={method}"));
            assert_close(&found, &expected, error);
        }
    }
}

#[test]
fn r0_can_be_given() {
    let job = one_kernel("{ fixed = 0.25 }", "scales_R0 = \"beta\"");
    assert_close(&column(&job, "beta", "R0=2"), &[8.0], 1e-14);
    assert!(column(&job, "growth_rate", "R0=1")[0].abs() < 1e-10);
}
