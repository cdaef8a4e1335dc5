//! The `chunks` table: the results of consecutive points, each under a checksum.

use std::ops::Range;

use rusqlite::{Connection, OptionalExtension, Row, params};

use super::connection::Store;
use super::sweeps::{Identity, Record, checksum};
use super::tally::Tally;
use crate::error::{Error, Result, StoreFault};

/// Entries are listed this many at a time, so that no read holds up a writer for long.
const ENTRIES_PER_READ: usize = 4096;

#[derive(Clone, Debug)]
pub struct Chunk {
    pub points: Range<u64>,
    pub failures: Tally,
    pub results: Vec<u8>,
    checksum: i64,
}

/// What the index says of a chunk. It is unchecked until the chunk is read.
#[derive(Clone, Debug)]
pub struct ChunkEntry {
    pub id: i64,
    pub points: Range<u64>,
    pub failures: Tally,
    first_point: i64,
}

impl Chunk {
    pub fn new(sweep: &Identity, points: Range<u64>, failures: Tally, results: Vec<u8>) -> Self {
        let position = [points.start, points.end - points.start];
        let checksum = checksum(sweep, &position, &[failures.to_json().as_bytes(), &results]);
        Self { points, failures, results, checksum }
    }

    pub(super) fn insert(&self, connection: &Connection, sweep: &Record) -> rusqlite::Result<()> {
        const INSERT: &str = "INSERT INTO chunks \
            (sweep_id, first_point, points, failures, checksum, results) VALUES (?, ?, ?, ?, ?, ?)";
        let Self { points, failures, results, checksum } = self;
        let (first, len) = (points.start as i64, (points.end - points.start) as i64);
        let values = params![sweep.id, first, len, failures.to_json(), checksum, results];
        connection.prepare_cached(INSERT)?.execute(values).map(drop)
    }
}

impl ChunkEntry {
    /// Garbled values become ones that the checksum will refuse.
    fn from_row(row: &Row<'_>, sweep: &Record) -> rusqlite::Result<Self> {
        let first_point: i64 = row.get("first_point")?;
        let len = row.get::<_, i64>("points").unwrap_or(0).max(0) as u64;
        let failures = row.get_ref("failures")?.as_str().ok().and_then(Tally::from_json);
        let start = first_point.cast_unsigned();
        let is_sane = failures.is_some() && start.saturating_add(len) <= sweep.total_points;
        let points = if is_sane { start..start + len } else { 0..0 };
        Ok(Self { id: row.get("id")?, points, failures: failures.unwrap_or_default(), first_point })
    }
}

impl Store {
    /// Visits a sweep's entries in the order of their points.
    pub fn for_each_entry(
        &self,
        sweep: &Record,
        visit: &mut dyn FnMut(ChunkEntry) -> Result<()>,
    ) -> Result<()> {
        const NEXT: &str = "SELECT id, first_point, points, failures FROM chunks \
            WHERE sweep_id = ? AND (first_point, id) > (?, ?) AND typeof(first_point) = 'integer' \
            ORDER BY first_point, id LIMIT ?";
        let mut last = (i64::MIN, i64::MIN);
        loop {
            let entries: Vec<ChunkEntry> = self.read(|connection| {
                let values = params![sweep.id, last.0, last.1, ENTRIES_PER_READ as i64];
                let mut statement = connection.prepare_cached(NEXT)?;
                statement.query_map(values, |row| ChunkEntry::from_row(row, sweep))?.collect()
            })?;
            let is_last_read = entries.len() < ENTRIES_PER_READ;
            for entry in entries {
                if (entry.first_point, entry.id) <= last {
                    return Err(self.damaged("its index is out of order"));
                }
                last = (entry.first_point, entry.id);
                visit(entry)?;
            }
            if is_last_read {
                return Ok(());
            }
        }
    }

    /// The chunk of `entry`, or `None` if it is not as it was written.
    pub fn chunk(&self, sweep: &Record, entry: &ChunkEntry) -> Result<Option<Chunk>> {
        let sound = |connection: &Connection| {
            let mut statement =
                connection.prepare_cached("SELECT checksum, results FROM chunks WHERE id = ?")?;
            let stored = statement.query_row([entry.id], |row| <(i64, Vec<u8>)>::try_from(row));
            Ok(stored.optional()?.and_then(|(checksum, results)| {
                let points = entry.points.clone();
                let chunk = Chunk::new(&sweep.identity, points, entry.failures, results);
                (chunk.checksum == checksum).then_some(chunk)
            }))
        };
        // What passes its checksum is right, whatever a writer did meanwhile.
        if let Ok(Some(chunk)) = sound(&self.link.borrow().connection) {
            return Ok(Some(chunk));
        }
        match self.read(sound) {
            Err(Error::Store { fault: StoreFault::Damaged { .. }, .. }) => Ok(None),
            chunk => chunk,
        }
    }

    /// The entries that have any of `points`, in order.
    pub fn entries_with(&self, sweep: &Record, points: &Range<u64>) -> Result<Vec<ChunkEntry>> {
        self.read(|connection| overlapping(connection, sweep, points))
    }

    /// Adds chunks that were computed elsewhere, and returns the number of points in those taken.
    /// One that overlaps different chunks replaces them if it `prevails`, and is left out if not.
    pub fn import(&self, sweep: &Record, chunks: &[Chunk], prevails: bool) -> Result<u64> {
        self.write(|connection| {
            let mut imported = 0;
            for chunk in chunks {
                let rivals = overlapping(connection, sweep, &chunk.points)?;
                let is_there = rivals.iter().any(|rival| rival.points == chunk.points);
                if rivals.is_empty() || (prevails && !is_there) {
                    rivals.iter().try_for_each(|rival| delete(connection, rival.id))?;
                    chunk.insert(connection, sweep)?;
                    imported += chunk.points.end - chunk.points.start;
                }
            }
            Ok(imported)
        })
    }

    pub fn delete_chunks(&self, ids: &[i64]) -> Result<()> {
        self.write(|connection| ids.iter().try_for_each(|&id| delete(connection, id)))
    }
}

fn overlapping(
    connection: &Connection,
    sweep: &Record,
    points: &Range<u64>,
) -> rusqlite::Result<Vec<ChunkEntry>> {
    const OVERLAPPING: &str = "SELECT id, first_point, points, failures FROM chunks \
        WHERE sweep_id = ?1 AND first_point < ?3 AND first_point + points > ?2 \
        AND first_point >= coalesce( \
            (SELECT max(first_point) FROM chunks WHERE sweep_id = ?1 AND first_point <= ?2), 0) \
        ORDER BY first_point";
    let values = [sweep.id, points.start as i64, points.end as i64];
    let mut statement = connection.prepare_cached(OVERLAPPING)?;
    statement.query_map(values, |row| ChunkEntry::from_row(row, sweep))?.collect()
}

fn delete(connection: &Connection, id: i64) -> rusqlite::Result<()> {
    connection.prepare_cached("DELETE FROM chunks WHERE id = ?")?.execute([id]).map(drop)
}
