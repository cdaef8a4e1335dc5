//! From the store to a table in a file.

use std::collections::VecDeque;
use std::mem::replace;
use std::os::unix::fs::MetadataExt;
use std::panic::resume_unwind;
use std::path::Path;
use std::{fs, thread};

use super::control::{Control, Stage};
use super::coverage::Coverage;
use super::handle::Sweep;
use super::scan::{Scan, failed_checksums};
use super::table::RowBatch;
use crate::error::{Error, Result};
use crate::export::{self, TableWriter};
use crate::message::{Term, message};
use crate::store::{Record, Store};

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
        let mut writer = self.table_writer(&record, path.as_ref())?;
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
    pub(super) fn publish(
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
        let mut writer = self.table_writer(record, path)?;
        let coverage = Coverage::read(store, record)?;
        if !coverage.is_garbled {
            require_all(coverage.points())?;
        }
        let scan = self.write_rows(store, record, &mut writer, control)?;
        scan.refuse_damage(store)?;
        require_all(scan.sound_points)?;
        writer.finish().map(|()| scan)
    }

    /// The metadata holds no time or host, so equal sweeps give equal files.
    fn table_writer(&self, record: &Record, path: &Path) -> Result<TableWriter> {
        self.job.check_output(path)?;
        let mut metadata = export::metadata(&self.job);
        metadata.extend([
            ("episweep.numerics_version", record.numerics_version.to_string()),
            ("episweep.sweep", record.identity.as_str().to_owned()),
            ("episweep.total_rows", self.total_rows().to_string()),
        ]);
        TableWriter::create(path, self.columns(), &metadata)
    }

    /// This thread reads the store and writes the file, while others encode the batches between.
    fn write_rows(
        &self,
        store: &Store,
        record: &Record,
        writer: &mut TableWriter,
        control: &Control<'_>,
    ) -> Result<Scan> {
        let (encoder, batch_rows) = (&writer.encoder(), self.batch_rows());
        let threads = control.thread_count().min(MOST_ENCODING_THREADS);
        let new_batch = || RowBatch::with_capacity(self.layout.width(), batch_rows);
        thread::scope(|scope| {
            let mut encoding = VecDeque::new();
            let mut submit = |batch: RowBatch, left_running: usize| -> Result<()> {
                if batch.len() > 0 {
                    let encode = move || self.layout.encode(&self.job, &batch, encoder);
                    encoding.push_back(scope.spawn(encode));
                }
                for oldest in encoding.drain(..encoding.len().saturating_sub(left_running)) {
                    writer.append(oldest.join().unwrap_or_else(|panic| resume_unwind(panic))?)?;
                }
                Ok(())
            };
            let mut batch = new_batch();
            let scan = self.scan(store, record, control, Stage::Exporting, |rows| {
                let mut start = 0;
                while start < rows.len() {
                    let end = rows.len().min(start + batch_rows - batch.len());
                    batch.append(&rows, start..end);
                    if batch.len() == batch_rows {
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
    fn batch_rows(&self) -> usize {
        const CELLS_PER_BATCH: usize = 3 << 18;
        /// Half the row groups that a Parquet file can have.
        const MOST_BATCHES: u64 = 1 << 14;
        let rows = (CELLS_PER_BATCH / self.columns().len()).clamp(256, 1 << 17);
        rows.max(self.total_rows().div_ceil(MOST_BATCHES).min(1 << 22) as usize)
    }
}

/// Changes whenever the file is written to or replaced.
fn stamp(path: &Path) -> Option<String> {
    let file = fs::metadata(path).ok()?;
    Some(format!("{} bytes at {}.{:09}", file.len(), file.ctime(), file.ctime_nsec()))
}
