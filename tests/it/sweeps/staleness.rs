//! Results that are not what they seem, jobs that share a name, and stores that vanish.

use std::fs;

use super::*;

const TINY: &str = "model = 'sir'\nparameters = { gamma = 52, i = 1e-3, R0 = [1.5, 2] }";

#[test]
fn a_table_of_an_earlier_sweep_is_pointed_out_until_it_is_replaced() {
    const STALE: &str = "job.parquet holds an earlier sweep";
    let folder = finished(TINY);
    folder.write("job.toml", ENDLESS);
    folder.run(&["run", "job.toml", "--time-limit", "0.3s"]).exits(3).says(STALE);
    folder.run(&["status", "job.toml"]).exits(0).prints(STALE);

    folder.write("job.toml", TINY.replace("52", "50"));
    folder.run(&["run", "job.toml", "--no-export", "-q"]).exits(0).says(STALE).says("52 -> 50");
    folder.run(&["prune", "job.toml"]).exits(0);
    let warnings = || folder.run(&["status", STORE, "--json"]).json()["warnings"].to_string();
    assert!(warnings().contains(STALE));
    folder.run(&["export", "job.toml"]).exits(0);
    assert_eq!(warnings(), "[]");
    assert_eq!(folder.run(&["run", "job.toml", "--no-export", "-q"]).exits(0).stderr, "");
}

#[test]
fn a_partial_table_is_pointed_out() {
    let folder = finished(TINY);
    forget_some_chunks(&folder, STORE);
    folder.run(&["export", "job.toml", "--partial"]).exits(0);
    folder.run(&["run", "job.toml", "--no-export"]).exits(0).says("holds only 1 of the 2 rows");
}

#[test]
fn a_job_of_the_same_name_is_not_taken_for_an_edit() {
    let folder = Folder::new();
    folder.write("flu/job.toml", TINY);
    folder.write("measles/job.toml", TINY.replace("52", "26"));
    folder.run(&["run", "flu/job.toml"]).exits(0);
    let ran = folder.run(&["run", "measles/job.toml"]).exits(0);
    assert!(
        !ran.says("this replaces output/job.parquet")
            .says("flu/job.toml")
            .stderr
            .contains("differs")
    );
    folder.run(&["export", "flu/job.toml"]).exits(0).says("measles/job.toml");
    folder.run(&["status", "flu/job.toml"]).exits(0).prints("of another job");

    folder.run(&["run", "flu/job.toml", "--set", "gamma=50"]).exits(0).says("52 -> 50");
    for dropped in ["Dropped 1 other", "no other sweep"] {
        folder
            .run(&["prune", STORE])
            .exits(0)
            .prints(dropped)
            .says("kept")
            .says("measles/job.toml");
    }
    folder.run(&["status", "measles/job.toml"]).exits(0).prints("finished");
    folder.run(&["prune", STORE, "--all"]).exits(0).prints("Dropped 1 other");
    folder.run(&["status", "measles/job.toml"]).exits(0).prints("not started");
}

#[test]
fn a_job_stays_itself_when_its_project_or_its_results_move() {
    let folder = Folder::new();
    folder.write("a/job.toml", TINY);
    let run = |job, out, gamma| {
        let ran = folder.run(&["run", job, "--out", out, "--set", gamma]).exits(0);
        assert!(!ran.stderr.contains("another job"), "{ran:?}");
    };
    run("a/job.toml", "a/output", "gamma=1");
    fs::rename(folder.path("a"), folder.path("b")).unwrap();
    run("b/job.toml", "b/output", "gamma=2");
    fs::rename(folder.path("b/output"), folder.path("elsewhere")).unwrap();
    run("./b/../b/job.toml", "elsewhere", "gamma=3");
    folder.run(&["prune", "elsewhere/job.sqlite"]).exits(0).prints("Dropped 2 other");
}

#[test]
fn a_store_that_is_moved_or_deleted_stops_its_run() {
    const SHARD: &str = "output/job.shard-0-of-1.sqlite";
    for (store, more) in [(STORE, &[][..]), (SHARD, &["--shard", "0/1"])] {
        let folder = Folder::with_job(ENDLESS);
        let arguments = [&["run", "job.toml", "--threads", "1"], more].concat();
        let run = Background::start(&folder, &arguments);
        let done = wait_for_more_than(0, &folder);
        fs::rename(folder.path(store), folder.path("moved.sqlite")).unwrap();
        run.wait().exits(1).says("moved or deleted");
        if store == STORE {
            let moved = folder.run(&["status", "moved.sqlite", "--json"]).exits(0).json();
            assert!(moved["done_points"].as_u64().unwrap() >= done);
        }

        let run = Background::start(&folder, &arguments);
        wait_for_more_than(0, &folder);
        fs::rename(folder.path("output"), folder.path("bin")).unwrap();
        fs::remove_dir_all(folder.path("bin")).unwrap();
        run.wait().exits(1).says("moved or deleted");
    }
}
