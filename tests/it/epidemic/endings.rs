//! Epidemics that look over and are not, and those that never are.

use super::{SIR, assert_close, assert_columns, evaluate, sir_with, sizes, statuses};
use crate::support::parse;

fn sir_and(flows: &str) -> String {
    sir_with("0", flows, "")
}

#[test]
fn a_model_with_no_final_size_says_why() {
    let refusal = |text: &str, settings| parse(text, settings).err().unwrap().to_string();
    let asked = "outputs=final_size";
    assert!(refusal(&sir_and("{ from = 'R', to = 'S', rate = 'R' }"), asked).contains("wanes"));
    assert!(
        refusal(&sir_and("{ from = 'I', to = 'S', rate = 'I' }"), "outputs=waves")
            .contains("wanes")
    );
    assert!(refusal(&sir_and("{ to = 'S', rate = 0.02 }"), asked).contains("births"));
    assert!(
        refusal(&sir_and(""), "outputs=final_size model.infected=I,R").contains("`R` is listed")
    );
    let ross = "outputs=final_size bite=70 q=0.5 q_v=0.5 m=2 gamma=5 mu=30 i=1e-3";
    assert!(refusal("model = 'ross'", ross).contains("no immunity"));
}

#[test]
fn an_infection_with_no_recovery_reaches_everyone() {
    assert_close(&sizes(&sir_and(""), "gamma=0"), &[1.0], 1e-8);
}

#[test]
fn the_size_may_be_read_off_the_recovered() {
    let by_recovered = sir_and("").replace(r#""1 - S""#, r#""R""#);
    let season = "forcing.beta.shape=cos beta=50,70 epsilon=0.7 t0=0.2,0.4";
    let expected = sizes(SIR, &format!("{season} gamma=52 i=1e-4 tolerance=1e-11"));
    assert_close(&sizes(&by_recovered, season), &expected, 1e-8);
}

#[test]
fn a_size_that_creeps_for_a_million_years_is_summed() {
    let model = sir_and("").replace(r#""1 - S""#, r#""-log(S)""#);
    let settings = "gamma=2 i=1e-14 forcing.beta.shape=cos epsilon=0.5 tolerance=1e-11";
    let settings = format!("{settings} beta=1.9,1.999,1.99999");
    let expected: Vec<f64> = sizes(SIR, &settings).iter().map(|size| -(-size).ln_1p()).collect();
    assert_close(&sizes(&model, &settings), &expected, 1e-11);
}

#[test]
fn a_compartment_drained_below_zero_gives_no_number() {
    let table = evaluate(&sir_and("{ from = 'S', rate = 0.5 }"), "outputs=final_size");
    assert!(table.numbers("final_size").unwrap()[0].is_nan());
}

#[test]
fn an_epidemic_returns_when_its_vectors_have_bred() {
    let model = r#"[model]
        infected = ["I"]
        seeds = ["i"]
        final_size = "1 - S"
        initial = { S = "1 - i", I = "i", M = 1e-6 }
        flows = [
          { from = "S", to = "I", rate = "100 * M * S * I", infection = true },
          { from = "I", rate = "52 * I" },
          { to = "M", rate = "M * (1 - M)" },
        ]"#;
    // I sinks below 1e-280 before M has grown. The size is from a run in logarithms and long double.
    assert_close(&sizes(model, "i=1e-3"), &[0.77412716507], 1e-8);
}

const TWO_TOWNS: &str = r#"[model]
    infected = ["I", "J"]
    seeds = ["i", "j"]
    final_size = "2 - S - T"
    initial = { S = "1 - i", I = "i", T = "1 - j", J = "j" }
    flows = [
      { from = "S", to = "I", rate = "a * S * I", infection = true },
      { from = "T", to = "J", rate = "b * T * J", infection = true },
      { from = "I", rate = "gamma * I" },
      { from = "J", rate = "gamma * J" },
    ]
    [forcing.a]
    shape = "cos"
    [forcing.b]
    shape = "cos""#;

#[test]
fn a_faint_epidemic_is_followed_beside_a_large_one() {
    let shared = "gamma=52 epsilon=0.5 tolerance=1e-10";
    let alone = |settings| sizes(SIR, &format!("{shared} {settings}"))[0];
    let both = sizes(TWO_TOWNS, &format!("{shared} a=150 i=1e-3 b=65 j=1e-60"));
    assert_close(&both, &[alone("beta=150 i=1e-3") + alone("beta=65 i=1e-60")], 3e-10);
}

#[test]
fn so_is_one_that_sinks_below_the_range_of_a_double() {
    let shared = "gamma=52 epsilon=0.5 t0=0.3 tolerance=1e-10";
    let alone = |settings| sizes(SIR, &format!("{shared} {settings}"))[0];
    let both = sizes(TWO_TOWNS, &format!("{shared} a=150 i=1e-3 b=65 j=1e-305"));
    assert_close(&both, &[alone("beta=150 i=1e-3") + alone("beta=65 i=1e-305")], 3e-10);
}

#[test]
fn a_ratio_settles_while_its_parts_die_away() {
    let deaths =
        ["S", "I", "R"].map(|name| format!("{{ from = '{name}', rate = '0.02 * {name}' }}"));
    let model = sir_and(&deaths.join(",")).replace("beta * S * I", "beta * S * I / (S + I + R)");
    let expected = sizes(SIR, "beta=100 gamma=52 i=1e-4 tolerance=1e-11");
    assert_close(&sizes(&model.replace("1 - S", "R / (S + I + R)"), ""), &expected, 1e-8);
}

#[test]
fn a_slow_stage_after_the_infection_is_waited_for() {
    let model = sir_and("{ from = 'R', to = 'X', rate = '0.01 * R' }").replace("1 - S", "X");
    assert_close(&sizes(&model, ""), &sizes(SIR, "beta=100 gamma=52 i=1e-4 tolerance=1e-11"), 1e-8);
}

#[test]
fn imports_reach_everyone_however_they_are_written_and_counted() {
    for import in [
        "{ to = 'I', rate = '1e-6' }",
        "{ from = 'S', to = 'I', rate = '1e-5 * S * (1 + cos(2 * pi * t))' }",
    ] {
        assert_close(&sizes(&sir_and(import), ""), &[1.0], 1e-8);
    }
    let flows =
        "{ from = 'S', to = 'I', rate = '1e-5 * S' }, { from = 'I', to = 'X', rate = '13 * I' }";
    assert_close(&sizes(&sir_and(flows).replace("1 - S", "X"), ""), &[0.2], 1e-8);
}

#[test]
fn an_epidemic_held_down_for_decades_returns() {
    let model = sir_and("").replace("beta * S * I", "if(t < 30, 0, beta) * S * I");
    let expected = sizes(SIR, "beta=100 gamma=52 i=1e-300 r=1e-4 tolerance=1e-11")[0] + 1e-4;
    assert_close(&sizes(&model, ""), &[expected], 1e-8);
    assert_close(&sizes(&model.replace("1 - S", "(1 - S) / (S + I + R)"), ""), &[expected], 1e-8);
}

#[test]
fn an_uninfected_population_returns_from_a_deep_trough() {
    let breeds = "{ to = 'X', rate = 'if(t < 10, 0, 200) * X' }, { from = 'X', rate = '100 * X' }";
    let measures =
        "[measures]\ndeep = { value = 'log(X)', at = 10 }\nback = { value = 'X', at = 20 }";
    assert_columns(&sir_with("1", breeds, measures), "", &[("deep", -1000.0), ("back", 1.0)]);
}

#[test]
fn what_swings_for_ever_has_no_final_value() {
    let swings = "{ to = 'X', rate = '2 + sin(2 * pi * t)' }, { from = 'X', rate = 'X' }";
    let table = evaluate(&sir_and(swings).replace("1 - S", "X"), "outputs=final_size");
    assert_eq!(statuses(&table), ["undefined"]);
}

#[test]
fn imports_that_would_take_millions_of_years_give_a_status() {
    let flows = "{ from = 'S', to = 'I', rate = '1e-7 * S * (1 + cos(2 * pi * t))' },
        { from = 'S', to = 'X', rate = '1e-7 * S' }";
    let table = evaluate(&sir_and(flows).replace("1 - S", "R"), "outputs=final_size");
    assert_eq!(statuses(&table), ["work_limit"]);
}

#[test]
fn a_slow_difference_without_bounds_is_followed_to_its_end() {
    let flows = "{ from = 'I', to = 'X', rate = '26 * I' }, { to = 'X', rate = 'I' }";
    let model = sir_and(flows).replace("beta * S", "beta * S * (1 + 1e-9 * X)");
    let [r, x, gap] =
        ["R", "X", "R - X"].map(|size| sizes(&model.replace("1 - S", size), "beta=78")[0]);
    assert_close(&[gap], &[r - x], 2e-8);
}
