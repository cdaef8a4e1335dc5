//! The commands that compute a sweep and look after its store, on the real binary.

mod advice;
mod damage;
mod disk;
mod exports;
mod identity;
mod kills;
mod measures;
mod nodes;
mod parts;
mod reductions;
mod reuse;
mod running;
mod shards;
mod simd;
mod staleness;
mod stopping;

use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::Connection;
use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Folder, Ran, Table};

const STORE: &str = "output/job.sqlite";
const PARQUET: &str = "output/job.parquet";

/// 6,000 points, which take milliseconds.
const SMALL: &str = r#"
model = "sir"

[parameters]
gamma = 52
i = 1e-4
R0 = [1.2, 1.5, 2]
epsilon = { from = 0, to = 1, points = 20 }
t0 = { from = 0, to = 1, points = 100, endpoint = false }
"#;

/// A billion points, so that a run is still going whenever a test wants it to be.
const ENDLESS: &str = r#"
model = "sir"

[parameters]
gamma = 52
i = 1e-8
R0 = { from = 1.01, to = 1.02, points = 1000 }
epsilon = { from = 0.5, to = 1, points = 1000 }
t0 = { from = 0, to = 1, points = 1000 }
"#;

/// Six points. At the two with k = 0.9, the recovery rate ceases to exist during the epidemic.
const PARTLY_FAILING: &str = r#"
outputs = ["final_size"]
parameters = { beta = 100, i = 1e-3, epsilon = 0.1, t0 = [0, 0.5], k = [-1, -2, 0.9] }

[model]
infected = ["I"]
seeds = ["i"]
final_size = "1 - S"
seasonal = "beta"
initial = { S = "1 - i", I = "i" }
flows = [
  { from = "S", to = "I", rate = "beta * S * I", infection = true },
  { from = "I", rate = "(30 + sqrt(S - k)) * I" },
]
"#;

/// One point, whose rate swings so fast that it uses up its work budget.
const SLOW_POINT: &str = r#"
model = "sir"
parameters = { gamma = 52, i = 1e-6 }
define = { beta = "100 + 50 * sin(1e9 * t)" }
measures = { left = { value = "S", at = 1 } }
"#;

/// A folder in which `job` has been run to its end.
fn finished(job: &str) -> Folder {
    let folder = Folder::with_job(job);
    folder.run(&["run", "job.toml"]).exits(0);
    folder
}

fn sql(folder: &Folder, store: &str) -> Connection {
    Connection::open(folder.path(store)).unwrap()
}

fn number(store: &Connection, query: &str) -> u64 {
    store.query_row(query, [], |row| row.get::<_, i64>(0)).unwrap() as u64
}

/// Leaves a store as an interrupted run could have, and returns the number of points lost.
fn forget_some_chunks(folder: &Folder, store: &str) -> u64 {
    let store = sql(folder, store);
    let lost = number(&store, "SELECT sum(points) FROM chunks WHERE id % 3 = 1");
    store.execute("DELETE FROM chunks WHERE id % 3 = 1", []).unwrap();
    lost
}

/// A connection that has half written the deletion of every chunk, with the rest in its journal.
fn in_mid_commit(folder: &Folder, store: &str) -> Connection {
    let store = sql(folder, store);
    store.execute_batch("BEGIN; DELETE FROM chunks;").unwrap();
    store.cache_flush().unwrap();
    store
}

/// Adds to the first stored value, and makes its checksum right again.
fn nudge_first_value(folder: &Folder, by: f64) {
    let store = sql(folder, STORE);
    let query = "SELECT identity, results FROM sweeps, chunks WHERE first_point = 0 AND points = 1";
    let (identity, mut results): (String, Vec<u8>) =
        store.query_row(query, [], |row| row.try_into()).unwrap();
    let size = f64::from_le_bytes(results[1..9].try_into().unwrap());
    results[1..9].copy_from_slice(&(size + by).to_le_bytes());
    let covered = [identity.as_bytes(), &0u64.to_le_bytes(), &1u64.to_le_bytes(), b"{}", &results];
    let update = "UPDATE chunks SET checksum = ?, results = ? WHERE first_point = 0";
    store.execute(update, (crc32fast::hash(&covered.concat()), &results)).unwrap();
}

fn computed_points(folder: &Folder, more: &[&str]) -> u64 {
    let ran = folder.run(&[&["run", "job.toml", "--json"], more].concat()).exits(0);
    ran.json()["computed_points"].as_u64().unwrap()
}

fn done_points(folder: &Folder) -> u64 {
    folder.run(&["status", "job.toml", "--json"]).exits(0).json()["done_points"].as_u64().unwrap()
}

/// Waits until more than `points` are committed, and returns how many are.
fn wait_for_more_than(points: u64, folder: &Folder) -> u64 {
    let started = Instant::now();
    loop {
        match done_points(folder) {
            done if done > points => return done,
            _ => assert!(started.elapsed().as_secs() < 60, "nothing was committed for a minute"),
        }
        thread::sleep(Duration::from_millis(50));
    }
}

/// A process that is killed if its test fails.
struct Background(Option<Child>);

impl Background {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        Self::of(folder.command(arguments))
    }

    fn of(mut command: Command) -> Self {
        Self(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    fn id(&self) -> u32 {
        self.0.as_ref().unwrap().id()
    }

    fn stop(self, signal: Signal) -> Ran {
        kill_process(Pid::from_child(self.0.as_ref().unwrap()), signal).unwrap();
        self.wait()
    }

    fn wait(mut self) -> Ran {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            child.kill().and_then(|()| child.wait()).ok();
        }
    }
}

/// Asserts that the rows of `part` are rows of `whole`, in the same order.
#[track_caller]
fn assert_is_part_of(part: &Table, whole: &Table) {
    let rows = |table: &Table| {
        let names = table.names().into_iter().filter(|&name| name != "status");
        let columns: Vec<Vec<f64>> = names.map(|name| table.numbers(name)).collect();
        let row = |row: usize| columns.iter().map(|column| column[row]).collect::<Vec<_>>();
        (0..table.rows()).map(row).collect::<Vec<_>>()
    };
    let mut remaining = rows(whole).into_iter();
    for row in rows(part) {
        assert!(remaining.any(|candidate| candidate == row), "{row:?} is wrong or out of order");
    }
}
