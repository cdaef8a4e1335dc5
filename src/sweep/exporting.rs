//! From the store to a table in a file.

use std::collections::VecDeque;
use std::mem::replace;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::{fs, thread};

use super::control::{Control, Stage};
use super::coverage::Coverage;
use super::handle::Sweep;
use super::scan::{Scan, failed_checksums};
use super::table::RowBatch;
use crate::error::{Error, Result};
use crate::export::{self, TableSeries};
use crate::limits;
use crate::message::{Message, Term, message};
use crate::store::{Record, Store};
use crate::system;
use crate::wording::count;

/// More would only wait for the thread that reads and writes, and take memory.
const MOST_ENCODING_THREADS: usize = 4;

/// What an export wrote.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExportReport {
    /// The rows in the file.
    pub rows: u64,
}

impl Sweep {
    /// Writes the finished sweep to a `.parquet`, `.csv` or `.arrow` file, which appears whole or
    /// not at all. Fails with [`Error::Unfinished`] if any point is missing.
    pub fn export(&self, path: impl AsRef<Path>, control: &Control<'_>) -> Result<ExportReport> {
        let (store, record) = self.open_to_read(control)?;
        self.warn_before_replacing(path.as_ref(), &store, &record, control)?;
        let scan = self.export_all(&store, &record, path.as_ref(), control)?;
        Ok(ExportReport { rows: scan.rows })
    }

    /// Like [`export`](Self::export), but leaves out the rows that are unfinished or damaged. It
    /// works during a run.
    pub fn export_partial(
        &self,
        path: impl AsRef<Path>,
        control: &Control<'_>,
    ) -> Result<ExportReport> {
        let (store, record) = self.open_to_read(control)?;
        self.warn_before_replacing(path.as_ref(), &store, &record, control)?;
        let mut writer = self.tables(&record, &[path.as_ref().to_owned()], self.total_rows())?;
        let scan = self.write_rows(&store, &record, &mut writer, control)?;
        if !scan.damaged.is_empty() {
            let damage = failed_checksums(scan.damaged.len());
            let remedy = message!(Term::Run, " recomputes the rows that were left out");
            control.warn(message!(format!("the store is damaged ({damage}): "), remedy));
        }
        writer.finish().map(|()| ExportReport { rows: scan.rows })
    }

    /// Writes the Parquet file, unless the one that this sweep last wrote is still in its place.
    /// Either way every result is read against its checksum.
    pub(super) fn publish_file(
        &self,
        store: &Store,
        record: &Record,
        control: &Control<'_>,
    ) -> Result<Scan> {
        let path = self.parquet_path();
        if record.exported.is_some() && record.exported == stamp(&path) {
            return self.check_results(store, record, control);
        }
        let scan = self.export_all(store, record, &path, control)?;
        // Without the note the next run exports again, which is no reason to fail this one.
        stamp(&path).and_then(|stamp| store.note_export(record, &stamp).ok());
        Ok(scan)
    }

    pub(super) fn check_results(
        &self,
        store: &Store,
        record: &Record,
        control: &Control<'_>,
    ) -> Result<Scan> {
        let scan = self.scan(store, record, control, Stage::Checking, |_| Ok(()))?;
        scan.refuse_damage(store).map(|()| scan)
    }

    fn export_all(
        &self,
        store: &Store,
        record: &Record,
        path: &Path,
        control: &Control<'_>,
    ) -> Result<Scan> {
        let total_points = self.job.total_points();
        let require_all = |done_points: u64| match done_points == total_points {
            true => Ok(()),
            false => Err(Error::Unfinished { done_points, total_points }),
        };
        let mut writer = self.tables(record, &[path.to_owned()], self.total_rows())?;
        let coverage = Coverage::read(store, record)?;
        if !coverage.is_garbled {
            require_all(coverage.points())?;
        }
        let is_parquet = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("parquet"));
        if let Some((cause, remedy)) = self.excess_of_rows().filter(|_| is_parquet) {
            return Err(Error::argument(cause, remedy));
        }
        let scan = self.write_rows(store, record, &mut writer, control)?;
        scan.refuse_damage(store)?;
        require_all(scan.sound_points)?;
        writer.finish().map(|()| scan)
    }

    /// The cause and the remedy, if the result does not fit one Parquet file.
    pub(crate) fn excess_of_rows(&self) -> Option<(String, Message)> {
        let (rows, limit) = (count(self.total_rows()), count(limits::PARQUET_ROWS));
        let cause = format!("one Parquet file holds at most {limit} rows, and this has {rows}");
        let remedy = message!("write a folder of them with ", Term::Parts, ", or use `reduce`");
        (self.total_rows() > limits::PARQUET_ROWS).then_some((cause, remedy))
    }

    /// The metadata holds no time or host, so equal sweeps give equal files.
    pub(super) fn tables(
        &self,
        record: &Record,
        paths: &[PathBuf],
        rows_per_file: u64,
    ) -> Result<TableSeries<'_>> {
        paths.iter().try_for_each(|path| self.job.check_output(path))?;
        let mut metadata = export::metadata(&self.job);
        metadata.extend([
            ("episweep.numerics_version", record.numerics_version.to_string()),
            ("episweep.sweep", record.identity.as_str().to_owned()),
            ("episweep.total_rows", self.total_rows().to_string()),
        ]);
        TableSeries::create(paths, rows_per_file, self.columns(), metadata)
    }

    /// This thread reads the store and writes the file, while others encode the batches between.
    pub(super) fn write_rows(
        &self,
        store: &Store,
        record: &Record,
        writer: &mut TableSeries<'_>,
        control: &Control<'_>,
    ) -> Result<Scan> {
        let (encoder, rows_per_file) = (&writer.encoder(), writer.rows_per_file());
        let batch_rows = self.batch_rows(rows_per_file);
        let threads = control.thread_count().min(MOST_ENCODING_THREADS);
        let new_batch = || RowBatch::with_capacity(self.layout.width(), batch_rows);
        thread::scope(|scope| {
            let mut encoding = VecDeque::new();
            let mut submit = |batch: RowBatch, left_running: usize| -> Result<()> {
                if batch.len() > 0 {
                    let encode =
                        move || (self.layout.encode(&self.job, &batch, encoder), batch.len());
                    encoding.push_back(scope.spawn(encode));
                }
                for oldest in encoding.drain(..encoding.len().saturating_sub(left_running)) {
                    let (encoded, rows) =
                        oldest.join().unwrap_or_else(|panic| resume_unwind(panic));
                    writer.append(encoded?, rows as u64)?;
                }
                Ok(())
            };
            let (mut batch, mut taken) = (new_batch(), 0);
            let scan = self.scan(store, record, control, Stage::Exporting, |rows| {
                let mut start = 0;
                while start < rows.len() {
                    let room_in_file = (rows_per_file - taken % rows_per_file) as usize;
                    let end = rows.len().min(start + room_in_file.min(batch_rows - batch.len()));
                    batch.append(&rows, start..end);
                    taken += (end - start) as u64;
                    if batch.len() == batch_rows || taken.is_multiple_of(rows_per_file) {
                        submit(replace(&mut batch, new_batch()), threads - 1)?;
                    }
                    start = end;
                }
                Ok(())
            })?;
            submit(batch, 0).map(|()| scan)
        })
    }

    /// It depends on the job alone, so that no trace of the chunks or the threads reaches the file.
    fn batch_rows(&self, rows_per_file: u64) -> usize {
        const CELLS_PER_BATCH: usize = 3 << 18;
        /// Half the row groups that a Parquet file can have.
        const MOST_BATCHES: u64 = 1 << 14;
        let rows = (CELLS_PER_BATCH / self.columns().len()).clamp(256, 1 << 17);
        rows.max(rows_per_file.div_ceil(MOST_BATCHES).min(limits::ROW_GROUP_ROWS) as usize)
    }
}

fn stamp(path: &Path) -> Option<String> {
    fs::metadata(path).ok().map(|file| system::change_stamp(&file))
}
