//! Stores that are damaged, cut short, from the future, or no stores at all.

use super::*;

const LARGEST_CHUNK: &str = "(SELECT id FROM chunks ORDER BY points DESC LIMIT 1)";

#[test]
fn any_change_to_a_chunk_is_reported_withheld_and_recomputed() {
    for change in [
        "results = unhex(substr(hex(results), 1, 20) || 'DEAD' || substr(hex(results), 25))",
        "results = substr(results, 1, 100)",
        "results = 'text'",
        "checksum = checksum + 1",
        "first_point = first_point - 1",
        "first_point = -5",
        "points = points + 1",
        "points = 1e30",
        "failures = '{\"work_limit\":1}'",
    ] {
        let folder = finished(SMALL);
        let (sound, whole) = (folder.read(PARQUET), folder.table(PARQUET));
        let store = sql(&folder, STORE);
        let points =
            number(&store, &format!("SELECT points FROM chunks WHERE id = {LARGEST_CHUNK}"));
        store
            .execute(&format!("UPDATE chunks SET {change} WHERE id = {LARGEST_CHUNK}"), [])
            .unwrap();
        drop(store);

        folder.run(&["verify", "job.toml", "--sample", "9"]).exits(1).says("checksum");
        folder.run(&["export", "job.toml", "--output", "all.csv"]).exits(1).says("damaged");
        folder.run(&["export", "job.toml", "--partial"]).exits(0).says("damaged");
        assert!(!folder.path("all.csv").exists());
        assert_eq!(folder.table(PARQUET).rows() as u64, 6000 - points, "{change}");
        assert_is_part_of(&folder.table(PARQUET), &whole);

        assert_eq!(computed_points(&folder, &[]), points, "{change}");
        assert!(folder.read(PARQUET) == sound);
        folder.run(&["verify", "job.toml", "--sample", "9"]).exits(0).prints("sound");
    }
}

#[test]
fn a_chunk_of_one_sweep_does_not_pass_for_another() {
    let folder = finished(SMALL);
    folder.run(&["run", "job.toml", "--set", "gamma=50"]).exits(0);
    sql(&folder, STORE).execute("UPDATE chunks SET sweep_id = 3 - sweep_id", []).unwrap();
    folder.run(&["export", "job.toml"]).exits(1).says("damaged");
    assert_eq!(computed_points(&folder, &["--no-export"]), 6000);
}

/// The start of a page holds SQLite's own structure, and its end holds rows.
#[test]
fn flipped_bytes_on_any_page_never_reach_the_table_and_are_mended() {
    const PAGE: usize = 16 << 10;
    let source = finished(SMALL);
    let (store, sound) = (source.read(STORE), source.read(PARQUET));
    let pages = (PAGE..store.len()).step_by(PAGE);
    for at in pages.flat_map(|page| [page, page + 3, page + PAGE - 9, page + PAGE - 8]) {
        let folder = Folder::with_job(SMALL);
        let mut flipped = store.clone();
        flipped[at] ^= 0x55;
        folder.write(STORE, flipped);

        let export = folder.run(&["export", "job.toml"]);
        assert!(matches!(export.code, Some(0 | 1 | 3)), "byte {at}: {export:?}");
        assert!(export.code != Some(0) || folder.read(PARQUET) == sound, "byte {at}");
        let run = folder.run(&["run", "job.toml"]);
        assert!(run.code == Some(0) && folder.read(PARQUET) == sound, "byte {at}: {run:?}");
        let verify = folder.run(&["verify", "job.toml", "--sample", "0"]);
        assert_eq!(verify.code, Some(0), "byte {at}: {verify:?}");
    }
}

#[test]
fn verify_finds_wrong_values_under_a_right_checksum() {
    let folder = finished(SMALL);
    nudge_first_value(&folder, 3e-8);
    let ran = folder.run(&["verify", "job.toml", "--sample", "6000"]).exits(1);
    ran.prints("1 problem").says("final_size of point 0");
}

#[track_caller]
fn assert_refused_untouched(contents: &[u8], diagnosis: &str) {
    let folder = Folder::with_job(SMALL);
    folder.write(STORE, contents);
    for command in ["run", "status", "export", "merge", "verify", "prune"] {
        for job in ["job.toml", STORE] {
            folder.run(&[command, job]).exits(1).says(diagnosis).says("job.sqlite");
        }
    }
    assert!(folder.read(STORE) == contents);
    assert_eq!(folder.list("output"), ["job.sqlite"]);
}

#[test]
fn a_truncated_store_is_named_and_left_untouched() {
    let store = finished(SMALL).read(STORE);
    for len in [1, 50, 4096, 65_536, store.len() / 2 + 7, store.len() - 1] {
        assert_refused_untouched(&store[..len], "truncated");
    }
}

#[test]
fn a_foreign_file_is_named_and_left_untouched() {
    assert_refused_untouched(b"These are someone's notes.", "not an episweep store");
    for settings in ["", "PRAGMA journal_mode = WAL; PRAGMA user_version = 1;"] {
        let folder = Folder::new();
        sql(&folder, "a").execute_batch(&format!("{settings} CREATE TABLE sweeps (x);")).unwrap();
        assert_refused_untouched(&folder.read("a"), "not an episweep store");
    }
}

#[test]
fn a_newer_store_is_named_and_left_untouched() {
    let folder = finished(SMALL);
    sql(&folder, STORE).pragma_update(None, "user_version", 99).unwrap();
    assert_refused_untouched(&folder.read(STORE), "newer episweep");
}
