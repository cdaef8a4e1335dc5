//! Parquet, with the pages encoded here and the file around them by the `parquet` crate.
//!
//! The crate's own column writer hashes every value into a dictionary. A grid's columns are runs
//! and cycles, which need no hashing.

mod chunk;
mod footer;
mod page;
mod runs;

use std::io::{self, Write};
use std::sync::Arc;

use parquet::arrow::ArrowSchemaConverter;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::SchemaDescriptor;

use self::chunk::ColumnChunk;
pub use self::footer::Footer;
use self::page::Pages;
use super::cells::{Cells, Field};

/// Finds repeats but skips entropy coding, which gains little on doubles and is slow on them.
const ZSTD_LEVEL: i32 = -1;

/// One batch, ready to be written.
pub struct RowGroup(Vec<ColumnChunk>);

impl RowGroup {
    pub fn encode(fields: &[Field], batch: &[Cells<'_>]) -> io::Result<Self> {
        let (schema, mut zstd) = (schema(fields)?, zstd::bulk::Compressor::new(ZSTD_LEVEL)?);
        let columns = batch.iter().zip(schema.columns());
        let chunks =
            columns.map(|(&cells, column)| ColumnChunk::new(Pages::of(cells), column, &mut zstd));
        chunks.collect::<Result<_, _>>().map(Self).map_err(into_io)
    }
}

pub struct ParquetWriter<W: Write + Send>(SerializedFileWriter<W>);

impl<W: Write + Send> ParquetWriter<W> {
    pub fn new(out: W, fields: &[Field], metadata: &[(&str, String)]) -> io::Result<Self> {
        let metadata =
            metadata.iter().map(|(key, value)| KeyValue::new(key.to_string(), value.clone()));
        let properties =
            WriterProperties::builder().set_key_value_metadata(Some(metadata.collect())).build();
        SerializedFileWriter::new(out, schema(fields)?.root_schema_ptr(), Arc::new(properties))
            .map(Self)
            .map_err(into_io)
    }

    pub fn append(&mut self, RowGroup(chunks): RowGroup) -> io::Result<()> {
        let mut group = self.0.next_row_group().map_err(into_io)?;
        for ColumnChunk { bytes, summary } in chunks {
            group.append_column(&bytes, summary).map_err(into_io)?;
        }
        group.close().map(drop).map_err(into_io)
    }

    pub fn finish(self) -> io::Result<W> {
        self.0.into_inner().map_err(into_io)
    }
}

fn schema(fields: &[Field]) -> io::Result<SchemaDescriptor> {
    ArrowSchemaConverter::new().convert(&super::arrow::schema(fields)).map_err(into_io)
}

/// Keeps the kind of the error, by which a full disk is recognised.
fn into_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |io| *io),
        other => io::Error::other(other),
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::RecordBatch;
    use arrow_array::cast::AsArray;
    use arrow_array::types::{Float64Type, Int64Type};
    use arrow_select::concat::concat_batches;
    use bytes::Bytes;
    use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
    use parquet::file::statistics::Statistics;

    use super::*;
    use crate::point::Status;
    use crate::tabular::ColumnKind;

    const ROWS: usize = 70_001;

    /// Writes one column in three row groups, and reads it back.
    fn round_trip<T>(
        kind: ColumnKind,
        values: &[T],
        cells: impl Fn(&[T]) -> Cells<'_>,
    ) -> (RecordBatch, Statistics) {
        let fields = [Field::new("x", kind)];
        let mut writer = ParquetWriter::new(Vec::new(), &fields, &[]).unwrap();
        for batch in values.chunks(32_000) {
            writer.append(RowGroup::encode(&fields, &[cells(batch)]).unwrap()).unwrap();
        }
        let file = Bytes::from(writer.finish().unwrap());
        let reader = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
        let statistics = reader.metadata().row_group(0).column(0).statistics().unwrap().clone();
        let batches: Vec<RecordBatch> = reader.build().unwrap().map(Result::unwrap).collect();
        (concat_batches(batches[0].schema_ref(), &batches).unwrap(), statistics)
    }

    #[test]
    fn every_pattern_of_doubles_reads_back_with_true_statistics() {
        let patterns: [fn(usize) -> f64; 7] = [
            |_| 0.5,
            |row| (row / 700) as f64 - 3.0,
            |row| (row % 7) as f64,
            |row| (row % 300) as f64,
            |row| (row as f64).sin(),
            |row| if row % 3 == 0 { f64::NAN } else { (row % 5) as f64 },
            |row| if (2000..65_000).contains(&row) { f64::NAN } else { -1.0 },
        ];
        for pattern in patterns {
            let values: Vec<f64> = (0..ROWS).map(pattern).collect();
            let (batch, statistics) = round_trip(ColumnKind::Float, &values, |x| Cells::Float(x));
            let expected = values.iter().map(|&x| (!x.is_nan()).then_some(x));
            assert!(batch.column(0).as_primitive::<Float64Type>().iter().eq(expected));

            let Statistics::Double(statistics) = statistics else { panic!("not doubles") };
            let group = || values[..32_000].iter().copied();
            assert_eq!(statistics.min_opt().copied(), group().reduce(f64::min));
            assert_eq!(statistics.max_opt().copied(), group().reduce(f64::max));
            let nulls = group().filter(|x| x.is_nan()).count() as u64;
            assert_eq!(statistics.null_count_opt(), Some(nulls));
        }
    }

    #[test]
    fn integers_text_and_statuses_read_back() {
        let integers: Vec<_> = (0..ROWS as i64).map(|n| (n % 9 != 0).then_some(5 - n)).collect();
        let (batch, statistics) = round_trip(ColumnKind::Integer, &integers, |x| Cells::Integer(x));
        assert!(batch.column(0).as_primitive::<Int64Type>().iter().eq(integers.iter().copied()));
        assert_eq!(statistics.max_bytes_opt(), Some(&4i64.to_le_bytes()[..]));

        let texts: Vec<_> = integers.iter().map(|n| n.map(|n| format!("é{n}"))).collect();
        let (batch, _) = round_trip(ColumnKind::Text, &texts, |x| Cells::Text(x));
        assert!(batch.column(0).as_string::<i32>().iter().eq(texts.iter().map(Option::as_deref)));

        let statuses: Vec<_> = (0..ROWS).map(|n| Status::ALL[n / (1 + n / 2000) % 7]).collect();
        let (batch, _) = round_trip(ColumnKind::Text, &statuses, |x| Cells::Status(x));
        let names = statuses.iter().map(|status| Some(status.name()));
        assert!(batch.column(0).as_string::<i32>().iter().eq(names));
    }
}
