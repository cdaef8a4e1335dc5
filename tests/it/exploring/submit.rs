//! `submit` against a stand-in for `sbatch`. scripts/test-slurm does the same on real Slurm.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::run;
use crate::support::{Folder, Ran};

const JOB: &str = r#"
model = "sir"
[parameters]
t0 = { from = 0, to = 1, points = 200 }
epsilon = { from = 0, to = 1, points = 100 }
R0 = 2
gamma = 52
i = 1e-3
"#;

/// Records each call as a line of tab-separated arguments, and numbers the jobs from 101. It
/// gives no number if told to be quiet, or if the environment would override the array.
const SBATCH: &str = r#"#!/bin/bash
(IFS=$'\t'; echo "$*") >>calls
[[ $* == *--partition=none* ]] && { echo "invalid partition" >&2; exit 1; }
[[ $* == *--qos=small*plus.sh ]] && { echo "too many jobs" >&2; exit 1; }
[[ -v SBATCH_ARRAY_INX || " $* " == *" --quiet "* || " $* " == *" -Q "* ]] && exit 0
mapfile -t calls <calls
echo "$((100 + ${#calls[@]}));cluster"
"#;

fn cluster() -> Folder {
    let folder = Folder::with_job(JOB);
    folder.write("sbatch.txt", SBATCH);
    fs::set_permissions(folder.path("sbatch.txt"), fs::Permissions::from_mode(0o755)).unwrap();
    // A program that this process wrote could still be open in another test's child, and not run.
    fs::create_dir(folder.path("bin")).unwrap();
    let mut copy = Command::new("cp");
    assert!(
        copy.args(["sbatch.txt", "bin/sbatch"].map(|name| folder.path(name)))
            .status()
            .unwrap()
            .success()
    );
    folder
}

/// Runs `submit` with nothing on the PATH but the stand-in, and returns the calls that it got.
fn submit(folder: &Folder, arguments: &[&str]) -> (Ran, Vec<Vec<String>>) {
    folder.write("calls", "");
    let mut command = folder.command(&[&["submit"], arguments].concat());
    command.env("SBATCH_ARRAY_INX", "0-9");
    let ran = command.env("PATH", folder.path("bin")).output().unwrap().into();
    let calls = String::from_utf8(folder.read("calls")).unwrap();
    (ran, calls.lines().map(|call| call.split('\t').map(str::to_owned).collect()).collect())
}

fn script(call: &[String]) -> String {
    fs::read_to_string(call.last().unwrap()).unwrap()
}

/// Runs a call's script as Slurm would, in some other folder.
fn start(call: &[String], task: u32) -> Ran {
    let elsewhere = Folder::new();
    let mut bash = Command::new("bash");
    bash.arg(call.last().unwrap()).current_dir(elsewhere.path("."));
    let ran = bash.env("SLURM_ARRAY_TASK_ID", task.to_string()).output().unwrap().into();
    assert!(elsewhere.list(".").is_empty(), "some text was run as a command");
    ran
}

#[test]
fn the_scripts_give_the_result_of_a_local_run_whatever_the_paths_hold() {
    let folder = cluster();
    let (name, out) = ("it's \"$(touch a)\" 100%", "--out=o u;t `touch b` $HOME %j");
    let job = format!("{name}.toml");
    folder.write(&job, JOB);
    let setting = "--set=gamma=1 / (7 days)";
    let (ran, calls) = submit(&folder, &[&job, out, setting, "--shards", "3"]);
    ran.exits(0).prints("3 of 3 shards");
    assert!(calls[0][1].ends_with("$HOME %%j/it's \"$(touch a)\" 100%%.slurm/shard-%a.log"));
    for task in 0..3 {
        start(&calls[0], task).exits(0);
    }
    start(&calls[1], 0).exits(0);
    folder.run(&["run", "job.toml", setting]).exits(0);
    let merged = folder.table(&format!("{}/{name}.parquet", out.trim_start_matches("--out=")));
    assert_eq!(merged.batch.columns(), folder.table("output/job.parquet").batch.columns());
}

#[test]
fn the_merge_waits_for_the_array_and_options_reach_sbatch() {
    let arguments =
        ["job.toml", "--shards=5", "--at-once=2", "--merge-option=--mem=1G", "--", "-p", "long"];
    let (ran, calls) = submit(&cluster(), &arguments);
    ran.exits(0).prints("job 101").prints("job 102");
    assert_eq!(calls[0][2..calls[0].len() - 1], ["-p", "long"]);
    assert_eq!(
        calls[1][2..calls[1].len() - 1],
        ["-p", "long", "--mem=1G", "--dependency=afterany:101"]
    );
}

#[test]
fn submitting_again_runs_only_what_is_unfinished() {
    let folder = cluster();
    for shard in [0, 2] {
        run(&folder, &format!("run job.toml --shard {shard}/5")).exits(0);
    }
    let (_, calls) = submit(&folder, &["job.toml", "--at-once=2"]);
    assert!(script(&calls[0]).contains("#SBATCH --array=1,3-4%2\n"));
    start(&calls[1], 0).exits(3);
    for task in [1, 3, 4] {
        start(&calls[0], task).exits(0);
    }
    let (ran, calls) = submit(&folder, &["job.toml"]);
    ran.exits(0).prints("Every shard is finished");
    assert!(calls.len() == 1 && !calls[0].concat().contains("--dependency"));
    start(&calls[0], 0).exits(0);
}

#[test]
fn more_shards_than_an_array_holds_take_several_arrays() {
    let folder = cluster();
    let (_, calls) = submit(&folder, &["job.toml", "--shards=1200"]);
    assert!(
        script(&calls[0]).contains("--array=0-999\n")
            && script(&calls[1]).contains("--array=0-199\n")
    );
    assert!(calls[2].contains(&"--dependency=afterany:101:102".to_owned()));
    start(&calls[1], 7).exits(0);
    submit(&folder, &["job.toml"]).0.exits(0).prints("(0-1006,1008-1199)");
}

#[test]
fn a_dry_run_shows_the_scripts_and_submits_nothing() {
    let (ran, calls) = submit(&cluster(), &["job.toml", "--shards=4", "--dry-run"]);
    ran.exits(0).prints("#SBATCH --array=0-3").prints("--shard \"$shard/4\"").prints("afterany");
    assert!(calls.is_empty());
}

#[test]
fn trouble_with_sbatch_is_explained() {
    let folder = cluster();
    let (ran, calls) = submit(&folder, &["job.toml", "--", "--partition=none"]);
    ran.exits(1).says("invalid partition").says("`sbatch` refused");
    assert_eq!(calls.len(), 1);
    submit(&folder, &["job.toml", "--", "--array=0-3"]).0.exits(2).says("--shards");
    fs::remove_file(folder.path("bin/sbatch")).unwrap();
    submit(&folder, &["job.toml"]).0.exits(1).says("--dry-run");
}

#[test]
fn quiet_is_held_back_and_the_merge_follows_the_array_to_its_cluster() {
    let (ran, calls) = submit(&cluster(), &["job.toml", "--", "--quiet", "-M", "a,cluster", "-Q"]);
    ran.exits(0).prints("job 101 on cluster");
    let options = ["-M", "a,cluster", "--clusters=cluster", "--dependency=afterany:101"];
    assert_eq!(calls[1][2..calls[1].len() - 1], options);
}

#[test]
fn a_second_array_that_is_refused_leaves_an_account_of_the_first() {
    let (ran, calls) = submit(&cluster(), &["job.toml", "--shards=1200", "--", "--qos=small"]);
    let ran = ran.exits(1).says("Shards 0-999 are queued (job 101").says("1000-1199 are not");
    ran.says("scancel --clusters=cluster 101");
    assert_eq!(calls.len(), 2);
}

#[test]
fn shards_that_write_parts_have_no_merge_and_run_until_theirs_are_there() {
    let folder = cluster();
    run(&folder, "run job.toml --shard 1/2").exits(0);
    let (ran, calls) = submit(&folder, &["job.toml", "--parts"]);
    ran.exits(0).prints("2 of 2 shards").prints("no merge");
    assert_eq!(calls.len(), 1);
    start(&calls[0], 1).exits(0);
    submit(&folder, &["job.toml", "--parts"]).0.exits(0).prints("1 of 2 shards (0)");
    start(&calls[0], 0).exits(0);
    let (ran, calls) = submit(&folder, &["job.toml", "--parts"]);
    ran.exits(0).prints("Every shard has written its parts");
    assert!(calls.is_empty() && folder.list("output/job.parts").len() == 2);
}
