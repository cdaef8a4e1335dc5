//! Writing a table to Parquet, CSV or Arrow, a batch at a time and atomically.

mod arrow;
mod atomic;
mod csv;
mod parquet;
mod range;

use std::io;
use std::path::{Path, PathBuf};

use arrow_array::ArrayRef;

pub use self::atomic::AtomicFile;
pub use self::csv::CsvWriter;
pub use self::range::widen;

use self::arrow::ArrowWriter;
use self::parquet::{ParquetWriter, RowGroup};
use crate::error::{Error, Result};
use crate::job::{Column, Job};
use crate::point::Status;
use crate::tabular::ColumnKind;

/// A column's name and type.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub kind: ColumnKind,
}

impl Field {
    pub fn new(name: impl Into<String>, kind: ColumnKind) -> Self {
        Self { name: name.into(), kind }
    }
}

/// One column's share of a batch.
#[derive(Clone, Copy, Debug)]
pub enum Cells<'a> {
    /// NaN is written as null.
    Float(&'a [f64]),
    Integer(&'a [Option<i64>]),
    Text(&'a [Option<String>]),
    /// Written as text.
    Status(&'a [Status]),
}

impl Cells<'_> {
    fn len(self) -> usize {
        match self {
            Self::Float(cells) => cells.len(),
            Self::Integer(cells) => cells.len(),
            Self::Text(cells) => cells.len(),
            Self::Status(cells) => cells.len(),
        }
    }
}

impl<'a> From<&'a Column> for Cells<'a> {
    fn from(column: &'a Column) -> Self {
        match column {
            Column::Float(cells) => Self::Float(cells),
            Column::Integer(cells) => Self::Integer(cells),
            Column::Text(cells) => Self::Text(cells),
        }
    }
}

/// What every file records of where it came from.
pub fn metadata(job: &Job) -> Vec<(&'static str, String)> {
    let version = env!("CARGO_PKG_VERSION");
    vec![("episweep.job", job.resolved().into()), ("episweep.version", version.into())]
}

fn rows_in(batch: &[Cells<'_>]) -> usize {
    batch.first().map_or(0, |cells| cells.len())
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

/// A table on its way to a file, which appears only at [`finish`](Self::finish).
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
