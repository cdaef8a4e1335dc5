//! `log_likelihood` against closed forms, and files of counts as people save them.

use episweep::job::{Job, JobError};

use super::run;
use crate::support::{Folder, settings};

/// I = 100·exp(r·(t − t0)).
const GROWTH: &str = r#"
time_unit = "day"

[model]
infected = ["I"]
initial = { I = 100 }
flows = [{ to = "I", rate = "(r + 1) * I", infection = true }, { from = "I", rate = "I" }]

[parameters]
r = 0.05

[observed.cases]
file = "cases.csv"
integral = "I"
distribution = "poisson"
"#;

fn load(rows: &str, changes: &str) -> Result<Job, JobError> {
    let folder = Folder::with_job(GROWTH);
    folder.write("cases.csv", rows);
    let key =
        |text: &str| text.strip_prefix('.').map_or(text.into(), |x| format!("observed.cases.{x}"));
    Job::load(folder.path("job.toml"), &settings(changes.split_whitespace().map(key)))
}

fn column(job: &Job) -> Vec<f64> {
    job.evaluate().unwrap().numbers("log_likelihood").unwrap().to_vec()
}

fn poisson(count: f64, mean: f64) -> f64 {
    count * mean.ln() - mean - libm::lgamma(count + 1.0)
}

/// Of counts over windows, each `[from, to, count]`.
fn of_windows(rows: &[[f64; 3]]) -> f64 {
    let total = |time: f64| 100.0 / 0.05 * (0.05 * time).exp();
    rows.iter().map(|&[from, to, count]| poisson(count, total(to) - total(from))).sum()
}

/// Asserts the likelihood, and the one warning that holds `warning`, or none if that is empty.
#[track_caller]
fn assert_gives(rows: &str, changes: &str, expected: f64, warning: &str) {
    let job = load(rows, changes).unwrap_or_else(|error| panic!("{error}"));
    let found = column(&job)[0];
    assert!((found - expected).abs() <= 1e-8 * expected.abs(), "{found} is not {expected}");
    let warnings = job.warnings();
    assert_eq!(warnings.len(), usize::from(!warning.is_empty()), "{warnings:?}");
    assert!(warnings.iter().all(|text| text.contains(warning)), "{warnings:?}");
}

#[test]
fn blanks_codes_dates_and_order_change_nothing() {
    let expected = of_windows(&[[0.0, 7.0, 830.0], [7.0, 14.0, 1200.0], [21.0, 28.0, 2400.0]]);
    assert_gives("day,n\n7,830\n14,1200\n21,\n28,2400\n", "", expected, "");
    assert_gives("day,n\n28,2400\n21,-999\n7,830\n14,1200\n", ".missing=[-999]", expected, "");
    assert_gives("day,n\n7,830\n14,1200\n28,2400\n", "", expected, "skip from time 14 to 28");
    assert_gives("day,n\n7,830\n14,1200\n28,2400\n", ".interval=7", expected, "");
    let dated =
        "Weekly cases\ndate;n\n08.01.2024;830\n15.01.2024;1200\n22.01.2024;NA\n29.01.2024;2400\n";
    assert_gives(dated, ".origin=2024-01-01", expected, "");
    let weeks = "week,n\n2024-W01,830\n2024-W02,1200\n2024-W03,\n2024-W04,2400\n";
    assert_gives(weeks, ".origin=2024-01-01 .dated=start", expected, "");
    let unasked = load(weeks, ".origin=2023-12-25").unwrap();
    assert!(unasked.warnings()[0].contains("seems to give the first day"));
}

#[test]
fn intervals_may_be_uneven_overlap_or_begin_before_t0() {
    let rows = "day,n\n3,320\n6,370\n10,600\n";
    let uneven = of_windows(&[[0.0, 3.0, 320.0], [3.0, 6.0, 370.0], [6.0, 10.0, 600.0]]);
    assert_gives(rows, "", uneven, "unevenly spaced");
    assert_gives(rows, ".interval=uneven", uneven, "");
    let rolling = of_windows(&[[0.0, 3.0, 320.0], [1.0, 6.0, 370.0], [5.0, 10.0, 600.0]]);
    assert_gives(rows, ".interval=5", rolling, "begins at time -2");
    let months = of_windows(&[[0.0, 31.0, 7400.0], [31.0, 60.0, 30700.0]]);
    let rows = "month,n\n2024-01,7400\n2024-02,30700\n";
    assert_gives(rows, ".origin=2024-01-01 .dated=start", months, "");
}

#[test]
fn a_spread_may_follow_the_state_and_a_mean_may_underflow() {
    let normal = |value: f64, mean: f64| {
        let sd = 0.1 * mean;
        -0.5 * ((value - mean) / sd).powi(2) - (sd * std::f64::consts::TAU.sqrt()).ln()
    };
    let expected = normal(-3.5, 100.0) + normal(170.25, 100.0 * 0.5_f64.exp());
    let changes = ".value=I .distribution=normal .sd=0.1*I .missing=[]";
    assert_gives("day,n\n0,-3.5\n10,170.25\n", changes, expected, "");

    let log_mean = 100_f64.ln() - 0.9 * 1000.0;
    let rows = "day,n\n1000,1\n";
    assert_gives(rows, "r=-0.9 .value=I .column=n", log_mean, "");
    assert_gives(
        rows,
        "r=-0.9 .interval=1 .column=n",
        log_mean + (0.9_f64.exp_m1() / 0.9).ln(),
        "",
    );
}

#[test]
fn each_place_has_its_own_rows_and_sections_add_up() {
    let rows = "town,day,n\nA,7,830\nB,2,200\nA,14,1200\nB,4,230\nB,6,260\n";
    let a = of_windows(&[[0.0, 7.0, 830.0], [7.0, 14.0, 1200.0]]);
    let b = of_windows(&[[0.0, 2.0, 200.0], [2.0, 4.0, 230.0], [4.0, 6.0, 260.0]]);
    let places = column(&load(rows, ".by=town").unwrap());
    assert!((places[0] - a).abs() < 1e-7 && (places[1] - b).abs() < 1e-7, "{places:?}");
    assert_eq!(column(&load(rows, ".by=town town=B").unwrap()), [places[1]]);
    let other = "observed.other={file=cases.csv,integral=I,distribution=poisson,where={town=B}}";
    assert_gives(rows, &format!(".where={{town=A}} {other}"), a + b, "");
}

#[test]
fn what_is_no_count_is_refused_with_its_line() {
    for (rows, changes, cause) in [
        ("day,n\n7,3\n14,-2\n", "", "-2 on line 3 is a negative count"),
        ("day,n\n7,3.5\n14,2\n", "", "3.5 on line 2 is not a whole count"),
        ("day,n\n14,2\n7,3\n", "t0=0,10", "line 3, at time 7, is before t0 = 10"),
        ("day,n\n0,2\n7,3\n", "", "line 2, at time 0, counts cases from before t0"),
        ("day,n\n7,2\n14,3\n7,4\n", "", "lines 2 and 4 both count"),
        ("day,n\n7,2\n", "", "one row alone"),
        ("day,n\n7,2\n", ".interval=0", "`interval` of `cases` is not a positive"),
        ("day,n\n7,2\n14,3\n", ".distribution=negative_binomial", "needs `size`"),
        ("day,n\n7,2\n14,3\n", ".sd=1", "`sd` belongs to a normal"),
        ("day,n\n7,2\n14,3\n", ".integral=", "either `value` or `integral`"),
    ] {
        let error = load(rows, changes).unwrap_err();
        assert!(error.cause().contains(cause), "{changes}: {error}");
    }
}

#[test]
fn a_grid_reduces_to_a_profile_and_its_data_are_part_of_its_identity() {
    let job = GROWTH.replace(
        "r = 0.05",
        "r = [0.04, 0.05, 0.06]\n[measures]\nAIC = \"2 - 2 * log_likelihood\"",
    );
    let folder = Folder::with_job(&format!("reduce = ['r']\n{job}"));
    for count in [1200.0, 1190.0] {
        folder.write("cases.csv", format!("day,n\n7,830\n14,{count}\n"));
        run(&folder, "run job.toml").exits(0);
        let table = folder.table("output/job.parquet");
        let best = of_windows(&[[0.0, 7.0, 830.0], [7.0, 14.0, count]]);
        assert!((table.numbers("log_likelihood_max")[0] - best).abs() < 1e-7);
        assert!((table.numbers("AIC_min")[0] - (2.0 - 2.0 * best)).abs() < 1e-7);
        assert_eq!(table.numbers("log_likelihood_max_at_r"), [0.05]);
    }
    std::fs::remove_file(folder.path("cases.csv")).unwrap();
    run(&folder, "verify output/job.sqlite").exits(0);
}
