//! Reading a sweep's rows back in order, past any that are damaged.

use std::collections::BTreeMap;

use super::control::{Control, Stage};
use super::handle::{Sweep, open_existing};
use super::numerics::warn_if_outdated;
use super::table::{ResultRows, Unpacker};
use crate::error::Result;
use crate::export;
use crate::interrupt::Interrupt;
use crate::store::{Record, Store, Tally};

/// The least and the greatest value of an output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// The output's name.
    pub output: String,
    /// `None` if no finished row has a value.
    pub range: Option<(f64, f64)>,
}

/// What a finished sweep, or a finished shard, came to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// One for each output.
    pub extents: Vec<Extent>,
    /// The number of points with each status other than `ok` and `chaotic`.
    pub failures: BTreeMap<&'static str, u64>,
    /// The points with the status `chaotic`, which keep their values and are no failures.
    pub chaotic_points: u64,
}

impl Outcome {
    /// The points that have nulls, and a status that says why.
    pub fn failed_points(&self) -> u64 {
        self.failures.values().sum()
    }
}

/// What one pass over a store found.
#[derive(Debug, Default)]
pub struct Scan {
    pub sound_points: u64,
    pub rows: u64,
    /// The ids of the chunks that were passed over.
    pub damaged: Vec<i64>,
    failures: Tally,
    ranges: Vec<(f64, f64)>,
}

impl Scan {
    pub fn refuse_damage(&self, store: &Store) -> Result<()> {
        match self.damaged.len() {
            0 => Ok(()),
            chunks => Err(store.damaged(failed_checksums(chunks))),
        }
    }
}

pub fn failed_checksums(chunks: usize) -> String {
    match chunks {
        1 => "a chunk of results fails its checksum".into(),
        _ => format!("{chunks} chunks of results fail their checksums"),
    }
}

impl Sweep {
    /// Passes `visit` the finished and undamaged rows, in order, some thousands at a time at most.
    pub(crate) fn read_rows(
        &self,
        interrupt: &Interrupt,
        visit: impl FnMut(ResultRows) -> Result<()>,
    ) -> Result<Scan> {
        let control = Control::new().interrupt(interrupt);
        let (store, record) = self.open_to_read(&control)?;
        self.scan(&store, &record, &control, Stage::Checking, visit)
    }

    /// Warns if the stored results are those of other numerics.
    pub(crate) fn warn_if_outdated(&self, control: &Control<'_>) -> Result<()> {
        self.open_to_read(control).map(drop)
    }

    pub(super) fn open_to_read(&self, control: &Control<'_>) -> Result<(Store, Record)> {
        let store = open_existing(self.store_path())?;
        let record = self.find_in(&store)?;
        warn_if_outdated(&record, control);
        Ok((store, record))
    }

    pub(super) fn scan(
        &self,
        store: &Store,
        record: &Record,
        control: &Control<'_>,
        stage: Stage,
        mut visit: impl FnMut(ResultRows) -> Result<()>,
    ) -> Result<Scan> {
        let ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); self.layout.outputs];
        let mut scan = Scan { ranges, ..Scan::default() };
        let mut unpacker = Unpacker::new(&self.layout);
        let (mut reached, total) = (0, self.job.total_points());
        store.for_each_entry(record, &mut |entry| {
            control.interrupt.check()?;
            control.progress(stage, reached, total);
            let rows = (store.chunk(record, &entry)?)
                .filter(|chunk| reached <= chunk.points.start && chunk.points.end <= total)
                .and_then(|chunk| unpacker.unpack(&chunk.points, &chunk.results));
            let Some(rows) = rows else {
                scan.damaged.push(entry.id);
                return Ok(());
            };
            reached = entry.points.end;
            scan.sound_points += entry.points.end - entry.points.start;
            scan.rows += rows.len() as u64;
            scan.failures += entry.failures;
            self.widen(&mut scan.ranges, &rows);
            if rows.len() > 0 { visit(rows) } else { Ok(()) }
        })?;
        Ok(scan)
    }

    fn widen(&self, ranges: &mut [(f64, f64)], rows: &ResultRows) {
        for (output, range) in ranges.iter_mut().enumerate() {
            for column in self.layout.extremes(output) {
                *range = export::widen(*range, rows.values(column));
            }
        }
    }

    pub(super) fn outcome(&self, scan: &Scan) -> Outcome {
        let outputs = self.job.question().outputs.iter();
        let extents = outputs.zip(&scan.ranges).map(|(output, &(min, max))| Extent {
            output: output.name.as_str().to_owned(),
            range: (min <= max).then_some((min, max)),
        });
        Outcome {
            extents: extents.collect(),
            failures: scan.failures.failures(),
            chaotic_points: scan.failures.chaotic_points(),
        }
    }
}
