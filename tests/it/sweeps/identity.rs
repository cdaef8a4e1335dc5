//! What makes a sweep new, and what becomes of the old ones.

use super::*;

#[test]
fn rewording_a_job_recomputes_nothing() {
    let folder = finished(SMALL);
    folder.write("job.toml", format!("# A remark\n{}", SMALL.replace("2]", "2.0]")));
    assert_eq!(computed_points(&folder, &["--set", "gamma=52.0", "--threads", "3"]), 0);
}

#[test]
fn a_changed_value_is_a_new_sweep_and_the_old_one_stays() {
    let folder = finished(SMALL);
    let first = folder.read(PARQUET);
    folder.run(&["run", "job.toml", "--set", "gamma=50"]).exits(0).says("gamma: 52 -> 50");
    assert!(folder.read(PARQUET) != first);
    folder.run(&["status", STORE]).exits(0).prints("sweep 1").prints("gamma: 50 -> 52");

    for old in [&["job.toml"][..], &[STORE, "--sweep", "1"], &[STORE, "--set", "gamma=52"]] {
        folder.run(&[&["export", "--output", "old.parquet"], old].concat()).exits(0);
        assert!(folder.read("old.parquet") == first);
    }
    assert_eq!(computed_points(&folder, &[]), 0);
    assert!(folder.read(PARQUET) == first);
}

#[test]
fn prune_keeps_the_given_sweep_alone_and_frees_the_rest() {
    let folder = finished(SMALL);
    folder.run(&["run", "job.toml", "--set", "i=1e-3,1e-4,1e-5"]).exits(0);
    let before = folder.read(STORE);

    folder.run(&["prune", "job.toml", "--set", "gamma=7"]).exits(1).says("another sweep");
    assert!(folder.read(STORE) == before);

    folder.run(&["prune", "job.toml"]).exits(0).prints("Dropped 1 other sweep");
    assert!(folder.read(STORE).len() + 100_000 < before.len());
    assert_eq!(number(&sql(&folder, STORE), "SELECT sum(done_points) FROM progress"), 6000);
    assert_eq!(computed_points(&folder, &[]), 0);
}

const WITH_FILES: &str = r#"
model = "sir"
points = "towns.csv"
parameters = { gamma = 52, i = 1e-4, epsilon = 1, t0 = [0, 0.25, 0.5] }
forcing.beta = { shape = "table", file = "season.csv" }
"#;

fn with_files() -> Folder {
    let folder = Folder::with_job(WITH_FILES);
    folder.write("towns.csv", "town,R0\nLyon,1.5\n=Metz,2\n");
    folder.write("season.csv", "contacts\n3\n5\n4\n2\n");
    folder.run(&["run", "job.toml"]).exits(0).says("town");
    folder
}

#[test]
fn the_contents_of_files_belong_to_the_sweep() {
    let folder = with_files();
    folder.write("towns.csv", "town,R0\nLyon,1.5\n=Metz,3\n");
    assert_eq!(computed_points(&folder, &[]), 3);
    folder.write("season.csv", "contacts\n3\n5\n4\n1\n");
    assert_eq!(computed_points(&folder, &[]), 6);
}

#[test]
fn a_store_needs_no_other_file() {
    let original = with_files();
    let lost = forget_some_chunks(&original, STORE);
    let folder = Folder::new();
    folder.write("copy.db", original.read(STORE));

    assert_eq!(folder.run(&["run", "copy.db", "--json"]).exits(0).json()["computed_points"], lost);
    assert!(folder.read("copy.parquet") == original.read(PARQUET));
    for command in ["check", "status", "export", "merge", "verify", "prune"] {
        folder.run(&[command, "copy.db"]).exits(0);
    }
    assert_eq!(folder.list(""), ["copy.db", "copy.parquet"]);
}

#[test]
fn a_damaged_job_is_never_used_and_is_mended_from_the_job_file() {
    for damage in [
        "UPDATE sweeps SET recipe = replace(recipe, '52', '53')",
        "UPDATE sweeps SET job = replace(job, '52', '53')",
        "UPDATE attachments SET contents = zeroblob(length(contents))",
    ] {
        let folder = with_files();
        sql(&folder, STORE).execute(damage, []).unwrap();
        folder.run(&["export", STORE]).exits(1).says("damaged");
        folder.run(&["verify", "job.toml"]).exits(1).says("damaged");
        assert_eq!(computed_points(&folder, &[]), 0);
        folder.run(&["verify", STORE]).exits(0);
    }
}

/// The fixture is a store of format 1, which every later version must read. Its sweeps were
/// labelled with numerics version 0, so that they are older than any program's.
#[test]
fn a_store_of_the_first_format_and_older_numerics_still_exports() {
    let folder = Folder::new();
    folder.write(STORE, include_bytes!("../../fixtures/format-1.sqlite"));
    for (sweep, expected) in [
        ("1", include_str!("../../fixtures/format-1-points.csv")),
        ("2", include_str!("../../fixtures/format-1-reduced.csv")),
    ] {
        let export = ["export", STORE, "--sweep", sweep, "--output", "old.csv"];
        folder.run(&export).exits(0).says("numerics differ");
        assert_eq!(String::from_utf8(folder.read("old.csv")).unwrap(), expected);
        folder.run(&["verify", STORE, "--sweep", sweep]).exits(0);
    }

    folder.write("output/job.shard-0-of-1.sqlite", folder.read(STORE));
    folder.run(&["merge", STORE]).exits(1).says("numerics version: 0 -> ");
    folder.run(&["run", STORE]).exits(0).says("new sweep").says("numerics version: 0 -> ");
}

#[test]
fn the_job_file_finds_its_results_of_older_numerics_until_it_is_run_again() {
    let folder = Folder::new();
    folder.write(STORE, include_bytes!("../../fixtures/format-1.sqlite"));
    let query = "SELECT recipe FROM sweeps WHERE id = 1";
    let job: String = sql(&folder, STORE).query_row(query, [], |row| row.get(0)).unwrap();
    folder.write("job.toml", job);
    folder.write("towns.csv", "town,people,R0\nLyon,520000,1.5\nMetz,,2\n");
    for job in ["job.toml", STORE] {
        folder.run(&["status", job]).exits(0).prints("finished").prints("numerics differ");
        for command in ["export", "plot", "verify"] {
            folder.run(&[command, job]).exits(0).says("numerics differ");
        }
    }
    assert!(folder.read(STORE) == include_bytes!("../../fixtures/format-1.sqlite"));

    let ran = folder.run(&["run", "job.toml", "--quiet", "--json"]).exits(0);
    assert_eq!(ran.says("afresh").says("Sweep 1 is the same job").json()["computed_points"], 14);
    assert!(!folder.run(&["status", "job.toml"]).exits(0).stdout.contains("numerics differ"));
    folder.run(&["export", STORE, "--sweep", "1", "--output", "old.csv"]).exits(0);
    assert_eq!(folder.read("old.csv"), include_bytes!("../../fixtures/format-1-points.csv"));
}

#[test]
fn a_store_of_the_first_format_is_migrated_whole_by_its_first_writer() {
    let folder = Folder::new();
    folder.write(STORE, include_bytes!("../../fixtures/format-1.sqlite"));
    folder.run(&["run", STORE]).exits(0);
    let store = sql(&folder, STORE);
    assert_eq!(number(&store, "PRAGMA user_version"), 2);
    assert_eq!(number(&store, "SELECT sum(done_points) FROM progress"), 3 * 14);
    assert_eq!(number(&store, "SELECT sum(computed_points + reused_points) FROM runs"), 3 * 14);
    folder.run(&["export", STORE, "--sweep", "2", "--output", "old.csv"]).exits(0);
    assert_eq!(folder.read("old.csv"), include_bytes!("../../fixtures/format-1-reduced.csv"));
}

/// Its second sweep was merged from two shards, which took rows from the first in pieces.
#[test]
fn a_store_of_the_second_format_still_exports() {
    let folder = Folder::new();
    folder.write(STORE, include_bytes!("../../fixtures/format-2.sqlite"));
    folder.run(&["export", STORE, "--output", "old.csv"]).exits(0);
    assert_eq!(folder.read("old.csv"), include_bytes!("../../fixtures/format-2.csv"));
    folder.run(&["verify", STORE]).exits(0);
    folder.run(&["status", STORE]).exits(0).prints("finished").prints("portable");
}
