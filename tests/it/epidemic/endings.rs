//! Epidemics that look over and are not, and those that never are.

use super::{SIR, assert_close, evaluate, sizes};
use crate::support::parse;

/// SIR with some more flows.
fn sir_and(flows: &str) -> String {
    format!(
        r#"parameters = {{ beta = 100, gamma = 52, i = 1e-4 }}
        [model]
        infected = ["I"]
        seeds = ["i"]
        final_size = "1 - S"
        initial = {{ S = "1 - i", I = "i", R = 0 }}
        flows = [
          {{ from = "S", to = "I", rate = "beta * S * I", infection = true }},
          {{ from = "I", to = "R", rate = "gamma * I" }},
          {flows}
        ]"#
    )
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
fn one_too_faint_to_follow_is_not_passed_over() {
    let size = sizes(TWO_TOWNS, "gamma=52 epsilon=0.5 t0=0.3 a=150 i=1e-3 b=65 j=1e-290");
    assert!(size[0].is_nan(), "{size:?}");
}
