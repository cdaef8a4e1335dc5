//! The result as a folder of Parquet parts.

use super::*;

const PARTS: &str = "output/job.parts";

/// 60 points.
fn job() -> String {
    SMALL.replace("points = 20", "points = 4").replace("points = 100", "points = 5")
}

fn rows(table: &Table) -> Vec<String> {
    let names = table.names().into_iter().filter(|&name| name != "status");
    let columns: Vec<Vec<f64>> = names.map(|name| table.numbers(name)).collect();
    let row =
        |row: usize| format!("{:?}", Vec::from_iter(columns.iter().map(|column| column[row])));
    (0..table.rows()).map(row).collect()
}

fn rows_in(folder: &Folder, parts: &str) -> Vec<String> {
    let names = folder.list(parts);
    names.iter().flat_map(|name| rows(&folder.table(&format!("{parts}/{name}")))).collect()
}

fn sorted(mut rows: Vec<String>) -> Vec<String> {
    rows.sort();
    rows
}

#[test]
fn the_parts_of_one_run_are_its_table_in_order() {
    let (folder, whole) = (Folder::with_job(&job()), rows(&finished(&job()).table(PARQUET)));
    for (flag, files) in [("--parts=5", 12), ("--parts=25", 3), ("--parts", 1)] {
        folder.run(&["run", "job.toml", flag]).exits(0).prints(PARTS);
        assert_eq!((folder.list(PARTS).len(), &rows_in(&folder, PARTS)), (files, &whole));
    }
    assert_eq!(folder.list("output"), ["job.parts", "job.sqlite"]);

    folder.write("mine/notes.parquet", "not a part");
    folder.run(&["export", "job.toml", "--parts=40", "-o", "mine"]).exits(0).prints("60 rows");
    assert_eq!(folder.list("mine").len(), 3);
    for flags in [&["--parts=0"][..], &["--parts=many"], &["--parts", "--partial"]] {
        folder.run(&[&["export", "job.toml"], flags].concat()).exits(2);
    }
}

#[test]
fn each_shard_writes_its_own_and_no_merge_is_needed() {
    // The last leaves one of the four shards without a row.
    for reduce in ["", "reduce = ['epsilon']", "reduce = ['epsilon', 't0']"] {
        let job = format!("{reduce}\n{}", job());
        let folder = Folder::with_job(&job);
        for index in 0..4 {
            let status = folder.run(&["status", "job.toml"]).exits(0).stdout;
            assert_eq!(status.contains(&format!("holds only {index} of 4 shards")), index > 0);
            folder.run(&["run", "job.toml", "--parts", "--shard", &format!("{index}/4")]).exits(0);
        }
        let whole = finished(&job);
        assert_eq!(sorted(rows_in(&folder, PARTS)), sorted(rows(&whole.table(PARQUET))));
        assert!(!folder.path(STORE).exists());
        folder.run(&["status", "job.toml"]).exits(0).prints("job: finished");
        folder.run(&["merge", "job.toml"]).exits(0);
        assert!(folder.read(PARQUET) == whole.read(PARQUET));
    }
}

#[test]
fn parts_of_two_sweeps_or_divisions_are_never_together() {
    let folder = Folder::with_job(&job());
    folder.run(&["run", "job.toml", "--parts=10"]).exits(0);
    folder.run(&["run", "job.toml", "--parts", "--shard", "1/2"]).exits(0);
    assert_eq!(rows_in(&folder, PARTS).len(), 30);

    folder.write("job.toml", job().replace("52", "50"));
    folder.run(&["status", "job.toml"]).exits(0).prints("job.parts holds an earlier sweep");
    folder.run(&["run", "job.toml", "--parts", "--shard", "0/2"]).exits(0);
    assert_eq!(folder.list(PARTS).len(), 1);
}

#[test]
fn export_writes_parts_straight_from_finished_shards() {
    for (reduce, code) in [("", 0), ("reduce = ['t0']", 2)] {
        let folder = Folder::with_job(&format!("{reduce}\n{}", job()));
        for (shard, code) in [("0/2", 3), ("1/2", code)] {
            folder.run(&["run", "job.toml", "--shard", shard]).exits(0);
            folder.run(&["export", "job.toml", "--parts"]).exits(code);
        }
        assert!(code != 0 || rows_in(&folder, PARTS).len() == 60);
    }
}

#[test]
fn a_damaged_store_leaves_the_earlier_parts_as_they_were() {
    let folder = Folder::with_job(&job());
    folder.run(&["run", "job.toml", "--parts=30"]).exits(0);
    let earlier = rows_in(&folder, PARTS);
    sql(&folder, STORE).execute("UPDATE chunks SET checksum = 0 WHERE id = 2", []).unwrap();
    folder.run(&["export", "job.toml", "--parts=7"]).exits(1).says("damaged");
    assert_eq!(folder.list("output"), ["job.parts", "job.sqlite"]);
    assert_eq!((folder.list(PARTS).len(), rows_in(&folder, PARTS)), (2, earlier));
}

#[test]
fn the_limit_of_one_file_is_named_beforehand() {
    let folder = Folder::with_job(&ENDLESS.replace("points = 1000 ", "points = 20000 "));
    folder.run(&["check", "job.toml"]).exits(0).says("137,434,759,168 rows").says("--parts");
    folder.run(&["submit", "job.toml", "--dry-run"]).exits(0).says("--parts");
    folder.run(&["run", "job.toml", "--time-limit", "1s"]).exits(3).says("--parts");
}
