//! Files that are easy to misread. Each folder has a job, its data, and perhaps the same job with
//! the right values written out.

use std::fs;

use episweep::job::{Column, Job, JobError, Table};

use super::assert_refused;
use crate::support::{Folder, project_file, settings};

fn load(case: &str, file: &str, changes: &[&str]) -> Result<Job, JobError> {
    Job::load(
        project_file(&format!("tests/it/jobs/data/misread/{case}/{file}")),
        &settings(changes),
    )
}

#[track_caller]
fn loaded(case: &str, changes: &[&str]) -> Job {
    load(case, "job.toml", changes).unwrap_or_else(|error| panic!("{case}: {error}"))
}

#[track_caller]
fn assert_clean(case: &str, changes: &[&str]) -> Job {
    let job = loaded(case, changes);
    let [read, clean] =
        [&job, &load(case, "clean.toml", &[]).unwrap()].map(|x| x.evaluate().unwrap());
    for (name, column) in clean.columns() {
        assert_eq!(read.column(name), Some(column), "{case}: {:?}", job.notes());
    }
    job
}

#[track_caller]
fn assert_warns(job: &Job, expected: &[&str]) {
    let warnings = job.warnings().join("\n");
    expected
        .iter()
        .for_each(|text| assert!(warnings.contains(text), "no `{text}` in:\n{warnings}"));
}

fn table(case: &str) -> Table {
    loaded(case, &[]).evaluate().unwrap()
}

#[test]
fn these_are_read_without_a_doubt() {
    for case in [
        "months-numbered-across",
        "notes-above-spaced-columns",
        "points-parquet",
        "points-r-row-names-shift",
        "points-savetxt",
        "r-write-table",
        "season-label-beats-week",
        "xlsx-decimal-commas",
        "year-mo-dy",
    ] {
        assert_eq!(assert_clean(case, &[]).warnings(), [""; 0], "{case}");
    }
}

#[test]
fn rows_that_are_not_points_are_left_out_with_a_warning() {
    assert_warns(&assert_clean("points-stan-warmup", &[]), &["line 3", "warm-up draws"]);
    assert_warns(&assert_clean("points-total-row", &[]), &["`Total` on line 4"]);
}

#[test]
fn a_doubt_names_the_cell() {
    for (case, expected) in [
        ("missing-code-999.9", &["`999.90`", "line 5", "missing = [999.9]"][..]),
        ("pandas-header-0", &["13 values start with 0", "pandas"]),
        ("points-near-miss-header", &["`t0 (years)` is only carried along", "not set `t0`"]),
        ("points-period-label", &["`Period` sets the length of the season", "2019 and 2020"]),
        ("stacked-sites", &["`North`, `South`", r#"where = { city = "South" }"#]),
        ("xlsx-formula-saved-as-0", &["cell B2", "saved as 0"]),
        ("yearly-totals-among-months", &["different lengths", r#"resolution = "Month""#]),
    ] {
        assert_warns(&loaded(case, &[]), expected);
    }
}

#[test]
fn the_key_that_a_doubt_names_settles_it() {
    for (case, key) in [
        ("missing-code-999.9", "forcing.beta.missing=[999.9]"),
        ("yearly-totals-among-months", "forcing.beta.where.resolution=Month"),
    ] {
        assert_eq!(assert_clean(case, &[key]).warnings(), [""; 0], "{case}");
    }
    assert!(loaded("missing-code-999.9", &["forcing.beta.missing=[]"]).warnings().is_empty());
    assert!(
        loaded("stacked-sites", &["forcing.beta.where.city=North,South"]).warnings().is_empty()
    );
    let north = loaded("stacked-sites", &["forcing.beta.where.city=North"]);
    assert_eq!(north.evaluate(), load("r-write-table", "clean.toml", &[]).unwrap().evaluate());
    assert!(north.notes()[0].contains("line 14 and 11 more (not chosen by `where`)"));
    let misspelt = load("stacked-sites", "job.toml", &["forcing.beta.where.city=Nort"]);
    assert_refused(misspelt, &["chooses no row", "did you mean `North`?"]);
}

#[test]
fn these_are_refused() {
    for (case, expected) in [
        ("below-zero-temperatures", "values below 0 (January: -6)"),
        ("points-second-header", "3 | t0,R0"),
        ("xlsx-formula-without-value", "the formula in cell A3 has no saved value"),
        ("year-taken-as-values", "`4 mm` in column `rain` is not a finite number"),
    ] {
        assert_refused(load(case, "job.toml", &[]), &[expected]);
    }
}

#[test]
fn a_workbook_s_labels_are_carried_as_they_show() {
    let texts = |cells: &[&str]| Column::Text(cells.iter().map(|&x| Some(x.into())).collect());
    assert_eq!(table("xlsx-merged-cells").column("region"), Some(&texts(&["N", "N", "S"])));
    let populations = texts(&["522.000", "348.000"]);
    assert_eq!(table("points-xlsx-thousands").column("population"), Some(&populations));
}

#[test]
fn no_control_character_reaches_the_terminal() {
    let job = project_file("tests/it/jobs/data/misread/escape-in-header/job.toml");
    let folder = Folder::with_job(&fs::read_to_string(&job).unwrap());
    folder.run(&["check", &job]).exits(0).prints(r"`\u001b[31mnote`");
    for data in ["R0,\x1b[31mnote\n1.4,\x07\u{9b}a\n", "R0,x\n\x1b]0;1.4\x07,\u{9b}a\n"] {
        folder.write("data.csv", data);
        for command in ["check", "eval", "run"] {
            let ran = folder.run(&[command, "job.toml"]);
            let shown = ran.stdout + &ran.stderr;
            assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
        }
    }
}
