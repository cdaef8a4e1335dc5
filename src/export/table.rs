//! A table on its way to a file, in the format that the file's name asks for.

use std::io;
use std::path::{Path, PathBuf};

use arrow_array::ArrayRef;

use super::arrow::{self, ArrowWriter};
use super::atomic::AtomicFile;
use super::cells::{Cells, Field};
use super::csv::{self, CsvWriter};
use super::parquet::{ParquetWriter, RowGroup};
use crate::error::{Error, Result};
use crate::job::Job;

/// What every file records of where it came from.
pub fn metadata(job: &Job) -> Vec<(&'static str, String)> {
    let version = env!("CARGO_PKG_VERSION");
    vec![("episweep.job", job.resolved().into()), ("episweep.version", version.into())]
}

#[derive(Clone, Copy)]
enum Format {
    Parquet,
    Csv,
    Arrow,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("parquet") => Ok(Self::Parquet),
            Some("csv") => Ok(Self::Csv),
            Some("arrow") => Ok(Self::Arrow),
            _ => Err(Error::argument(
                format!("{} is in no known format for a table", path.display()),
                "end its name in .parquet, .csv or .arrow",
            )),
        }
    }
}

/// Does the costly part of writing a batch, on any thread.
#[derive(Clone)]
pub struct BatchEncoder {
    path: PathBuf,
    format: Format,
    fields: Vec<Field>,
}

pub enum EncodedBatch {
    Parquet(RowGroup),
    Csv(Vec<u8>),
    Arrow(Vec<ArrayRef>),
}

impl BatchEncoder {
    /// `batch` has one entry for each field, all of one length.
    pub fn encode(&self, batch: &[Cells<'_>]) -> Result<EncodedBatch> {
        let arrays = || batch.iter().copied().map(arrow::array).collect();
        let encoded = match self.format {
            Format::Parquet => RowGroup::encode(&self.fields, batch).map(EncodedBatch::Parquet),
            Format::Csv => csv::encode(batch).map(EncodedBatch::Csv),
            Format::Arrow => Ok(EncodedBatch::Arrow(arrays())),
        };
        encoded.map_err(|error| self.failure(error))
    }

    fn failure(&self, error: io::Error) -> Error {
        Error::io("write", &self.path, error)
    }
}

/// The file appears only at [`finish`](Self::finish).
pub struct TableWriter {
    encoder: BatchEncoder,
    sink: Sink,
}

enum Sink {
    Parquet(Box<ParquetWriter<AtomicFile>>),
    Csv(CsvWriter<AtomicFile>),
    Arrow(Box<ArrowWriter<AtomicFile>>),
}

impl TableWriter {
    /// The extension of `path` chooses the format. CSV has no room for `metadata`.
    pub fn create(path: &Path, fields: &[Field], metadata: &[(&str, String)]) -> Result<Self> {
        let format = Format::of(path)?;
        let encoder = BatchEncoder { path: path.to_owned(), format, fields: fields.to_vec() };
        let file = AtomicFile::create(path)?;
        let sink = match format {
            Format::Parquet => {
                ParquetWriter::new(file, fields, metadata).map(Box::new).map(Sink::Parquet)
            }
            Format::Csv => CsvWriter::new(file, fields).map(Sink::Csv),
            Format::Arrow => {
                ArrowWriter::new(file, fields, metadata).map(Box::new).map(Sink::Arrow)
            }
        };
        Ok(Self { sink: sink.map_err(|error| encoder.failure(error))?, encoder })
    }

    pub fn encoder(&self) -> BatchEncoder {
        self.encoder.clone()
    }

    /// Encodes and appends rows. In Parquet they become one row group.
    pub fn write(&mut self, batch: &[Cells<'_>]) -> Result<()> {
        self.append(self.encoder.encode(batch)?)
    }

    /// `batch` must come from this writer's own [`encoder`](Self::encoder).
    pub fn append(&mut self, batch: EncodedBatch) -> Result<()> {
        let written = match (&mut self.sink, batch) {
            (Sink::Parquet(sink), EncodedBatch::Parquet(group)) => sink.append(group),
            (Sink::Csv(sink), EncodedBatch::Csv(lines)) => sink.append(&lines),
            (Sink::Arrow(sink), EncodedBatch::Arrow(arrays)) => sink.append(arrays),
            _ => Err(io::ErrorKind::InvalidInput.into()),
        };
        written.map_err(|error| self.encoder.failure(error))
    }

    pub fn finish(self) -> Result<()> {
        let file = match self.sink {
            Sink::Parquet(sink) => sink.finish(),
            Sink::Csv(sink) => sink.finish(),
            Sink::Arrow(sink) => sink.finish(),
        };
        file.map_err(|error| self.encoder.failure(error))?.commit()
    }
}
