//! `run`, `check` and `status` when nothing goes wrong.

use std::process::Stdio;

use super::*;

#[test]
fn a_run_leaves_a_store_and_a_table_and_says_what_came_out() {
    let folder = Folder::new();
    folder.write("flu.toml", include_str!("../../../jobs/flu-timing.toml"));
    let ran = folder.run(&["run", "flu.toml"]).exits(0);
    ran.prints("38% to 94%").prints("output/flu.parquet").prints("output/flu.sqlite");
    assert_eq!(folder.list("output"), ["flu.parquet", "flu.sqlite"]);
}

#[test]
fn rows_are_in_grid_order_and_the_same_on_any_number_of_threads() {
    let folder = finished(SMALL);
    let table = folder.table(PARQUET);
    assert_eq!(table.names(), ["R0", "epsilon", "t0", "final_size", "status"]);
    assert_eq!(table.numbers("t0")[99..102], [0.99, 0.0, 0.01]);
    assert_eq!(table.numbers("R0")[1999..2001], [1.2, 1.5]);
    assert!(table.texts("status").iter().all(|&status| status == "ok"));
    for threads in ["1", "5"] {
        folder.run(&["run", "job.toml", "--threads", threads, "--out", threads]).exits(0);
        assert!(folder.read(&format!("{threads}/job.parquet")) == folder.read(PARQUET));
    }
}

#[test]
fn a_row_has_the_value_that_its_point_has_alone() {
    let folder = finished(SMALL);
    let point = ["eval", "sir", "gamma=52", "i=1e-4", "R0=2", "epsilon=1", "t0=0.37", "--json"];
    let alone = folder.run(&point).exits(0).json()["final_size"].as_f64().unwrap();
    assert_eq!(folder.table(PARQUET).numbers("final_size")[5937], alone);
}

#[test]
fn axes_that_trouble_other_tools_arrive_intact() {
    let axis = |name: &str, values: &str| {
        let job = "model = 'sir'\noutputs = ['R0']\n[parameters]\nbeta = 9\ngamma = 5\n";
        finished(&format!("{job}{name} = {values}")).table(PARQUET).numbers(name)
    };
    let long = axis("t0", "{ from = 1250, to = 1350, step = 0.005 }");
    assert_eq!((long.len(), long[20_000]), (20_001, 1350.0));
    let tenths = axis("epsilon", "{ from = 0, to = 1, step = 0.1 }");
    assert_eq!(tenths, [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]);
    assert_eq!(axis("i", "[1e-6, 1e-7, 1e-9]"), [1e-6, 1e-7, 1e-9]);
}

#[test]
fn only_what_is_missing_is_computed() {
    let folder = finished(SMALL);
    let unbroken = folder.read(PARQUET);
    assert_eq!(computed_points(&folder, &[]), 0);

    let lost = forget_some_chunks(&folder, STORE);
    std::fs::remove_file(folder.path(PARQUET)).unwrap();
    assert_eq!(done_points(&folder), 6000 - lost);
    assert_eq!(computed_points(&folder, &[]), lost);
    assert!(folder.read(PARQUET) == unbroken);
}

#[test]
fn a_finished_run_replaces_a_table_that_was_changed() {
    let folder = finished(SMALL);
    let table = folder.read(PARQUET);
    folder.write(PARQUET, "not a table");
    assert_eq!(computed_points(&folder, &[]), 0);
    assert!(folder.read(PARQUET) == table);
}

#[test]
fn failed_points_get_nulls_a_status_and_exit_code_4() {
    let folder = Folder::with_job(PARTLY_FAILING);
    let ran = folder.run(&["run", "job.toml", "--json"]).exits(4).says("2 points failed");
    assert_eq!(ran.json()["failed_points"], 2);
    let table = folder.table(PARQUET);
    let has_value: Vec<bool> = table.nullable("final_size").iter().map(Option::is_some).collect();
    assert_eq!(has_value, table.texts("status").iter().map(|&s| s == "ok").collect::<Vec<_>>());

    let status = folder.run(&["status", "job.toml", "--json"]).exits(0).json();
    assert_eq!((&status["failed_points"], &status["statuses"]["ok"]), (&2.into(), &4.into()));
    assert_eq!(number(&sql(&folder, STORE), "SELECT failed_points FROM progress"), 2);
    folder.run(&["run", "job.toml"]).exits(4);
}

#[test]
fn several_jobs_are_all_validated_before_any_is_run() {
    let folder = Folder::with_job(SMALL);
    folder.write("bad.toml", "model = 'sirr'");
    folder.write("other.toml", SMALL.replace("52", "50"));
    folder.write("elsewhere/job.toml", SMALL.replace("52", "50"));
    folder.run(&["run", "job.toml", "bad.toml"]).exits(2);
    folder.run(&["run", "job.toml", "elsewhere/job.toml"]).exits(2).says("two jobs would write");
    assert!(!folder.path("output").exists());

    let ran = folder.run(&["run", "job.toml", "other.toml", "--no-export", "--quiet"]).exits(0);
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("", ""));
    assert_eq!(folder.list("output"), ["job.sqlite", "other.sqlite"]);
}

#[test]
fn check_and_status_write_nothing() {
    let folder = Folder::with_job(SMALL);
    folder.run(&["check", "job.toml"]).exits(0).prints("6,000").prints("final_size");
    folder.run(&["status", "job.toml"]).exits(0).prints("not started");
    assert_eq!(folder.list(""), ["job.toml"]);
}

#[test]
fn check_foresees_the_size_of_the_files() {
    let folder = finished(&SMALL.replace("points = 20", "points = 200"));
    let estimate = folder.run(&["check", "job.toml", "--json"]).exits(0).json();
    for (key, file) in [("store_bytes", STORE), ("parquet_bytes", PARQUET)] {
        let ratio = estimate[key].as_f64().unwrap() / folder.read(file).len() as f64;
        assert!((0.8..1.25).contains(&ratio), "{key}: {ratio}");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with_job(SMALL);
    for command in ["run", "check", "status", "export", "verify", "merge", "prune"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut process = folder.command(&[command, "job.toml"]);
        process.stdout(Stdio::from(writer.try_clone().unwrap())).stderr(writer);
        assert_eq!(process.status().unwrap().code(), Some(0), "{command}");
    }
}

#[test]
fn paths_with_odd_characters_stay_paths() {
    let folder = Folder::new();
    folder.write("a b?mode=ro#'$x%41.v2.toml", SMALL);
    folder.run(&["run", "a b?mode=ro#'$x%41.v2.toml", "--out", "file:é"]).exits(0);
    let expected = ["parquet", "sqlite"].map(|kind| format!("a b?mode=ro#'$x%41.v2.{kind}"));
    assert_eq!(folder.list("file:é"), expected);
}
