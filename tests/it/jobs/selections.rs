//! Solving some of a job's points, and places between them.

use episweep::probes::{solve_along, solve_list, solve_range, trace};

use super::*;

fn betas(parameters: &str) -> Job {
    job(&format!("model = 'sir'\noutputs = ['beta']\n[parameters]\n{parameters}"), &[])
}

#[test]
fn any_range_or_list_of_points_agrees_with_the_whole() {
    let axes = ["R0=2,3,4", "D=0.1,0.3", "gamma=R0 / D", "i=0.1,0.2,0.3,0.4"];
    let job = job(SIR, &[&axes[..], &["outputs=beta,final_size"]].concat());
    let whole = solve_range(&job, 0..24);
    for (start, end) in (0..24).flat_map(|start| (start + 1..=24).map(move |end| (start, end))) {
        let expected = &whole[start as usize..end as usize];
        assert_eq!(solve_range(&job, start..end), expected);
        assert_eq!(solve_list(&job, &Vec::from_iter(start..end)), expected);
    }
}

#[test]
fn an_invalid_point_that_escapes_the_search_gets_a_status() {
    // Intervals cannot see that the cubes cancel, and the one bad slice is at no corner.
    let axis = "{ from = 1, to = 1001, step = 1 }";
    let job = betas(&format!(
        "a = {axis}\nb = {axis}\nc = {axis}\nR0 = 2\ni = 0.1\n\
         gamma = 'a * b * c - a * (b * c) + (a - 900) * (a - 900) / 1e6'"
    ));
    assert!(job.warnings()[0].contains("too many points to rule out"));
    let first_bad = 899 * 1001 * 1001;
    let rows = solve_range(&job, first_bad - 1..first_bad + 1);
    assert_eq!(format!("{rows:?}"), r#"[([2e-6], "ok"), ([NaN], "undefined")]"#);
    assert_eq!([trace(&job, first_bad - 1), trace(&job, first_bad)], ["ok", "undefined"]);
}

#[test]
fn values_between_the_jobs_own_are_checked_too() {
    let job = betas("R0 = 2\nx = [1, 4]\ngamma = '(x - 2) * (x - 3)'");
    let expected = r#"[([12.0], "ok"), ([NaN], "undefined"), ([12.0], "ok")]"#;
    assert_eq!(format!("{:?}", solve_along(&job, &[0.0, 2.5, 5.0])), expected);
    assert_eq!(solve_along(&job, &[2.5])[0].1, "undefined");
}
