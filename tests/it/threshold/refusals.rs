//! Models and questions that are refused, each with its cause.

use super::{COSINE, SEIR, STEPS, flow_model};
use crate::support::parse;

#[track_caller]
fn assert_refused(text: &str, settings: &str, cause: &str) {
    let message = parse(text, settings).expect_err("the job was accepted").to_string();
    assert!(message.contains(cause), "{message}");
}

fn sir_with(infection: &str) -> String {
    let infection = format!("S => I: {infection}");
    flow_model(r#"S = "1 - i", I = "i""#, &["I"], &[&infection, "I -> : 50 * I"])
}

#[test]
fn a_model_with_no_linearisation_has_no_r0() {
    let settings = "outputs=R0 beta=1";
    assert_refused(&sir_with("beta * S * sqrt(I)"), settings, "no derivative in `I`");
    assert_refused(&sir_with("beta * S * (I + 0.01)"), settings, "not 0 when nobody is infected");
    let seeded = sir_with("beta * S * I").replace(r#"I = "i""#, "I = 0.001");
    assert_refused(&seeded, settings, "list that parameter in `seeds`");
}

#[test]
fn r0_must_be_linear_in_the_parameter_solved_from_it() {
    let chikungunya = include_str!("../../../src/model/builtin/chikungunya.toml");
    let by_bite = chikungunya.replace(r#"scales_R0 = "m""#, r#"scales_R0 = "bite""#);
    assert_refused(
        &by_bite,
        "R0=2 m=1 delta=1 gamma=1 delta_v=1 mu=1 i=1e-3",
        "not linear in `bite`",
    );
    for infection in ["beta^2 * S * I", "(1 + beta) * S * I", "exp(beta) * S * I"] {
        let text = sir_with(infection) + "scales_R0 = \"beta\"";
        assert_refused(&text, "outputs=R0 beta=1", "not linear in `beta`");
    }
}

#[test]
fn a_method_that_does_not_apply_says_why() {
    let rates = "outputs=R0 beta=2 gamma=1 delta=1 epsilon=0.5";
    assert_refused(&format!("{SEIR}{STEPS}"), &format!("{rates} R0_method=series"), "one cosine");
    let seasonal_stage = format!("{SEIR}{}", COSINE.replace("beta", "gamma"));
    assert_refused(&seasonal_stage, &format!("{rates} R0_method=fourier"), "stage is seasonal");
    let groups = include_str!("../../reference/own-two-groups.toml").replace("points = ", "# ");
    let settings = "school=1 home=1 gamma=1 i=1e-3 R0_method=discretize";
    assert_refused(&groups, settings, "not one cycle");
}

#[test]
fn a_column_that_a_model_lacks_says_why() {
    for infection in ["beta * S^2 * I", "beta * S * I / (1 + I)"] {
        let text = sir_with(infection) + "final_size = \"1 - S\"";
        assert_refused(&text, "beta=1 outputs=lower_bound", "by mass action");
    }
    let groups = include_str!("../../reference/own-two-groups.toml").replace("points = ", "# ");
    assert_refused(&groups, "school=1 home=1 gamma=1 i=1e-3 outputs=lower_bound", "one group");
    let ross = "bite=1 q=1 q_v=1 m=1 gamma=1 mu=1 outputs=upper_bound";
    assert_refused(r#"model = "ross""#, ross, "no final size");
}

#[test]
fn malformed_kernels_and_matrices_are_refused() {
    let kernel = |text: &str| format!("[model]\nkind = \"renewal\"\nkernels = [{{ {text} }}]");
    assert_refused(&kernel("weight = 1, stages = [{ delay = 1 }]"), "", "spread over time");
    assert_refused(&kernel("weight = 1, stages = [{ exponential = 0 }]"), "", "make it positive");
    let typo = kernel(r#"from = "hots", to = "host", weight = 1, stages = [{ fixed = 1 }]"#);
    assert_refused(&typo, "", "did you mean `host`");
    let seasonal = kernel(r#"weight = 1, stages = [{ fixed = "beta" }]"#) + COSINE;
    assert_refused(&seasonal, "beta=1", "cannot be seasonal");
    let matrices = "births = [[[0, 1], [0]]]\nsurvival = [[[0, 0], [0, 0]]]";
    assert_refused(&format!("[model]\nkind = \"matrix\"\n{matrices}"), "", "not 2 by 2");
    assert_refused(&format!("[model]\n{matrices}"), "", r#"set kind = "matrix""#);
}
