//! The `runs` table: who computed how much, and how fast.

use std::time::Duration;

use rusqlite::{OptionalExtension, params};

use super::chunks::Chunk;
use super::connection::Store;
use super::holder::host;
use super::sweeps::Record;
use crate::error::Result;

#[derive(Clone, Copy, Debug)]
pub struct RunId(i64);

impl Store {
    pub fn start_run(&self, sweep: &Record, threads: usize) -> Result<RunId> {
        const INSERT: &str = "INSERT INTO runs \
            (sweep_id, started_at, host, program_version, threads, computed_points, seconds) \
            VALUES (?, datetime('now'), ?, ?, ?, 0, 0)";
        let values = params![sweep.id, host(), env!("CARGO_PKG_VERSION"), threads as i64];
        self.write(|connection| connection.prepare(INSERT)?.insert(values).map(RunId))
    }

    /// Stores `chunks`, which `run` finished within `elapsed` of its start. It took `reused` of
    /// their points from other sweeps.
    pub fn commit(
        &self,
        sweep: &Record,
        run: RunId,
        chunks: &[Chunk],
        reused: u64,
        elapsed: Duration,
    ) -> Result<()> {
        const UPDATE: &str = "UPDATE runs SET computed_points = computed_points + ?, \
            reused_points = reused_points + ?, seconds = ? WHERE id = ?";
        let points: u64 = chunks.iter().map(|chunk| chunk.points.end - chunk.points.start).sum();
        self.write(|connection| {
            chunks.iter().try_for_each(|chunk| chunk.insert(connection, sweep))?;
            let values =
                params![(points - reused) as i64, reused as i64, elapsed.as_secs_f64(), run.0];
            connection.prepare_cached(UPDATE)?.execute(values).map(drop)
        })
    }

    /// Points a second in the sweep's last run that finished any.
    pub fn speed(&self, sweep: &Record) -> Result<Option<f64>> {
        const SPEED: &str = "SELECT computed_points / seconds FROM runs \
            WHERE sweep_id = ? AND computed_points > 0 AND seconds > 0 ORDER BY id DESC LIMIT 1";
        self.read(|connection| connection.query_row(SPEED, [sweep.id], |row| row.get(0)).optional())
    }
}
