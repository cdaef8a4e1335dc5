//! Disks that are full, limited or read-only.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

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

#[test]
fn a_read_only_folder_can_be_read_but_not_run_in() {
    let folder = finished(SMALL);
    let set_mode = |name: &str, mode| {
        fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
    };
    // Permissions do not bind root, who therefore runs a copy of the binary as nobody.
    assert!(
        Command::new("cp").arg(BINARY).arg(folder.path("episweep")).status().unwrap().success()
    );
    let run = |arguments: &[&str]| {
        let mut command = Command::new(folder.path("episweep"));
        if rustix::process::geteuid().is_root() {
            command.uid(65_534).gid(65_534);
        }
        Ran::from(command.args(arguments).current_dir(folder.path("")).output().unwrap())
    };
    for (name, mode) in [("", 0o777), ("job.toml", 0o444), (STORE, 0o444), ("output", 0o555)] {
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
