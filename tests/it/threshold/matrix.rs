//! Matrix models.

use super::{assert_close, column, solve, statuses};

/// One class, which breeds in the first of two steps.
const ANNUAL: &str = r#"
[model]
kind = "matrix"
scales_R0 = "f"
births = [[["f"]], [[0]]]
survival = [[["s"]], [[0.5]]]
"#;

#[test]
fn one_class_matches_its_closed_forms() {
    // A period multiplies the population by (f + s)/2.
    assert_close(&column(ANNUAL, "R0", "f=0,3 s=0.8"), &[0.0, 2.5], 1e-13);
    assert_close(&column(ANNUAL, "f", "R0=2.5 s=0.8"), &[3.0], 1e-13);
    assert_close(&column(ANNUAL, "growth_rate", "f=3 s=0.8"), &[1.9_f64.ln() / 2.0], 1e-13);
    let sizes = column(ANNUAL, "generation_size", "f=3 s=0.8 t0=0,1 generation=0,1,3");
    assert_close(&sizes, &[1.0, 5.0, 31.25, 1.0, 2.5, 15.625], 1e-13);
}

#[test]
fn generations_grow_by_r0_and_the_barren_may_live_for_ever() {
    let job = r#"
        [model]
        kind = "matrix"
        births = [[[0, "f", 0], [0, 0, 0], [0, 0, 0]], [[0.1, 1, 0], [0, 0, 0], [0, 0, 0]]]
        survival = [[[0.1, 0, 0], [0.6, 0.5, 0], [0, 0.1, 1]], [[0.2, 0, 0], [0.5, 0.4, 0], [0, 0, 1]]]
    "#;
    let sizes = column(job, "generation_size", "f=2 generation=100,101");
    assert_close(&[sizes[1] / sizes[0]], &column(job, "R0", "f=2"), 1e-12);
}

#[test]
fn breeders_that_never_die_have_no_r0() {
    assert_eq!(statuses(&solve(ANNUAL, "outputs=R0 f=1 s=2.5")), ["undefined"]);
}
