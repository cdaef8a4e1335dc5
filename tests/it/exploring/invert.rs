//! `invert` finds what a dense scan finds, and each solution gives the size back.

use serde_json::Value;

use super::{assert_near, run};
use crate::support::Folder;

const JOB: &str = r#"
model = "sir"
outputs = ["final_size"]
parameters = { R0 = 1.3, gamma = 52, epsilon = 0.5, t0 = 0.5, i = 1e-6 }
forcing.beta.shape = "sin"
"#;

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn invert(folder: &Folder, arguments: &str) -> Value {
    run(folder, &format!("invert job.toml {arguments} --json")).exits(0).json()
}

fn final_size(folder: &Folder, setting: &str) -> f64 {
    let point = run(folder, &format!("eval job.toml {setting} --json")).exits(0).json();
    point["final_size"].as_f64().unwrap()
}

/// Where a sweep of `name` over `range` passes `size`, to within one of its steps.
fn crossings(folder: &Folder, name: &str, range: &str, size: f64) -> Vec<f64> {
    run(folder, &format!("run job.toml --set {name}={{{range}}}")).exits(0);
    let table = folder.table("output/job.parquet");
    let (values, sizes) = (table.numbers(name), table.numbers("final_size"));
    (1..table.rows())
        .filter(|&k| (sizes[k - 1] < size) != (sizes[k] < size))
        .map(|k| values[k])
        .collect()
}

#[test]
fn every_r0_of_a_dense_scan_is_found() {
    let folder = Folder::with_job(JOB);
    let answer = invert(&folder, "--for R0 --final-size 0.4");
    let solutions = numbers(&answer["solutions"]);
    assert!(solutions.len() > 1);
    assert_near(&solutions, &crossings(&folder, "R0", "from=0,to=2,step=2e-5", 0.4), 2e-5);
    assert_near(&[answer["to"].as_f64().unwrap()], &[1.0 / 0.6], 1e-12);
    for r0 in solutions {
        assert_near(&[final_size(&folder, &format!("R0={r0}"))], &[0.4], 1e-8);
    }
}

#[test]
fn any_other_parameter_can_be_the_unknown() {
    let folder = Folder::with_job(JOB);
    for (name, flags, range, step) in [
        ("t0", "", "from=0,to=1,step=1e-4", 1e-4),
        ("epsilon", "", "from=0,to=1,step=1e-4", 1e-4),
        ("gamma", "--from 10 --to 100", "from=10,to=100,step=0.01", 0.01),
    ] {
        let answer =
            invert(&folder, &format!("--for {name} --final-size 50% --points 501 {flags}"));
        let expected = crossings(&folder, name, range, 0.5);
        assert!(!expected.is_empty(), "{name}");
        assert_near(&numbers(&answer["solutions"]), &expected, step);
    }
}

#[test]
fn r0_and_the_rate_that_it_determines_displace_each_other() {
    let folder = Folder::with_job(JOB);
    let solve =
        |flags| numbers(&invert(&folder, &format!("--final-size 0.4 {flags}"))["solutions"]);
    let by_r0 = solve("R0= beta=60 --for R0 --points 501");
    let by_beta = solve("--for beta --from 0 --to 90 --points 501");
    assert_eq!(by_r0.len(), 3);
    assert_near(&by_beta, &by_r0.iter().map(|r0| 52.0 * r0).collect::<Vec<_>>(), 1e-6);
}

#[test]
fn a_seed_is_sought_on_a_logarithmic_scale() {
    let folder = Folder::with_job(JOB);
    let size = final_size(&folder, "i=1e-9");
    let answer = invert(&folder, &format!("--for i --final-size {size} --points 501"));
    assert_eq!(answer["scale"], "log");
    assert!(numbers(&answer["solutions"]).iter().any(|seed| (seed / 1e-9 - 1.0).abs() < 1e-4));
}

#[test]
fn without_a_season_the_one_solution_is_kermack_and_mckendricks() {
    let answer = invert(&Folder::with_job(JOB), "epsilon=0 r=0.2 --final-size 0.5 --points 101");
    let r0 = 0.8 / 0.5 * ((0.8 - 1e-6) / 0.3_f64).ln();
    assert_near(&numbers(&answer["solutions"]), &[r0], 1e-7);
    assert_near(&[answer["to"].as_f64().unwrap()], &[0.8 / 0.3], 1e-12);
}

#[test]
fn an_interval_ends_where_its_own_ends_are_met() {
    let folder = Folder::with_job(JOB);
    let solve = |size| invert(&folder, &format!("--from 1.05 --points 2001 --final-size {size}"));
    let mut expected =
        [numbers(&solve("0.38")["solutions"]), numbers(&solve("0.42")["solutions"])].concat();
    expected.sort_by(f64::total_cmp);
    let answer = solve("0.38..0.42");
    let mut ends: Vec<f64> =
        answer["solutions"].as_array().unwrap().iter().flat_map(numbers).collect();
    ends.retain(|&end| end > 1.05);
    assert!(ends.len() > 2);
    assert_near(&ends, &expected, 1e-7);
}

#[test]
fn the_report_says_where_and_how_finely_it_looked() {
    let folder = Folder::with_job(JOB);
    run(&folder, "invert job.toml --final-size 0.4 --from 2 --to 3 --points 101")
        .exits(0)
        .prints("No R0 in the range")
        .prints("from 2 to 3")
        .prints("101 points in steps of 0.01");
    let size = final_size(&folder, "epsilon=0");
    run(&folder, &format!("invert job.toml epsilon=0 --for t0 --final-size {size} --points 101"))
        .exits(0)
        .prints("any t0 from 0 to 1");
}

#[test]
fn a_bad_request_is_refused_with_its_remedy() {
    let folder = Folder::with_job(JOB);
    for (arguments, remedy) in [
        ("--final-size 40", "40%"),
        ("--final-size 0.5..0.4", "LOW..HIGH"),
        ("--final-size nan", "finite number"),
        ("--final-size 0.9 r=0.2", "--to"),
        ("--final-size 0.4 --for gamma", "--from and --to"),
        ("--final-size 0.4 --for gama", "gamma"),
        ("--final-size 0.4 --for forcing.beta.phase", "--for x"),
        ("--final-size 0.4 --from 2 --to 1", "below --to"),
        ("--final-size 0.4 t0=0,0.5", "t0=0"),
    ] {
        run(&folder, &format!("invert job.toml {arguments}")).exits(2).says(remedy);
    }
}

#[test]
fn invalid_points_inside_the_range_fail_as_they_do_in_a_run() {
    // Transmission turns negative only within 0.00064 of 0.505, between the points checked first.
    let folder = Folder::with_job(JOB);
    let spike = "epsilon=1.5*exp(0-1e6*(x-0.505)^2)";
    run(&folder, &format!("eval job.toml {spike} x=0.505")).exits(2).says("negative");
    let search = "--for x --from 0 --to 1 --points 2001 --final-size 0.9 --json";
    let found = run(&folder, &format!("invert job.toml {spike} {search}")).exits(4).json();
    assert_eq!(found["failed"].as_array().unwrap().len(), 1);
    assert_near(&numbers(&found["failed"][0]), &[0.50436, 0.50564], 7e-4);
}

#[test]
fn any_output_can_be_the_target_and_a_jump_past_it_is_no_solution() {
    let folder = Folder::with_job(JOB);
    let unseasonal = invert(&folder, "epsilon=0 --target growth_rate=-13 --points 11");
    assert_near(&numbers(&unseasonal["solutions"]), &[0.75], 1e-7);
    assert_eq!(unseasonal["column"], "growth_rate");

    // The peak jumps from the first wave to the second.
    let search = "forcing.beta.shape=cos R0=1.8 epsilon=0.8 i=1e-4 --for t0 --to 0.25 --points 21";
    let answer = invert(&folder, &format!("{search} --target peak_time=0.55"));
    assert_eq!([&answer["solutions"], &answer["jumps"]].map(|list| numbers(list).len()), [0, 1]);
}

/// I = exp(−t/duration), so it has halved at duration·ln 2.
const DECAY: &str = r#"
time_unit = "day"
parameters = { duration = { from = 1, to = 100, points = 3 } }
measures.left = { value = "I", at = 10 }
measures.halved = { first = "I < 0.5", to = 30 }
measures.gone = "1 - left"

[model]
infected = ["I"]
initial = { S = 0, I = 1 }
flows = [
  { from = "S", to = "I", rate = "S * I", infection = true },
  { from = "I", rate = "I / duration" },
]
"#;

#[test]
fn a_place_is_chosen_by_its_label() {
    let job = crate::support::project_file("jobs/city-climates.toml");
    let line = ["invert", &job, "--for", "t0", "--target", "infected_in_a_year=0.5"];
    Folder::new().run(&line).exits(2).says("add city=Coastal");
}

#[test]
fn a_measure_can_be_the_target_and_its_nulls_are_no_failures() {
    let folder = Folder::with_job(DECAY);
    for (target, duration) in [
        ("left=25%", 10.0 / 4.0_f64.ln()),
        ("gone=75%", 10.0 / 4.0_f64.ln()),
        ("halved=2weeks", 14.0 / 2.0_f64.ln()),
        // Past the last point of the scan that has a value.
        ("halved=29.99", 29.99 / 2.0_f64.ln()),
    ] {
        let answer = invert(&folder, &format!("--for duration --target {target} --points 21"));
        assert_near(&numbers(&answer["solutions"]), &[duration], 1e-3);
        assert_eq!(numbers(&answer["failed"]), [0.0; 0]);
    }
    for (target, remedy) in
        [("lefd=0.5", "left"), ("duration=3", "--for"), ("left=1..0", "LOW..HIGH")]
    {
        run(&folder, &format!("invert job.toml --for duration --target {target}"))
            .exits(2)
            .says(remedy);
    }
}
