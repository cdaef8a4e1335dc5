use std::f64::consts::PI;

use super::*;

fn search(low: f64, high: f64, function: impl Fn(f64) -> f64) -> Findings {
    search_with_gaps(low, high, Gap::Failed, function)
}

fn search_with_gaps(low: f64, high: f64, gap: Gap, function: impl Fn(f64) -> f64) -> Findings {
    let function = |x| Some(function(x)).filter(|y| !y.is_nan()).ok_or(gap);
    let target = Target { low, high };
    let search =
        RootSearch { from: 0.0, to: 1.0, log: false, points: 101, target, tolerance: 1e-9 };
    search.run(|xs| Ok(xs.iter().map(|&x| function(x)).collect())).unwrap()
}

#[track_caller]
fn assert_solutions(findings: &Findings, expected: &[f64]) {
    let found: Vec<f64> = findings.solutions.iter().map(|s| s.best.x).collect();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
    assert!(findings.settled && findings.evaluations < 20_000, "{}", findings.evaluations);
}

#[test]
fn every_crossing_is_found_the_ends_included() {
    let expected: Vec<f64> = (0..=7).map(|k| f64::from(k) / 7.0).collect();
    assert_solutions(&search(0.0, 0.0, |x| (7.0 * PI * x).sin()), &expected);
}

#[test]
fn two_solutions_between_neighbouring_points_of_the_scan_are_both_found() {
    assert_solutions(&search(1e-6, 1e-6, |x| (x - 0.5049).powi(2)), &[0.5039, 0.5059]);
}

#[test]
fn a_spike_of_which_the_scan_sees_only_the_foot_is_climbed() {
    let spike = |x: f64| 1.0 / (1.0 + ((x - 0.502) / 0.002).powi(2));
    assert_solutions(&search(0.8, 0.8, spike), &[0.501, 0.503]);
}

#[test]
fn a_near_miss_is_no_solution() {
    assert_solutions(&search(-1e-7, -1e-7, |x| (x - 0.5049).powi(2)), &[]);
}

#[test]
fn a_cliff_is_a_solution_and_a_jump_is_not() {
    assert_solutions(&search(0.0, 0.0, |x| (1e6 * (x - 0.3141)).tanh()), &[0.3141]);
    let findings = search(0.0, 0.0, |x| (x - 0.3141).signum());
    assert_solutions(&findings, &[]);
    assert!(matches!(findings.jumps[..], [x] if (x - 0.3141).abs() < 1e-15));
}

#[test]
fn failures_are_reported_and_never_solutions() {
    let findings = search(0.5, 0.5, |x| if (0.455..0.545).contains(&x) { f64::NAN } else { x });
    assert_solutions(&findings, &[]);
    assert_eq!((findings.failures, findings.jumps), (vec![[0.45, 0.55]], vec![]));
}

#[test]
fn a_curve_is_followed_to_where_it_ends() {
    let findings = search_with_gaps(0.001, 0.001, Gap::Null, |x| (x - 0.5049).sqrt());
    assert_solutions(&findings, &[0.504_901]);
    assert!(findings.failures.is_empty() && findings.jumps.is_empty());
}

#[test]
fn noise_on_a_flat_curve_is_one_wide_solution() {
    let findings = search(0.5, 0.5, |x| 0.5 + 2e-10 * (1e9 * x).sin());
    assert!(matches!(findings.solutions[..], [Solution { span: [0.0, 1.0], .. }]));
}

#[test]
fn an_interval_of_targets_gives_intervals() {
    let findings = search(0.5, 2.0, |x| (3.0 * PI * x).sin());
    let ends: Vec<f64> = findings.solutions.iter().flat_map(|s| s.span).collect();
    let expected = [1.0, 5.0, 13.0, 17.0].map(|k| k / 18.0);
    assert_eq!(ends.len(), 4);
    assert!(ends.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{ends:?}");
}
