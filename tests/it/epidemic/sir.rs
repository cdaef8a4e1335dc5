//! What is known of the seasonal SIR model.

use std::ops::Range;

use super::{SIR, SIR_SINE, assert_close, sizes};

/// The root of 1 − r − z = (1 − r − i)·exp(−R0·z/(1 − r)), by bisection.
fn kermack_mckendrick(r0: f64, i: f64, r: f64) -> f64 {
    let (mut low, mut high) = (i, 1.0 - r);
    for _ in 0..100 {
        let z = low.midpoint(high);
        let is_short = z - i + (1.0 - r - i) * (-r0 * z / (1.0 - r)).exp_m1() < 0.0;
        (low, high) = if is_short { (z, high) } else { (low, z) };
    }
    low
}

/// 100 points spread over these ranges, the same in every run.
fn scattered<const N: usize>(ranges: [Range<f64>; N]) -> [[f64; N]; 100] {
    let mut random = fastrand::Rng::with_seed(2009);
    [(); 100].map(|()| ranges.each_ref().map(|x| x.start + (x.end - x.start) * random.f64()))
}

#[test]
fn the_size_is_periodic_in_t0() {
    for [r0, epsilon, t0, log_i] in scattered([0.5..4.0, 0.0..1.0, 0.0..1.0, -23.0..-4.6]) {
        let (i, starts) = (log_i.exp(), format!("t0={t0},{},{}", t0 + 1.0, t0 - 7.0));
        let sizes = sizes(SIR, &format!("gamma=52 R0={r0} epsilon={epsilon} i={i} {starts}"));
        assert_close(&sizes, &[sizes[0]; 3], 1e-8);
    }
}

#[test]
fn with_no_season_it_is_kermack_mckendrick() {
    for [r0, r, log_i] in scattered([0.0..6.0, 0.0..0.9, -23.0..-4.6]) {
        let i = log_i.exp();
        let settings = format!("R0={r0} r={r} i={i} gamma=0.5,52,3650");
        assert_close(&sizes(SIR, &settings), &[kermack_mckendrick(r0, i, r); 3], 1e-8);
    }
}

#[test]
fn above_the_threshold_any_seed_infects_a_share() {
    for [r0, epsilon, t0, r] in scattered([1.0..3.0, 0.0..1.0, 0.0..1.0, 0.0..0.5]) {
        let settings =
            format!("gamma=52 R0={r0} epsilon={epsilon} t0={t0} r={r} i=1e-3,1e-9,1e-200");
        for size in sizes(SIR, &settings) {
            assert!(size >= (1.0 - r) * (1.0 - 1.0 / r0) - 1e-8 && size <= 1.0 - r, "{settings}");
        }
    }
}

#[test]
fn below_the_threshold_the_size_vanishes_with_the_seed() {
    for [r0, epsilon, t0] in scattered([0.0..0.999, 0.0..1.0, 0.0..1.0]) {
        let settings = format!("gamma=52 R0={r0} epsilon={epsilon} t0={t0} i=1e-30");
        assert!((1e-30..1e-15).contains(&sizes(SIR, &settings)[0]), "{settings}");
    }
}

#[test]
fn the_figures_of_2009_come_out() {
    let size = |settings| sizes(SIR_SINE, &format!("gamma=52 epsilon=0.5 {settings}"));
    assert_close(&size("t0=0.5 i=1e-3 R0=2,2.5"), &[0.83205551, 0.68064158], 1e-8);
    assert_close(&size("t0=0.5 i=1e-6 R0=2.5"), &[0.82862315], 1e-8);
    assert_close(&size("t0=0 i=1e-3 R0=0.9"), &[0.29979103], 1e-8);
    assert_close(
        &size("t0=0.5 i=1e-6 R0=1.15,1.2,1.25"),
        &[0.53955804, 0.23272746, 0.49365888],
        1e-8,
    );
}

#[test]
fn every_tolerance_holds_on_the_hard_references() {
    let folder = crate::support::project_file("tests/reference");
    for case in ["sir-hard", "sir-bulk", "sir-reported"] {
        for tolerance in [1e-4, 1e-6, 1e-9, 1e-10, 1e-11] {
            let settings = [format!("tolerance={tolerance}").parse().unwrap()];
            let job = episweep::job::Job::load(format!("{folder}/{case}.toml"), &settings);
            let table = job.unwrap().evaluate().unwrap();
            let column = |name| table.numbers(name).unwrap();
            assert_close(column("final_size"), column("expected_final_size"), tolerance);
        }
    }
}

#[test]
fn epidemics_of_millions_of_periods_end() {
    for (r0, i) in
        [(1.0, 1e-14), (1.0, 1e-100), (1.0 + 1e-7, 1e-100), (1.00001, 1e-300), (1.0 - 1e-7, 1e-13)]
    {
        let size = sizes(SIR, &format!("gamma=52 R0={r0} i={i}"));
        assert_close(&size, &[kermack_mckendrick(r0, i, 0.0)], 1e-8);
    }
}

#[test]
fn extreme_rates_have_the_obvious_answers() {
    assert_close(&sizes(SIR, "gamma=52 R0=0 epsilon=1 i=1e-3"), &[1e-3], 0.0);
    assert_close(&sizes(SIR, "gamma=52 R0=1e4 epsilon=1 t0=0.5 i=1e-3"), &[1.0], 1e-8);
    assert_close(&sizes(SIR, "gamma=1e-9 beta=3 epsilon=0.5 r=0.2 i=1e-3"), &[0.8], 1e-8);
}

#[test]
fn the_unit_of_time_does_not_matter() {
    let shared = "R0=1.2 epsilon=0.5 i=1e-6";
    let in_days = sizes(SIR_SINE, &format!("{shared} period=364 t0=182 gamma=1/7"));
    assert_close(&in_days, &[0.23272746], 1e-8);
}

/// Slow rates make steps long beside the season, where ln I has an error of its own.
#[test]
fn long_steps_keep_the_tolerance() {
    for (point, expected) in [
        (
            "t0=0.0013050242602600237 epsilon=0.19184193563115176 beta=3.543203781166635 gamma=1.96030418425979 i=0.008702183716852758",
            0.739505631789,
        ),
        (
            "t0=0.7611763602211266 epsilon=0.22940690119994453 beta=2.424717388531654 gamma=1.1054199789666261 i=0.08485987998196745",
            0.863309739324,
        ),
        (
            "t0=0.024355963203870012 epsilon=0.12307774850000774 R0=1.6505470064828873 gamma=19.02134599794959 i=0.00018713563349019317",
            0.658474948036,
        ),
    ] {
        assert_close(&sizes(SIR, point), &[expected], 1e-8);
    }
}
