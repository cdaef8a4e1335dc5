//! Models that are written differently but are the same must give the same size.

use super::{SIR, assert_close, sizes};

const GRID: &str = "epsilon=0,0.4,0.9 t0=0.1,0.55 i=1e-7,1e-3";

/// SIR with the given rate of infection.
fn sir_with(rate: &str) -> String {
    format!(
        r#"[model]
        infected = ["I"]
        seeds = ["i"]
        final_size = "1 - S"
        seasonal = "beta"
        initial = {{ S = "1 - i", I = "i", R = 0 }}
        flows = [
          {{ from = "S", to = "I", rate = "{rate}", infection = true }},
          {{ from = "I", to = "R", rate = "gamma * I" }},
        ]"#
    )
}

#[test]
fn every_operation_has_the_right_series() {
    let settings = format!("gamma=52 beta=45,70 {GRID}");
    let expected = sizes(SIR, &format!("{settings} tolerance=1e-11"));
    for rate in [
        "beta * S * I",
        "beta * S * I / (S + I + R)",
        "beta * exp(log(S)) * I",
        "beta * sqrt(S * S) * I",
        "beta * S ^ 0.3 * S ^ 0.7 * I",
        "beta * S ^ 3 / S ^ 2 * I",
        "beta * S ^ S * S ^ (1 - S) * I",
        "-(log(1 / exp(beta / 50)) * 50) * S * I",
    ] {
        assert_close(&sizes(&sir_with(rate), &settings), &expected, 1e-8);
    }
}

#[test]
fn troughs_below_the_range_of_a_double_are_survived() {
    let settings = "gamma=3650 beta=4015,5800 epsilon=1 t0=0.3,0.5 i=1e-6,1e-290";
    let expected = sizes(SIR, &format!("{settings} tolerance=1e-10"));
    assert!(expected.iter().all(|&size| size > 0.1));
    assert_close(&sizes(&sir_with("beta * S * I"), settings), &expected, 1e-8);
}

#[test]
fn vectors_that_are_born_and_die_match_the_built_in_ones() {
    let explicit = r#"[model]
        infected = ["I", "J"]
        seeds = ["i"]
        final_size = "1 - S"
        seasonal = "beta"
        initial = { S = "1 - i", I = "i", Sv = "m", J = 0 }
        flows = [
          { from = "S", to = "I", rate = "beta * S * J", infection = true },
          { from = "I", rate = "gamma * I" },
          { to = "Sv", rate = "mu * m" },
          { from = "Sv", rate = "mu * Sv" },
          { from = "Sv", to = "J", rate = "beta_v * Sv * I" },
          { from = "J", rate = "mu * J" },
        ]"#;
    let settings = format!("gamma=40 beta=15,40 beta_v=50 mu=15 m=0.6 {GRID}");
    let built_in = "model = 'vector'\nforcing.beta.shape = 'cos'";
    assert_close(
        &sizes(explicit, &settings),
        &sizes(built_in, &format!("{settings} tolerance=1e-11")),
        1e-8,
    );
}

#[test]
fn a_hundred_groups_that_mix_evenly_are_one_population() {
    let groups = 0..100;
    let join = |each: &dyn Fn(i32) -> String, between| {
        groups.clone().map(each).collect::<Vec<_>>().join(between)
    };
    let infectious = join(&|g| format!("I{g}"), " + ");
    let flows = |g| {
        format!(
            "{{ from = 'S{g}', to = 'I{g}', rate = 'beta * S{g} * ({infectious})', infection = true }},
             {{ from = 'I{g}', rate = 'gamma * I{g}' }}"
        )
    };
    let model = format!(
        "[model]\nseeds = ['i']\nseasonal = 'beta'\ninfected = [{}]\nfinal_size = '1 - {}'\n\
         initial = {{ {} }}\nflows = [{}]",
        join(&|g| format!("'I{g}'"), ", "),
        join(&|g| format!("S{g}"), " - "),
        join(
            &|g| if g == 0 {
                "S0 = '0.01 - i', I0 = 'i'".into()
            } else {
                format!("S{g} = 0.01, I{g} = 0")
            },
            ", "
        ),
        join(&flows, ",\n"),
    );
    let settings = format!("gamma=52 beta=70 {GRID}");
    assert_close(
        &sizes(&model, &settings),
        &sizes(SIR, &format!("{settings} tolerance=1e-11")),
        1e-8,
    );
}

#[test]
fn counts_of_people_work_like_fractions() {
    let counted = sir_with("beta * S * I / N")
        .replace(r#""1 - S""#, r#""N - S""#)
        .replace(r#"S = "1 - i", I = "i""#, r#"S = "N * (1 - i)", I = "N * i""#);
    let settings = format!("gamma=52 beta=70 {GRID}");
    let shares: Vec<f64> =
        sizes(&counted, &format!("{settings} N=1e7")).iter().map(|size| size / 1e7).collect();
    assert_close(&shares, &sizes(SIR, &format!("{settings} tolerance=1e-11")), 1e-8);
}

/// Steps are then long beside the season, and tails last many periods.
#[test]
fn slow_rates_keep_the_tolerance() {
    let sample = "sample = { method = 'sobol', points = 20000 }
        [parameters]
        gamma = { from = 0.8, to = 3 }
        ratio = { from = 1.1, to = 6, scale = 'log' }
        beta = 'ratio * gamma'
        epsilon = { from = 0, to = 0.7 }
        t0 = { from = 0, to = 1 }
        i = { from = 1e-7, to = 0.1, scale = 'log' }";
    let expected = sizes(&format!("{SIR}\n{sample}"), "tolerance=1e-11");
    assert_close(&sizes(&format!("{SIR}\n{sample}"), ""), &expected, 1e-8);
    assert_close(&sizes(&format!("{sample}\n{}", sir_with("beta * S * I")), ""), &expected, 1e-8);
}
