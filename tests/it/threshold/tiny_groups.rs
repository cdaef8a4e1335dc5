//! A group that is tiny in the long run keeps its digits, since rates may be shares of it.

use crate::support::parse;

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
    let r0 = parse(job, "").unwrap().evaluate().unwrap().numbers("R0").unwrap()[0];
    assert!((r0 - 16.0 * 5.0 / 50.0).abs() < 1e-8, "{r0}");
}
