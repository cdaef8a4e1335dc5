//! `run --shard`, `merge`, and `status` over shards.

use super::*;

fn run_shard(folder: &Folder, shard: &str) -> u64 {
    computed_points(folder, &["--shard", shard])
}

fn assert_merges_to_an_unsharded_run(job: &str, count: u64) {
    let folder = Folder::with_job(job);
    let total: u64 = (0..count).map(|index| run_shard(&folder, &format!("{index}/{count}"))).sum();
    assert!(!folder.path(STORE).exists() && !folder.path(PARQUET).exists());
    assert_eq!(computed_points(&folder, &["--out", "unsharded"]), total);
    for _ in 0..2 {
        folder.run(&["merge", "job.toml"]).exits(0).prints(PARQUET);
        assert!(folder.read(PARQUET) == folder.read("unsharded/job.parquet"));
        assert_eq!(done_points(&folder), total);
    }
    assert_eq!(computed_points(&folder, &[]), 0);
}

#[test]
fn grids_merge_to_the_very_file_of_an_unsharded_run() {
    assert_merges_to_an_unsharded_run(SMALL, 3);
    assert_merges_to_an_unsharded_run("model = 'sir'\nparameters = {gamma=9, i=0.1, R0=[1,2]}", 5);
}

#[test]
fn reductions_and_samples_merge_too() {
    assert_merges_to_an_unsharded_run(&format!("reduce = ['R0', 't0']\n{SMALL}"), 2);
    let sample = "model = 'sir'\nsample = { method = 'sobol', points = 500, seed = 1 }\n\
        parameters = { gamma = 52, i = 1e-3, R0 = { from = 1.2, to = 3 } }";
    assert_merges_to_an_unsharded_run(sample, 3);
}

#[test]
fn missing_and_unfinished_shards_are_named_and_status_sums_them() {
    let folder = Folder::with_job(SMALL);
    folder.run(&["merge", "job.toml"]).exits(3).says("missing");
    let computed = run_shard(&folder, "0/3") + run_shard(&folder, "2/3");
    let lost = forget_some_chunks(&folder, "output/job.shard-2-of-3.sqlite");
    assert_eq!(done_points(&folder), computed - lost);
    folder.run(&["status", "job.toml"]).exits(0).prints("not started  shard 1/3");

    let ran = folder.run(&["merge", "job.toml"]).exits(3);
    ran.says("missing     shard 1/3").says("unfinished  shard 2/3");
    assert!(!folder.path(PARQUET).exists());
    assert_eq!(done_points(&folder), computed - lost);

    assert_eq!(run_shard(&folder, "1/3") + run_shard(&folder, "2/3"), 6000 - computed + lost);
    folder.run(&["status", "job.toml"]).exits(0).prints("ready to merge");
    folder.run(&["merge", "output/job.shard-1-of-3.sqlite"]).exits(0).prints(STORE);
    assert!(folder.read(PARQUET) == finished(SMALL).read(PARQUET));
}

#[test]
fn a_shard_of_another_sweep_is_refused() {
    let folder = Folder::with_job(SMALL);
    run_shard(&folder, "0/2");
    computed_points(&folder, &["--shard", "1/2", "--set", "gamma=50"]);
    let ran = folder.run(&["merge", "job.toml"]).exits(1);
    ran.says("shard-1-of-2").says("another sweep").says("gamma: 50 -> 52");
    assert!(!folder.path(STORE).exists());

    run_shard(&folder, "1/2");
    folder.run(&["merge", "job.toml"]).exits(0);
}

#[test]
fn a_damaged_shard_is_named_and_mended_by_its_own_run() {
    const SHARD: &str = "output/job.shard-1-of-2.sqlite";
    let folder = Folder::with_job(SMALL);
    run_shard(&folder, "0/2");
    run_shard(&folder, "1/2");
    sql(&folder, SHARD).execute("UPDATE chunks SET checksum = 0 WHERE id = 1", []).unwrap();
    let lost = number(&sql(&folder, SHARD), "SELECT points FROM chunks WHERE id = 1");
    for command in ["verify", "merge"] {
        folder.run(&[command, "job.toml"]).exits(1).says("shard-1-of-2.sqlite is damaged");
    }
    assert_eq!(folder.run(&["run", SHARD, "--json"]).exits(0).json()["computed_points"], lost);
    folder.run(&["merge", "job.toml"]).exits(0);
    assert!(folder.read(PARQUET) == finished(SMALL).read(PARQUET));
}

#[test]
fn shards_complete_a_store_that_an_unsharded_run_began() {
    let folder = finished(&format!("reduce = ['t0']\n{SMALL}"));
    let expected = folder.read(PARQUET);
    forget_some_chunks(&folder, STORE);
    std::fs::remove_file(folder.path(PARQUET)).unwrap();
    for (shard, code) in [("0/2", 3), ("1/2", 0)] {
        run_shard(&folder, shard);
        folder.run(&["merge", "job.toml"]).exits(code);
    }
    assert!(folder.read(PARQUET) == expected);
    folder.run(&["verify", "job.toml"]).exits(0);
}

#[test]
fn an_unsharded_run_points_out_the_work_of_shards() {
    let folder = Folder::with_job(SMALL);
    run_shard(&folder, "0/2");
    folder.run(&["run", "job.toml"]).exits(0).says("shards have already computed 3,000");
}

#[test]
fn a_shard_uses_no_shared_memory() {
    let folder = Folder::with_job(SMALL);
    run_shard(&folder, "0/1");
    let store = sql(&folder, "output/job.shard-0-of-1.sqlite");
    let mode = store.query_row("PRAGMA journal_mode", [], |row| row.get::<_, String>(0));
    assert_eq!(mode.unwrap(), "delete");
}

#[test]
fn a_shard_of_a_trillion_points_gets_to_work() {
    let folder = Folder::with_job(&ENDLESS.replace("points = 1000 ", "points = 10000 "));
    let run =
        Background::start(&folder, &["run", "job.toml", "--shard", "999/1000", "--threads=1"]);
    wait_for_more_than(0, &folder);
    run.stop(Signal::TERM).exits(3);
    folder.run(&["merge", "job.toml"]).exits(3).says("shards 0/1000 to 998/1000");
}

#[test]
fn impossible_shards_are_refused() {
    let folder = Folder::with_job(SMALL);
    for shard in ["4/4", "0/0", "1", "a/b", "0/1000000000"] {
        folder.run(&["run", "job.toml", "--shard", shard]).exits(2);
    }
}
