//! Getting a section's data from its file, or from the store that has kept them.

use super::context::Context;
use super::data::Data;
use crate::job::parse::Source;
use crate::job::parse::shapes::FILE_KEYS;
use crate::job::remarks::Remarks;
use crate::job_error::JobError;
use crate::limits;
use crate::tabular::series::{self, Knot, Reading};
use crate::tabular::{FileKeys, Origin};
use crate::wording::{count, number};

pub struct Reader<'a, 'b> {
    pub source: &'a Source<'a>,
    pub context: &'a Context<'b>,
    pub remarks: &'a mut Remarks,
    /// The length of the job's unit of time.
    pub days_per_unit: f64,
}

/// A section's `file`, and how to read it.
#[derive(Clone, Copy)]
pub struct File<'a> {
    /// The section, such as `series.humidity`.
    pub key: &'a str,
    pub path: &'a str,
    pub keys: FileKeys<'a>,
}

/// The times, the values and the first line of a table.
type Contents = (Vec<f64>, Vec<f64>, Option<usize>);

impl Reader<'_, '_> {
    /// The bins of one period.
    pub fn bins(&mut self, file: File<'_>, may_be_negative: bool) -> Result<Data, JobError> {
        let read = |path: &_| {
            let mut reading = series::bins(path, file.keys)?;
            reading.warnings.extend(reading.negative.take().filter(|_| !may_be_negative));
            Ok(reading)
        };
        self.load(file, false, read, |values| Ok((Vec::new(), values, None)))
    }

    /// Rows at their own times, as far as `accept` keeps them. `ends_intervals` if each time is
    /// taken, unasked, for the end of an interval.
    pub fn knots(
        &mut self,
        file: File<'_>,
        origin: Option<Origin>,
        ends_intervals: bool,
        accept: impl Fn(Vec<Knot>) -> Result<Vec<Knot>, JobError>,
    ) -> Result<Data, JobError> {
        let days_per_unit = self.days_per_unit;
        let read = |path: &_| {
            let mut reading = series::knots(path, file.keys, origin, days_per_unit)?;
            reading.warnings.extend(reading.starts.take().filter(|_| ends_intervals));
            Ok(reading)
        };
        self.load(file, origin.is_some(), read, |knots| {
            let knots = accept(knots)?;
            let (times, values) = knots.iter().map(|knot| (knot.time, knot.value)).unzip();
            Ok((
                times,
                values,
                knots.iter().find(|knot| !knot.value.is_nan()).map(|knot| knot.line),
            ))
        })
    }

    fn load<T>(
        &mut self,
        file: File<'_>,
        has_dates: bool,
        read: impl FnOnce(&std::path::Path) -> Result<Reading<T>, JobError>,
        accept: impl Fn(T) -> Result<Contents, JobError>,
    ) -> Result<Data, JobError> {
        let key = file.key;
        let mut parts =
            FILE_KEYS.iter().chain(&["file", "repeat", "origin", "distribution", "integral"]);
        let is_changed = parts.any(|part| self.source.is_changed(&format!("{key}.{part}")))
            || has_dates && self.source.is_changed("time_unit");
        if let Some(stored) =
            self.context.stored_data.iter().find(|data| data.key == key && !is_changed)
        {
            return Ok(stored.clone());
        }
        let file_key = format!("{key}.file");
        let path = self.context.find(self.source, &file_key, file.path);
        self.remarks.files.extend(path.canonicalize());
        let reading = read(&path).map_err(|error| error.at(&file_key))?;
        self.remarks.notes.push(format!("{key}: {}", reading.note));
        self.remarks.warnings.extend(reading.warnings);
        let mut data =
            Data { key: key.into(), by: file.keys.by.map(str::to_owned), tables: Vec::new() };
        for (label, contents) in reading.groups {
            let blame = |error| data.blame(&label, &error);
            let (times, values, first_line) = accept(contents).map_err(blame)?;
            usable(&values).map_err(blame)?;
            data.push(label, &times, values.into(), first_line);
        }
        Ok(data)
    }
}

pub fn within_limit(len: usize, limit: usize, things: &str) -> Result<(), JobError> {
    if len <= limit {
        return Ok(());
    }
    let cause = format!(
        "there are {} {things}, and the limit is {}",
        count(len as u64),
        count(limit as u64)
    );
    Err(JobError::new(cause, "describe the season less finely"))
}

pub fn all_finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> Result<(), JobError> {
    match values.into_iter().find(|value| !value.is_finite() || value.abs() > 1e100) {
        Some(value) => {
            let cause = format!("{} cannot be part of a season", number(*value));
            Err(JobError::new(cause, "give finite numbers of ordinary size"))
        }
        None => Ok(()),
    }
}

fn usable(values: &[f64]) -> Result<(), JobError> {
    within_limit(values.len(), limits::TABLE_VALUES, "values")?;
    match values {
        [] => Err(JobError::new("there are no values", "give at least one")),
        _ => Ok(()),
    }
}
