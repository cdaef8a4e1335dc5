//! The rows of a Parquet file, or of a folder of them, after a row 0 of the columns' names.

use std::fmt::{Display, Write};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Float16Type, Float32Type,
    Float64Type, Int64Type,
};
use arrow_array::{Array, ArrayRef, RecordBatch, downcast_integer_array, make_array};
use arrow_schema::{DataType, TimeUnit};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};

use super::reader::{Format, Opened, RowReader, too_large};
use crate::job_error::JobError;
use crate::tabular::column::ColumnKind;
use crate::tabular::keys::ReadOptions;
use crate::tabular::row::Row;
use crate::wording::count;

/// Writes one cell of a column as text.
type Writer = Box<dyn Fn(usize, &mut String) -> std::fmt::Result>;

pub fn open(
    name: &str,
    parts: Vec<PathBuf>,
    options: &ReadOptions<'_>,
) -> Result<Opened, JobError> {
    let fields = builder(&parts[0])?.schema().fields().clone();
    let mut rows = 0;
    for part in &parts {
        let builder = builder(part)?;
        if *builder.schema().fields() != fields {
            let cause = format!("{} has other columns than {}", part.display(), parts[0].display());
            return Err(JobError::new(cause, "keep the parts of one table alone in the folder"));
        }
        rows = builder.metadata().file_metadata().num_rows().unsigned_abs().saturating_add(rows);
    }
    if rows > options.most_rows {
        return Err(too_large(name, &format!("{} rows", count(options.most_rows))));
    }
    let (mut header, mut kinds, mut doubts) = (Row::default(), Vec::new(), Vec::new());
    for field in &fields {
        let (name, found) = (field.name(), field.data_type());
        let is_read = writer(&arrow_array::new_empty_array(found)).is_some();
        match found {
            DataType::Duration(_) => doubts.push(format!("the durations in `{name}` are read as days")),
            DataType::Timestamp(_, Some(zone)) if time_zone(zone).is_none() => doubts.push(format!(
                "the time zone {zone} is not known here, so the times in `{name}` are read in UTC"
            )),
            _ if field.extension_type_name() == Some("pandas.period") => doubts.push(format!(
                "the periods in `{name}` are read as bare numbers: save them with to_timestamp()"
            )),
            _ if !is_read => doubts.push(format!("`{name}` is left out, as its type is {found}")),
            _ => {}
        }
        // This is what pandas calls an index that has no name.
        header.cells.push_field(if is_read && !name.starts_with("__index_level_") {
            name
        } else {
            ""
        });
        kinds.push(kind(found));
    }
    let rows_reader = Batches {
        name: name.to_owned(),
        header: Some(header),
        parts: parts.into_iter(),
        part: None,
        writers: Vec::new(),
        left: 0..0,
        line: 0,
        text: String::new(),
    };
    Ok(Opened {
        rows: Box::new(rows_reader),
        format: Format::Parquet { kinds },
        most_rows: rows as usize,
        description: "Parquet".into(),
        doubts,
    })
}

fn builder(path: &Path) -> Result<ParquetRecordBatchReaderBuilder<File>, JobError> {
    let file = File::open(path).map_err(|error| damaged(path.display(), error))?;
    ParquetRecordBatchReaderBuilder::try_new(file).map_err(|error| damaged(path.display(), error))
}

fn damaged(name: impl Display, error: impl Display) -> JobError {
    let remedy = "write it again, uncompressed or with snappy, zstd, gzip or lz4";
    JobError::new(format!("{name} is not a readable Parquet file: {error}"), remedy)
}

struct Batches {
    name: String,
    header: Option<Row>,
    parts: std::vec::IntoIter<PathBuf>,
    part: Option<ParquetRecordBatchReader>,
    /// Of the current batch, with the rows that are left in it.
    writers: Vec<Option<Writer>>,
    left: std::ops::Range<usize>,
    line: usize,
    text: String,
}

impl Batches {
    fn next_batch(&mut self) -> Result<Option<RecordBatch>, JobError> {
        loop {
            if let Some(batch) = self.part.as_mut().and_then(Iterator::next) {
                return batch.map(Some).map_err(|error| damaged(&self.name, error));
            }
            let Some(path) = self.parts.next() else { return Ok(None) };
            self.part = Some(builder(&path)?.build().map_err(|error| damaged(&self.name, error))?);
        }
    }
}

impl RowReader for Batches {
    fn read(&mut self, row: &mut Row) -> Result<bool, JobError> {
        if let Some(header) = self.header.take() {
            *row = header;
            return Ok(true);
        }
        let index = loop {
            if let Some(index) = self.left.next() {
                break index;
            }
            let Some(batch) = self.next_batch()? else { return Ok(false) };
            self.writers = batch.columns().iter().map(writer).collect();
            self.left = 0..batch.num_rows();
        };
        self.line += 1;
        row.line = self.line;
        row.cells.clear();
        for write in &self.writers {
            self.text.clear();
            if write.as_ref().is_some_and(|write| write(index, &mut self.text).is_err()) {
                return Err(damaged(
                    &self.name,
                    format!("a date in row {} is out of range", self.line),
                ));
            }
            row.cells.push_field(&self.text);
        }
        Ok(true)
    }
}

fn kind(found: &DataType) -> ColumnKind {
    match found {
        DataType::Dictionary(_, values) => kind(values),
        _ if found.is_integer() => ColumnKind::Integer,
        _ if found.is_numeric() || matches!(found, DataType::Duration(_)) => ColumnKind::Float,
        _ => ColumnKind::Text,
    }
}

/// `None` for a type that has no place in one cell, such as a list.
fn writer(array: &ArrayRef) -> Option<Writer> {
    macro_rules! each {
        ($typed:expr, |$cells:ident, $k:ident, $out:ident| $write:expr) => {{
            let $cells = $typed.clone();
            Box::new(move |$k: usize, $out: &mut String| $write) as Writer
        }};
        ($typed:expr, $format:literal, $get:ident) => {
            each!($typed, |cells, k, out| write!(out, $format, cells.$get(k)))
        };
    }
    let write: Writer = downcast_integer_array!(
        array => each!(array, "{}", value),
        DataType::Float64 => each!(array.as_primitive::<Float64Type>(), "{:?}", value),
        DataType::Float32 => each!(array.as_primitive::<Float32Type>(), "{:?}", value),
        DataType::Float16 => each!(array.as_primitive::<Float16Type>(), "{:?}", value),
        DataType::Decimal32(..) => each!(array.as_primitive::<Decimal32Type>(), "{}", value_as_string),
        DataType::Decimal64(..) => each!(array.as_primitive::<Decimal64Type>(), "{}", value_as_string),
        DataType::Decimal128(..) => each!(array.as_primitive::<Decimal128Type>(), "{}", value_as_string),
        DataType::Boolean => each!(array.as_boolean(), "{}", value),
        DataType::Utf8 => each!(array.as_string::<i32>(), "{}", value),
        DataType::LargeUtf8 => each!(array.as_string::<i64>(), "{}", value),
        DataType::Utf8View => each!(array.as_string_view(), "{}", value),
        DataType::Binary => each!(array.as_binary::<i32>(), |cells, k, out| {
            out.write_str(&String::from_utf8_lossy(cells.value(k)))
        }),
        DataType::Date32 => each!(array.as_primitive::<Date32Type>(), |cells, k, out| {
            moment(SignedDuration::from_hours(24 * i64::from(cells.value(k))), &TimeZone::UTC, out)
        }),
        DataType::Date64 => each!(array.as_primitive::<Date64Type>(), |cells, k, out| {
            moment(SignedDuration::from_millis(cells.value(k)), &TimeZone::UTC, out)
        }),
        DataType::Timestamp(unit, zone) => {
            let zone = zone.as_deref().and_then(time_zone).unwrap_or(TimeZone::UTC);
            let span = spans(array, *unit)?;
            Box::new(move |k, out| moment(span(k), &zone, out))
        }
        DataType::Duration(unit) => {
            let span = spans(array, *unit)?;
            Box::new(move |k, out| write!(out, "{:?}", span(k).as_secs_f64() / 86_400.0))
        }
        DataType::Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
            let dictionary = array.as_any_dictionary();
            let (keys, write) = (dictionary.normalized_keys(), writer(dictionary.values())?);
            Box::new(move |k, out| write(keys[k], out))
        }
        DataType::Null | DataType::Dictionary(..) => Box::new(|_, _| Ok(())),
        _ => return None,
    );
    // A row of nothing but nulls must not pass for a blank line.
    let null = if kind(array.data_type()) == ColumnKind::Text { "" } else { "NA" };
    Some(match array.nulls().cloned() {
        Some(nulls) => Box::new(
            move |k, out| if nulls.is_null(k) { out.write_str(null) } else { write(k, out) },
        ),
        None => write,
    })
}

/// The cells of a column that counts in `unit`.
fn spans(array: &ArrayRef, unit: TimeUnit) -> Option<impl Fn(usize) -> SignedDuration + use<>> {
    let counts = array.to_data().into_builder().data_type(DataType::Int64).build().ok()?;
    let counts = make_array(counts).as_primitive::<Int64Type>().clone();
    let span = match unit {
        TimeUnit::Second => SignedDuration::from_secs,
        TimeUnit::Millisecond => SignedDuration::from_millis,
        TimeUnit::Microsecond => SignedDuration::from_micros,
        TimeUnit::Nanosecond => SignedDuration::from_nanos,
    };
    Some(move |k| span(counts.value(k)))
}

/// As a clock in `zone` shows it, so that a local midnight stays on its own day.
fn moment(since_1970: SignedDuration, zone: &TimeZone, out: &mut String) -> std::fmt::Result {
    let moment =
        zone.to_datetime(Timestamp::from_duration(since_1970).map_err(|_| std::fmt::Error)?);
    match moment.time() == jiff::civil::Time::midnight() {
        true => write!(out, "{}", moment.date()),
        false => write!(out, "{} {}", moment.date(), moment.time()),
    }
}

/// An offset such as +01:00, or a name in the system's database.
fn time_zone(name: &str) -> Option<TimeZone> {
    let is_name = name.starts_with(char::is_alphabetic) && !name.contains('.');
    let rules = || fs::read(Path::new("/usr/share/zoneinfo").join(name)).ok();
    match name {
        "UTC" | "Etc/UTC" => Some(TimeZone::UTC),
        _ if is_name => TimeZone::tzif(name, &rules()?).ok(),
        _ => jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(name).ok(),
    }
}
