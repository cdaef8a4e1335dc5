//! The `sweeps` and `attachments` tables: all that is needed to rebuild a job.

use rusqlite::{Connection, OptionalExtension, Row, params};
use sha2::{Digest, Sha256};

use super::connection::Store;
use super::job_file::JobFile;
use super::simd_paths::SimdPaths;
use crate::analysis::solver::NUMERICS_VERSION;
use crate::error::Result;
use crate::job::{Job, Setting};

/// Two sweeps with one identity have the same results: to the last bit, if their [`SimdPaths`] agree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity(String);

impl Identity {
    /// The identity of `job` as this version of the program computes it.
    pub fn of(job: &Job) -> Self {
        Self::new(NUMERICS_VERSION, job.resolved())
    }

    fn new(numerics_version: u32, resolved_job: &str) -> Self {
        let digest = Sha256::digest(format!("{numerics_version}\n{resolved_job}"));
        Self(digest.iter().map(|byte| format!("{byte:02x}")).collect())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// A row of `sweeps`.
#[derive(Clone, Debug)]
pub struct Record {
    pub id: i64,
    pub identity: Identity,
    pub numerics_version: u32,
    pub program_version: String,
    pub total_points: u64,
    pub created_at: String,
    pub exported: Option<String>,
    pub resolved_job: String,
    pub job_file: Option<JobFile>,
    pub simd_paths: SimdPaths,
    recipe: String,
    blocks: u32,
    checksum: i64,
}

impl Record {
    /// Garbled values become ones that [`Store::check_job`] will refuse. A column that an earlier
    /// format lacks is empty.
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        let text = |name: &str| row.get::<_, String>(name).unwrap_or_default();
        let number = |name: &str| row.get::<_, i64>(name).unwrap_or_default();
        Ok(Self {
            id: row.get("id")?,
            identity: Identity(text("identity")),
            numerics_version: number("numerics_version") as u32,
            program_version: text("program_version"),
            total_points: number("total_points").max(0) as u64,
            created_at: text("created_at"),
            exported: row.get("exported").unwrap_or_default(),
            resolved_job: text("job"),
            job_file: Some(text("job_file"))
                .filter(|in_full| !in_full.is_empty())
                .map(|in_full| JobFile { in_full, from_store: text("job_file_from_store") }),
            simd_paths: SimdPaths::parse(&text("simd_paths")),
            recipe: text("recipe"),
            blocks: number("blocks") as u32,
            checksum: number("checksum"),
        })
    }

    fn is_intact(&self) -> bool {
        self.identity == Identity::new(self.numerics_version, &self.resolved_job)
            && self.checksum
                == job_checksum(&self.identity, self.total_points, self.blocks, &self.recipe)
    }
}

impl Store {
    /// The store's sweeps, the one last run first.
    pub fn sweeps(&self) -> Result<Vec<Record>> {
        self.read(|connection| {
            let mut statement = connection.prepare("SELECT * FROM sweeps ORDER BY recency DESC")?;
            statement.query_map([], Record::from_row)?.collect()
        })
    }

    /// Makes `job` the store's latest sweep, adding it if it is new.
    pub fn register(&self, job: &Job) -> Result<Record> {
        let identity = Identity::of(job);
        let sweeps = self.sweeps()?;
        let known = sweeps.iter().position(|sweep| sweep.identity == identity);
        let id = match known {
            Some(0) if sweeps[0].is_intact() => return Ok(sweeps[0].clone()),
            _ => known.map(|index| sweeps[index].id),
        };
        self.write(|connection| write_job(connection, id, job))
    }

    /// Stores the job of `sweep` afresh.
    pub fn rewrite_job(&self, sweep: &Record, job: &Job) -> Result<Record> {
        self.write(|connection| write_job(connection, Some(sweep.id), job))
    }

    /// Fails unless the stored job and its attachments are as they were written.
    pub fn check_job(&self, sweep: &Record) -> Result<()> {
        self.blocks(sweep)?.try_for_each(|block| block.map(drop))
    }

    pub fn restore_job(&self, sweep: &Record, settings: &[Setting]) -> Result<Job> {
        let mut failure = None;
        let blocks =
            self.blocks(sweep)?.map_while(|block| block.map_err(|e| failure = Some(e)).ok());
        let job = Job::restore(&sweep.recipe, blocks, settings);
        failure.map_or_else(|| Ok(job?), Err)
    }

    fn blocks(&self, sweep: &Record) -> Result<impl Iterator<Item = Result<Vec<u8>>>> {
        const BLOCK: &str =
            "SELECT checksum, contents FROM attachments WHERE sweep_id = ? AND block = ?";
        if !sweep.is_intact() {
            return Err(self.damaged(format!("the job of sweep {}", sweep.id)));
        }
        Ok((0..sweep.blocks).map(move |block| {
            let stored: Option<(i64, Vec<u8>)> = self.read(|connection| {
                connection.query_row(BLOCK, params![sweep.id, block], |r| r.try_into()).optional()
            })?;
            stored
                .filter(|(sum, bytes)| *sum == checksum(&sweep.identity, &[block.into()], &[bytes]))
                .map(|(_, bytes)| bytes)
                .ok_or_else(|| self.damaged(format!("the points file of sweep {}", sweep.id)))
        }))
    }

    pub fn note_export(&self, sweep: &Record, stamp: &str) -> Result<()> {
        const UPDATE: &str = "UPDATE sweeps SET exported = ? WHERE id = ?";
        self.write(|connection| connection.execute(UPDATE, params![stamp, sweep.id]).map(drop))
    }

    /// Records that the job of `sweep` came from `file`, unless it came from another that is still
    /// there. The file's other sweeps follow it if it has moved.
    pub fn note_job_file(&self, sweep: &Record, file: &JobFile) -> Result<()> {
        const UPDATE: &str = "UPDATE sweeps SET job_file = ?, job_file_from_store = ? WHERE id = ?";
        let mut sweeps = self.sweeps()?;
        sweeps.retain(|other| match &other.job_file {
            Some(known) if known.is(file) => known != file,
            Some(known) if known.exists(&self.path) => false,
            _ => other.id == sweep.id,
        });
        sweeps.iter().try_for_each(|sweep| {
            let values = params![file.in_full, file.from_store, sweep.id];
            self.write(|connection| connection.execute(UPDATE, values).map(drop))
        })
    }

    pub fn note_simd_paths(&self, sweep: &Record, paths: &SimdPaths) -> Result<()> {
        const UPDATE: &str = "UPDATE sweeps SET simd_paths = ? WHERE id = ?";
        if sweep.simd_paths == *paths {
            return Ok(());
        }
        let values = params![paths.to_string(), sweep.id];
        self.write(|connection| connection.execute(UPDATE, values).map(drop))
    }
}

fn job_checksum(identity: &Identity, total_points: u64, blocks: u32, recipe: &str) -> i64 {
    checksum(identity, &[total_points, blocks.into()], &[recipe.as_bytes()])
}

/// Writes the sweep numbered `id`, or a new one, as the latest.
fn write_job(connection: &Connection, id: Option<i64>, job: &Job) -> rusqlite::Result<Record> {
    const UPSERT: &str = "INSERT INTO sweeps (id, identity, numerics_version, program_version, \
            total_points, job, recipe, created_at, recency, checksum, blocks) \
        VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, datetime('now'), \
            (SELECT coalesce(max(recency), 0) + 1 FROM sweeps), 0, 0) \
        ON CONFLICT (id) DO UPDATE SET numerics_version = ?3, total_points = ?5, job = ?6, \
            recipe = ?7, recency = excluded.recency \
        RETURNING id";
    const ATTACH: &str =
        "INSERT INTO attachments (sweep_id, block, checksum, contents) VALUES (?, ?, ?, ?)";
    const SEAL: &str = "UPDATE sweeps SET checksum = ?, blocks = ? WHERE id = ? RETURNING *";

    let (identity, total, recipe) = (Identity::of(job), job.total_points(), job.recipe());
    let version = env!("CARGO_PKG_VERSION");
    let values =
        params![id, identity.0, NUMERICS_VERSION, version, total as i64, job.resolved(), recipe];
    let id: i64 = connection.query_row(UPSERT, values, |row| row.get(0))?;

    connection.execute("DELETE FROM attachments WHERE sweep_id = ?", [id])?;
    let mut blocks = 0u32;
    for contents in job.row_blocks() {
        let sum = checksum(&identity, &[blocks.into()], &[&contents]);
        connection.execute(ATTACH, params![id, blocks, sum, contents])?;
        blocks += 1;
    }
    let sum = job_checksum(&identity, total, blocks, recipe);
    connection.query_row(SEAL, params![sum, blocks, id], Record::from_row)
}

/// The CRC-32 of a sweep's identity, some numbers and some bytes, so that none of them can change
/// or move unnoticed.
pub fn checksum(identity: &Identity, numbers: &[u64], parts: &[&[u8]]) -> i64 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(identity.as_str().as_bytes());
    numbers.iter().for_each(|number| hasher.update(&number.to_le_bytes()));
    parts.iter().for_each(|part| hasher.update(part));
    hasher.finalize().into()
}
