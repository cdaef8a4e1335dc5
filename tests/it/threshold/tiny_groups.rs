//! A group that is tiny in the long run keeps its digits, since rates may be shares of it.

use super::column;

#[test]
fn the_oldest_of_many_age_groups_still_mixes_with_the_others() {
    let job = r#"
        outputs = ["R0"]
        strata = { age = 16 }
        parameters = { i = 1e-6 }
        [model]
        infected = ["I"]
        seeds = ["i"]
        initial = { "S[age]" = "1 - i", "I[age]" = "i" }
        flows = [
          { to = "S[1]", rate = "8" },
          { from = "S[age]", rate = "0.5 * S[age]" },
          { from = "S[age]", to = "S[age + 1]", rate = "0.05 * S[age]" },
          { from = "S[age]", to = "I[age]", rate = "5 * S[age] * sum(b in age, I[b] / (S[b] + I[b]))", infection = true },
          { from = "I[age]", rate = "50 * I[age]" },
        ]"#;
    let r0 = column(job, "R0", "")[0];
    assert!((r0 - 16.0 * 5.0 / 50.0).abs() < 1e-8, "{r0}");
}

#[test]
fn groups_that_are_empty_or_empty_slowly_hide_no_orbit() {
    let job = r#"
        outputs = ["R0"]
        strata = { age = 3 }
        parameters = { i = 1e-6, beds = 1e-3, epsilon = 0.3, mu = 0.02, reach = [0, 0.3] }
        forcing.births = { shape = "cos" }
        events = [{ at = 0.5, set = { "S[age]" = "(1 - reach) * S[age]", "V[age]" = "reach * S[age]" } }]
        [model]
        infected = ["I"]
        seeds = ["i"]
        defaults = { births = 0.02 }
        initial = { "S[age]" = "1 - i", "I[age]" = "i", "R[age]" = 0, "V[age]" = 0 }
        flows = [
          { to = "S[1]", rate = "births * sum(b in age, S[b] + R[b] + V[b])" },
          { from = "S[age]", rate = "mu * S[age]" },
          { from = "R[age]", rate = "mu * R[age]" },
          { from = "V[age]", rate = "mu * V[age]" },
          { from = "S[age]", to = "S[age + 1]", rate = "0.1 * S[age]" },
          { from = "R[age]", to = "R[age + 1]", rate = "0.1 * R[age]" },
          { from = "V[age]", to = "V[age + 1]", rate = "0.1 * V[age]" },
          { from = "S[age]", to = "I[age]", rate = "50 * S[age] * sum(I)", infection = true },
          { from = "I[age]", to = "R[age]", rate = "40 * I[age] + 10 * min(I[age], beds)" },
        ]"#;
    // The vaccinated die out, and the total of 3 is multiplied by exp(swing·sin 2πt).
    let swing = 0.3 * 0.02 / std::f64::consts::TAU;
    for r0 in column(job, "R0", "") {
        assert!((r0 - 3.0 * (1.0 + swing * swing / 4.0)).abs() < 1e-8, "{r0}");
    }
}
