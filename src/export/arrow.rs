//! The Arrow IPC file format, also known as Feather.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Schema};

use super::cells::{Cells, Field};
use crate::tabular::ColumnKind;

pub struct ArrowWriter<W: Write>(FileWriter<W>);

impl<W: Write> ArrowWriter<W> {
    pub fn new(out: W, fields: &[Field], metadata: &[(&str, String)]) -> io::Result<Self> {
        let metadata: HashMap<String, String> =
            metadata.iter().map(|(key, value)| (key.to_string(), value.clone())).collect();
        let schema = schema(fields).with_metadata(metadata);
        FileWriter::try_new(out, &schema).map(Self).map_err(into_io)
    }

    pub fn append(&mut self, arrays: Vec<ArrayRef>) -> io::Result<()> {
        let batch = RecordBatch::try_new(self.0.schema().clone(), arrays).map_err(into_io)?;
        self.0.write(&batch).map_err(into_io)
    }

    pub fn finish(self) -> io::Result<W> {
        self.0.into_inner().map_err(into_io)
    }
}

pub fn schema(fields: &[Field]) -> Schema {
    let field = |field: &Field| {
        let data_type = match field.kind {
            ColumnKind::Float => DataType::Float64,
            ColumnKind::Integer => DataType::Int64,
            ColumnKind::Text => DataType::Utf8,
        };
        arrow_schema::Field::new(&field.name, data_type, true)
    };
    Schema::new(fields.iter().map(field).collect::<Vec<_>>())
}

pub fn array(cells: Cells<'_>) -> ArrayRef {
    match cells {
        Cells::Float(cells) => {
            Arc::new(Float64Array::from_iter(cells.iter().map(|&x| (!x.is_nan()).then_some(x))))
        }
        Cells::Integer(cells) => Arc::new(Int64Array::from_iter(cells)),
        Cells::Text(cells) => Arc::new(StringArray::from_iter(cells)),
        Cells::Status(cells) => {
            Arc::new(StringArray::from_iter_values(cells.iter().map(|status| status.name())))
        }
    }
}

fn into_io(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, error) => error,
        other => io::Error::other(other),
    }
}
