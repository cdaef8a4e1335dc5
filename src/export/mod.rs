//! Writing a table to Parquet, CSV or Arrow, a batch at a time and atomically.

mod arrow;
mod atomic;
mod csv;
mod parquet;

use std::io;
use std::path::{Path, PathBuf};

pub use self::atomic::AtomicFile;
pub use self::csv::CsvWriter;

use self::arrow::ArrowWriter;
use self::parquet::ParquetWriter;
use crate::error::{Error, Result};
use crate::job::{Column, ColumnKind, Job};
use crate::point::Status;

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

/// A table on its way to a file, which appears only at [`finish`](Self::finish).
pub struct TableWriter {
    path: PathBuf,
    format: Format,
}

enum Format {
    Parquet(Box<ParquetWriter<AtomicFile>>),
    Csv(Box<CsvWriter<AtomicFile>>),
    Arrow(Box<ArrowWriter<AtomicFile>>),
}

impl TableWriter {
    /// The extension of `path` chooses the format. CSV has no room for `metadata`.
    pub fn create(path: &Path, fields: &[Field], metadata: &[(&str, String)]) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let file = || AtomicFile::create(path);
        let format = match extension.to_str() {
            Some("parquet") => {
                ParquetWriter::new(file()?, fields, metadata).map(Box::new).map(Format::Parquet)
            }
            Some("csv") => CsvWriter::new(file()?, fields).map(Box::new).map(Format::Csv),
            Some("arrow") => {
                ArrowWriter::new(file()?, fields, metadata).map(Box::new).map(Format::Arrow)
            }
            _ => {
                let cause = format!("{} is in no known format for a table", path.display());
                return Err(Error::argument(cause, "end its name in .parquet, .csv or .arrow"));
            }
        };
        Ok(Self { path: path.to_owned(), format: format.map_err(failed_to_write(path))? })
    }

    /// Appends rows. `batch` has one entry for each field, all of one length.
    pub fn write(&mut self, batch: &[Cells<'_>]) -> Result<()> {
        let written = match &mut self.format {
            Format::Parquet(writer) => writer.write(batch),
            Format::Csv(writer) => writer.write(batch),
            Format::Arrow(writer) => writer.write(batch),
        };
        written.map_err(failed_to_write(&self.path))
    }

    pub fn finish(self) -> Result<()> {
        let file = match self.format {
            Format::Parquet(writer) => writer.finish(),
            Format::Csv(writer) => writer.finish(),
            Format::Arrow(writer) => writer.finish(),
        };
        file.map_err(failed_to_write(&self.path))?.commit()
    }
}

fn failed_to_write(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |error| Error::io("write", path, error)
}
