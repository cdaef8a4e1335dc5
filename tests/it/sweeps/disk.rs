//! Disks that are full, limited or read-only.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use super::*;
use crate::support::BINARY;

/// Half a megabyte of results.
fn medium() -> String {
    SMALL.replace("points = 20", "points = 200")
}

/// Runs `script`, in which `$0` is the binary, after `prefix`.
fn shell(folder: &Folder, prefix: &[&str], script: &str) -> Ran {
    let words = [prefix, &["sh", "-c", script, BINARY]].concat();
    let output = Command::new(words[0]).args(&words[1..]).current_dir(folder.path("")).output();
    output.unwrap_or_else(|error| panic!("{}: {error}", words[0])).into()
}

#[test]
fn a_file_size_limit_is_a_clear_error_that_costs_nothing() {
    let expected = finished(&medium()).read(PARQUET);
    let folder = finished(SMALL);
    let earlier = folder.read(PARQUET);
    folder.write("job.toml", medium());
    let limited = |blocks: u32, command: &str| {
        let script = format!("ulimit -f {blocks}; exec \"$0\" {command} job.toml");
        shell(&folder, &[], &script).exits(1).says("file-size limit");
        assert!(folder.read(PARQUET) == earlier);
    };
    [0, 20, 400].into_iter().for_each(|blocks| limited(blocks, "run"));
    folder.run(&["run", "job.toml", "--no-export"]).exits(0);
    limited(400, "export");

    assert_eq!(computed_points(&folder, &[]), 0);
    assert!(folder.read(PARQUET) == expected);
    assert_eq!(folder.list("output"), ["job.parquet", "job.sqlite"]);
}

/// The disk is a tmpfs in a mount namespace of the test's own.
#[test]
#[ignore = "needs private mounts: `unshare --map-root-user --mount`"]
fn a_full_disk_is_a_clear_error_and_the_run_resumes_once_there_is_room() {
    let folder = finished(&medium());
    fs::create_dir(folder.path("disk")).unwrap();
    let script = r#"
        mount -t tmpfs -o size=700k none disk || exit
        "$0" run job.toml --out disk --set epsilon=0.5 --quiet; cp disk/job.parquet earlier
        "$0" run job.toml --out disk; echo "first: $?"
        cmp earlier disk/job.parquet && mount -o remount,size=9m disk &&
        "$0" run job.toml --out disk && cmp output/job.parquet disk/job.parquet"#;
    let ran = shell(&folder, &["unshare", "--map-root-user", "--mount"], script);
    let ran = ran.exits(0).prints("first: 1");
    ran.says("warning: this run needs about").says("No space left").says("make room");
}

#[test]
fn a_run_that_cannot_fit_is_warned_of_at_the_start() {
    let folder = Folder::with_job(&ENDLESS.replace("points = 1000 ", "points = 50000 "));
    let ran = folder.run(&["run", "job.toml", "--threads", "1", "--time-limit", "1s"]);
    ran.exits(3).says("PB of disk space");
}

/// Permissions do not bind root, who therefore runs a copy of the binary as nobody.
fn run_unprivileged(folder: &Folder, arguments: &[&str]) -> Ran {
    if !folder.path("episweep").exists() {
        assert!(
            Command::new("cp").arg(BINARY).arg(folder.path("episweep")).status().unwrap().success()
        );
        set_mode(folder, "", 0o777);
    }
    let mut command = Command::new(folder.path("episweep"));
    if rustix::process::geteuid().is_root() {
        command.uid(65_534).gid(65_534);
    }
    command.args(arguments).current_dir(folder.path("")).output().unwrap().into()
}

fn set_mode(folder: &Folder, name: &str, mode: u32) {
    fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
}

#[test]
fn a_read_only_folder_can_be_read_but_not_run_in() {
    let folder = finished(SMALL);
    let set_mode = |name, mode| set_mode(&folder, name, mode);
    let run = |arguments: &[&str]| run_unprivileged(&folder, arguments);
    for (name, mode) in [("job.toml", 0o444), (STORE, 0o444), ("output", 0o555)] {
        set_mode(name, mode);
    }

    run(&["run", "job.toml", "--set", "gamma=50"]).exits(1).says("Permission denied");
    run(&["run", "job.toml", "--out", "output/new"]).exits(1).says("Permission denied");
    run(&["export", "job.toml"]).exits(1).says("Permission denied");
    run(&["status", "job.toml"]).exits(0).prints("finished");
    run(&["verify", STORE, "--sample", "9"]).exits(0);
    run(&["export", STORE, "--output", "copy.parquet"]).exits(0);
    assert!(folder.read("copy.parquet") == folder.read(PARQUET));

    set_mode("output", 0o755);
    set_mode(STORE, 0o644);
    assert_eq!(computed_points(&folder, &[]), 0);
}

#[test]
fn a_store_with_a_journal_is_read_in_a_read_only_folder_and_mended_in_another() {
    for (mode, journal) in [("DELETE", "-journal"), ("WAL", "-wal")] {
        let source = finished(SMALL);
        let store = sql(&source, STORE);
        let hide = "CREATE TABLE aside AS SELECT * FROM chunks; DELETE FROM chunks";
        let _writer = if mode == "WAL" {
            // The results are in the log alone.
            store.execute_batch(&format!("{hide}; PRAGMA wal_checkpoint(TRUNCATE)")).unwrap();
            store.execute_batch("INSERT INTO chunks SELECT * FROM aside").unwrap();
            store
        } else {
            store.execute_batch("PRAGMA journal_mode = DELETE").unwrap();
            in_mid_commit(&source, STORE)
        };
        let folder = Folder::new();
        let files = [STORE.to_owned(), format!("{STORE}{journal}")];
        for file in &files {
            folder.write(file, source.read(file));
            set_mode(&folder, file, 0o444);
        }
        set_mode(&folder, "output", 0o555);
        run_unprivileged(&folder, &["verify", STORE, "--sample", "9"]).exits(0).prints("6,000");
        run_unprivileged(&folder, &["export", STORE, "-o", "copy.parquet"]).exits(0);
        assert!(folder.read("copy.parquet") == source.read(PARQUET));
        assert!(files.iter().all(|file| folder.read(file) == source.read(file)));

        set_mode(&folder, "output", 0o755);
        files.iter().for_each(|file| set_mode(&folder, file, 0o644));
        folder.run(&["status", STORE]).exits(0).prints("finished");
        assert_eq!(folder.list("output"), ["job.sqlite"]);
    }
}

#[test]
fn a_running_store_is_sound_to_one_who_may_not_write_to_it() {
    for more in [&[][..], &["--shard", "0/2"]] {
        let folder = Folder::with_job(ENDLESS);
        let run = Background::start(&folder, &[&["run", "job.toml", "--threads=1"], more].concat());
        let mut done = wait_for_more_than(0, &folder);
        for _ in 0..3 {
            let before = done;
            while done == before {
                run_unprivileged(&folder, &["verify", "job.toml", "--sample", "0"]).exits(0);
                thread::sleep(Duration::from_millis(50));
                done = done_points(&folder);
            }
        }
        run.stop(Signal::TERM).exits(3);
    }
}

#[test]
#[ignore = "needs private mounts: `unshare --map-root-user --mount`"]
fn prune_works_on_a_full_disk_but_for_a_fraction_of_what_it_frees() {
    let job = "model = 'sir'\noutputs = ['beta']\n[parameters]\nR0 = { from = 1, to = 2, points = 1000 }\n\
        gamma = { from = 1, to = 2, points = 500 }";
    for store in ["job.sqlite", "job.shard-0-of-1.sqlite"] {
        let folder = Folder::with_job(job);
        let shard = if store == "job.sqlite" { "--no-export" } else { "--shard=0/1" };
        for tolerance in ["tolerance=1e-6", "tolerance=1e-8"] {
            folder.run(&["run", "job.toml", shard, "--set", tolerance]).exits(0);
        }
        let size = folder.read(&format!("output/{store}")).len();
        let script = format!(
            "mkdir disk && mount -t tmpfs -o size={} none disk && cp output/{store} disk &&
            \"$0\" prune job.toml --out disk && \"$0\" verify job.toml --out disk --sample 9",
            size + 900_000
        );
        let ran = shell(&folder, &["unshare", "--map-root-user", "--mount"], &script);
        ran.exits(0).prints("Dropped 1 other sweep, which freed 4").prints("500,000 stored");
    }
}
