//! Signals, time limits, and other processes on the same store.

use std::io::{BufRead, BufReader};

use episweep::Interrupt;
use episweep::sweep::{Control, Event, Stage, Sweep};

use super::*;

const RUN: [&str; 5] = ["run", "job.toml", "--threads", "1", "--json"];

#[test]
fn a_signal_stops_a_run_and_the_next_goes_on_from_there() {
    let folder = Folder::with_job(ENDLESS);
    let mut done = 0;
    for signal in [Signal::INT, Signal::TERM] {
        let run = Background::start(&folder, &RUN);
        wait_for_more_than(done, &folder);
        let ran = run.stop(signal).exits(3).says("To resume").says("run job.toml --threads 1");
        done += ran.json()["computed_points"].as_u64().unwrap();
        assert_eq!(done_points(&folder), done);
        assert_eq!(folder.list("output"), ["job.sqlite"]);
    }
}

#[test]
fn a_time_limit_stops_a_run() {
    let folder = Folder::with_job(ENDLESS);
    let ran = folder.run(&[&RUN[..], &["--time-limit", "0.5s"]].concat());
    assert_eq!(ran.exits(3).says("To resume").json()["done_points"], done_points(&folder));
}

#[test]
fn without_a_terminal_progress_is_plain_lines() {
    let folder = Folder::with_job(ENDLESS);
    let mut run = Background::start(&folder, &RUN);
    let log = BufReader::new(run.0.as_mut().unwrap().stderr.take().unwrap());
    let lines = log.lines().map(Result::unwrap).filter(|line| !line.starts_with("warning"));
    let lines: Vec<String> = lines.take(2).collect();
    assert!(!lines.concat().contains(['\r', '\x1b']), "{lines:?}");
    for part in ["Computing: ", " of 1,000,000,000 points, ", "points/s", " left"] {
        assert!(lines[1].contains(part), "{lines:?}");
    }
}

/// The JSON shows that the run wound down by itself, and was not cut off after its grace.
#[test]
fn a_time_limit_reaches_inside_a_slow_point() {
    let folder = Folder::with_job(SLOW_POINT);
    let ran = folder.run(&[&RUN[..], &["--time-limit", "200ms"]].concat()).exits(3);
    assert_eq!(ran.json()["computed_points"], 0);
}

#[test]
fn a_stop_during_the_export_keeps_the_earlier_table_and_all_the_work() {
    let folder = finished(SMALL);
    let earlier = folder.read(PARQUET);
    let sweep = Sweep::open(folder.path(STORE), None, &["gamma=50".parse().unwrap()]).unwrap();
    let interrupt = Interrupt::new();
    let control = Control::new().interrupt(&interrupt).on_event(|event| {
        if matches!(event, Event::Progress { stage: Stage::Exporting, done: 1.., .. }) {
            interrupt.raise();
        }
    });
    let report = sweep.run(&control).unwrap();
    assert_eq!((report.done_points, report.outcome), (6000, None));
    assert!(folder.read(PARQUET) == earlier);
    assert_eq!(folder.list("output"), ["job.parquet", "job.sqlite"]);

    assert_eq!(computed_points(&folder, &["--set", "gamma=50"]), 0);
    assert!(folder.read(PARQUET) != earlier);
}

#[test]
fn a_second_run_is_refused_by_name_until_the_first_is_dead() {
    let folder = Folder::with_job(ENDLESS);
    let first = Background::start(&folder, &RUN);
    let done = wait_for_more_than(0, &folder);
    let holder = format!("process {}", first.id());
    for command in ["run", "merge", "prune"] {
        folder.run(&[command, "job.toml"]).exits(1).says("in use").says(&holder);
    }
    folder.run(&["status", "job.toml"]).exits(0).prints("running").prints("time left");
    folder.run(&["export", "job.toml", "--partial"]).exits(0);
    assert!(folder.table(PARQUET).rows() as u64 >= done);

    first.stop(Signal::KILL);
    assert!(folder.path("output/job.sqlite.lock").exists());
    folder.run(&["status", "job.toml"]).exits(0).prints("paused");
    let survived = done_points(&folder);
    assert!(survived >= done);
    let _second = Background::start(&folder, &RUN);
    wait_for_more_than(survived, &folder);
}

#[test]
fn a_reader_in_a_long_transaction_does_not_stop_a_run() {
    let folder = finished(SMALL);
    let lost = forget_some_chunks(&folder, STORE);
    let reader = sql(&folder, STORE);
    reader.execute_batch("BEGIN").unwrap();
    let seen = || number(&reader, "SELECT sum(done_points) FROM progress");
    assert_eq!(seen(), 6000 - lost);

    assert_eq!(computed_points(&folder, &[]), lost);
    assert_eq!(computed_points(&folder, &["--set", "gamma=50"]), 6000);
    assert_eq!(seen(), 6000 - lost);
    reader.execute_batch("COMMIT").unwrap();
    assert_eq!(seen(), 12_000);
}

#[test]
fn a_shard_waits_for_a_reader_instead_of_failing() {
    const SHARD: &str = "output/job.shard-0-of-2.sqlite";
    let folder = Folder::with_job(SMALL);
    let arguments = ["run", "job.toml", "--shard", "0/2", "--json"];
    folder.run(&arguments).exits(0);
    let lost = forget_some_chunks(&folder, SHARD);
    let reader = sql(&folder, SHARD);
    reader.execute_batch("BEGIN; SELECT count(*) FROM chunks;").unwrap();

    let run = Background::start(&folder, &arguments);
    thread::sleep(Duration::from_millis(1500));
    drop(reader);
    assert_eq!(run.wait().exits(0).json()["computed_points"], lost);
}
