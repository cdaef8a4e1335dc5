//! A finished table, which any number of readers can stream through Arrow's C interface.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{ArrowError, DataType, SchemaRef};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder as Builder;
use parquet::file::reader::ChunkReader;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::columns;
use super::watch::watched;
use crate::error::{Error, Result};
use crate::job::Column;

/// A smaller file is read whole, so that a loop over many runs keeps no files open.
const MOST_BYTES_HELD: u64 = 16 << 20;
const BATCH_ROWS: usize = 65_536;

type Batches = Box<dyn Iterator<Item = Result<RecordBatch, ArrowError>> + Send>;

#[pyclass(frozen, module = "episweep._native")]
#[derive(Clone)]
pub struct Rows {
    schema: SchemaRef,
    #[pyo3(get)]
    count: u64,
    contents: Contents,
}

/// A later run may replace a Parquet file, so its name is never used again.
#[derive(Clone)]
enum Contents {
    Batches(Arc<[RecordBatch]>),
    Parquet(Bytes),
    /// Its readers share one position in it, and take turns.
    ParquetFile(Arc<Mutex<File>>),
}

impl Rows {
    pub fn of_batches(schema: SchemaRef, batches: Vec<RecordBatch>) -> Self {
        let count = batches.iter().map(|batch| batch.num_rows() as u64).sum();
        Self { schema, count, contents: Contents::Batches(batches.into()) }
    }

    pub fn of_parquet(path: &Path) -> Result<Self> {
        let open = || {
            let file = File::open(path)?;
            let footer = Builder::try_new(file.try_clone()?)?;
            let count = footer.metadata().file_metadata().num_rows().unsigned_abs();
            let contents = match file.metadata()?.len() {
                ..=MOST_BYTES_HELD => Contents::Parquet(fs::read(path)?.into()),
                _ => Contents::ParquetFile(Arc::new(Mutex::new(file))),
            };
            Ok(Self { schema: footer.schema().clone(), count, contents })
        };
        open().map_err(|error: io::Error| Error::io("read", path, error))
    }

    fn batches(&self, columns: Vec<usize>) -> Result<Batches, ArrowError> {
        match self.contents.clone() {
            Contents::Batches(all) => {
                Ok(Box::new((0..all.len()).map(move |k| all[k].project(&columns))))
            }
            Contents::Parquet(bytes) => read(bytes, columns),
            Contents::ParquetFile(file) => {
                let turn = file.lock().unwrap_or_else(PoisonError::into_inner);
                let mut batches = read(turn.try_clone()?, columns)?;
                drop(turn);
                Ok(Box::new(std::iter::from_fn(move || {
                    let _turn = file.lock();
                    batches.next()
                })))
            }
        }
    }
}

#[pymethods]
impl Rows {
    #[getter]
    fn names(&self) -> Vec<&String> {
        self.schema.fields().iter().map(|field| field.name()).collect()
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let all = (0..self.schema.fields().len()).collect();
        let batches = py.detach(|| self.batches(all)).map_err(unreadable)?;
        let reader = RecordBatchIterator::new(batches, self.schema.clone());
        let stream = FFI_ArrowArrayStream::new(Box::new(reader));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }

    fn column<'py>(
        &self,
        index: usize,
        watcher: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let rows = self.clone();
        let column = watched(watcher, move |worker| {
            let mut column = match rows.schema.field(index).data_type() {
                DataType::Float64 => Column::Float(Vec::new()),
                DataType::Int64 => Column::Integer(Vec::new()),
                _ => Column::Text(Vec::new()),
            };
            for batch in rows.batches(vec![index]).map_err(unreadable)? {
                worker.interrupt.check()?;
                append(&mut column, &batch.map_err(unreadable)?);
            }
            Ok(column)
        })?;
        Ok(columns::array(watcher.py(), column))
    }
}

fn read(parquet: impl ChunkReader + 'static, columns: Vec<usize>) -> Result<Batches, ArrowError> {
    let builder = Builder::try_new(parquet)?;
    let mask = ProjectionMask::roots(builder.parquet_schema(), columns);
    Ok(Box::new(builder.with_projection(mask).with_batch_size(BATCH_ROWS).build()?))
}

/// `batch` has one column, of the same kind.
fn append(column: &mut Column, batch: &RecordBatch) {
    let cells = batch.column(0);
    match column {
        Column::Float(all) => {
            all.extend(cells.as_primitive::<Float64Type>().iter().map(|x| x.unwrap_or(f64::NAN)));
        }
        Column::Integer(all) => all.extend(cells.as_primitive::<Int64Type>()),
        Column::Text(all) => all.extend(cells.as_string::<i32>().iter().map(|x| x.map(Into::into))),
    }
}

pub fn unreadable(error: ArrowError) -> Error {
    Error::io("read", Path::new("the results"), io::Error::other(error))
}
