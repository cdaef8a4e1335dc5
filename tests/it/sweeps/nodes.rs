//! Processes on nodes whose locks mean nothing to each other, as on BeeGFS.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::time::SystemTime;

use super::*;

const SHARD: &str = "output/job.shard-0-of-2.sqlite";
const RUN_SHARD: [&str; 6] = ["run", "job.toml", "--shard", "0/2", "--threads", "1"];

struct Cluster(Folder);

impl Cluster {
    fn new(job: &str) -> Self {
        let folder = Folder::with_job(job);
        folder.write("locks.c", include_str!("local-locks.c"));
        let mut compile = Command::new("cc");
        compile.args(["-shared", "-fPIC", "-o", "locks.so", "locks.c", "-ldl"]);
        assert!(compile.current_dir(folder.path("")).status().unwrap().success());
        Self(folder)
    }

    fn on(&self, node: &str, arguments: &[&str]) -> Command {
        let mut command = self.0.command(arguments);
        command.env("LD_PRELOAD", self.0.path("locks.so")).env("NODE", node);
        command
    }

    fn run(&self, node: &str, arguments: &[&str]) -> Ran {
        self.on(node, arguments).output().unwrap().into()
    }

    /// Polls from another node until more than `points` are done.
    fn poll_past(&self, points: u64) -> u64 {
        for _ in 0..2000 {
            let status = self.run("login", &["status", "job.toml", "--json"]).exits(0).json();
            match status["done_points"].as_u64().unwrap() {
                done if done > points => return done,
                done => assert_eq!(done, points, "committed work was lost"),
            }
            thread::sleep(Duration::from_millis(30));
        }
        panic!("nothing was committed");
    }
}

#[test]
fn reading_never_harms_a_run_on_another_node() {
    // The last has working locks and so a write-ahead log, on a disk that it lends to the reader.
    let whole = &["run", "job.toml", "--threads", "1"][..];
    for (arguments, has_locks) in [(&RUN_SHARD[..], false), (whole, false), (whole, true)] {
        let cluster = Cluster::new(ENDLESS);
        let writer =
            if has_locks { cluster.0.command(arguments) } else { cluster.on("a", arguments) };
        let run = Background::of(writer);
        let done = (0..4).fold(0, |done, _| cluster.poll_past(done));
        cluster.run("login", &["status", "job.toml"]).exits(0).prints("job: running");
        cluster.run("login", &["verify", "job.toml", "--sample", "0"]).exits(0).prints("sound");
        run.stop(Signal::TERM).exits(3);
        assert!(done_points(&cluster.0) >= done);
        cluster.0.run(&["verify", "job.toml", "--sample", "0"]).exits(0);
    }
}

#[test]
fn a_reader_waits_out_a_commit_on_another_node_and_leaves_its_journal_alone() {
    let cluster = Cluster::new(ENDLESS);
    let run = Background::of(cluster.on("a", &RUN_SHARD));
    cluster.poll_past(0);
    run.stop(Signal::KILL);
    let done = number(&sql(&cluster.0, SHARD), "SELECT done_points FROM progress");

    // The test stands in for the killed process, whose heartbeat is still fresh.
    let writer = in_mid_commit(&cluster.0, SHARD);
    let reader = Background::of(cluster.on("login", &["status", "job.toml", "--json"]));
    thread::sleep(Duration::from_millis(700));
    assert!(cluster.0.path(&format!("{SHARD}-journal")).exists());
    writer.execute_batch("ROLLBACK").unwrap();
    assert_eq!(reader.wait().exits(0).json()["done_points"], done);
}

#[test]
fn a_second_writer_is_refused_until_the_first_is_dead() {
    let cluster = Cluster::new(ENDLESS);
    let first = Background::of(cluster.on("a", &RUN_SHARD));
    let done = cluster.poll_past(0);
    for node in ["a", "b"] {
        cluster.run(node, &RUN_SHARD).exits(1).says(&format!("in use by process {}", first.id()));
    }
    let done = cluster.poll_past(done);
    first.stop(Signal::KILL);

    let lock = File::options().write(true).open(cluster.0.path(&format!("{SHARD}.lock"))).unwrap();
    lock.set_modified(SystemTime::now() - Duration::from_secs(60)).unwrap();
    let status = cluster.run("login", &["status", "job.toml", "--json"]).exits(0).json();
    assert_eq!(status["state"], "paused");
    let _second = Background::of(cluster.on("b", &RUN_SHARD));
    cluster.poll_past(status["done_points"].as_u64().unwrap().max(done));
}

#[test]
fn a_writer_that_was_taken_for_dead_commits_nothing_more() {
    let cluster = Cluster::new(ENDLESS);
    let run = Background::of(cluster.on("a", &RUN_SHARD));
    cluster.poll_past(0);
    cluster.0.write("successor", "process 7 on b\n");
    fs::rename(cluster.0.path("successor"), cluster.0.path(&format!("{SHARD}.lock"))).unwrap();
    run.wait().exits(1).says("in use by process 7 on b");
    assert!(cluster.0.path(&format!("{SHARD}.lock")).exists());
}
