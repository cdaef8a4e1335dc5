//! The `[series.NAME]` sections, checked and with their files read.

use serde_json::{Value, json};

use super::data::{Data, Table};
use super::reading::{File, Reader, all_finite, within_limit};
use crate::expr::is_name;
use crate::job::parse::shapes::FILE_KEYS;
use crate::job::parse::{Document, SeriesSpec};
use crate::job_error::JobError;
use crate::limits;
use crate::model::{Interpolation, Pieces, Series, Shape, Shapes, Slot};
use crate::sorting::Arrange;
use crate::tabular::series::Knot;
use crate::wording::number;

pub struct SeriesPlan {
    pub name: String,
    pub data: Data,
    repeats: bool,
    interpolation: Interpolation,
}

impl SeriesPlan {
    /// `by` is the slot of a point's place.
    pub fn series(&self, by: Option<Slot>) -> Series {
        let shape = |(_, table): &(String, Table)| {
            let Table { times, values, .. } = table.clone();
            Shape::Pieces(match self.repeats {
                true => Pieces::bins(values, self.interpolation),
                false => Pieces::knots(times, values, self.interpolation),
            })
        };
        let shapes = Shapes::new(self.data.tables.iter().map(shape).collect(), by);
        Series { repeats: self.repeats, shapes }
    }

    /// What stands for it in a sweep's identity.
    pub fn canonical(&self) -> Value {
        let mut form = self.data.canonical();
        (form["repeat"], form["interpolation"]) = (json!(self.repeats), json!(self.interpolation));
        form
    }
}

/// Sorted by name, so that the order of the sections cannot change a result's last digit.
pub fn plan(document: &Document, reader: &mut Reader<'_, '_>) -> Result<Vec<SeriesPlan>, JobError> {
    if document.series.len() > limits::SEASONS {
        let cause = format!("there are more than the limit of {} series", limits::SEASONS);
        return Err(JobError::new(cause, "for one series a place, use `by`").at("series"));
    }
    let mut specs: Vec<(&String, &SeriesSpec)> = document.series.iter().collect();
    specs.arrange_by_key(|(name, _)| *name);
    let plan = |(name, spec): (&String, &SeriesSpec)| {
        let key = format!("series.{name}");
        let repeats = spec.repeat.unwrap_or(true);
        refuse_stray_keys(name, spec, repeats, reader).map_err(|error| error.at(&key))?;
        let data = data(&key, spec, repeats, reader).map_err(|error| error.at(&key))?;
        let numbers = data.tables.iter().flat_map(|(_, table)| [&table.times, &table.values]);
        all_finite(numbers.flat_map(|numbers| &numbers[..])).map_err(|error| error.at(&key))?;
        Ok(SeriesPlan {
            name: name.clone(),
            data,
            repeats,
            interpolation: spec.interpolation.unwrap_or_default(),
        })
    };
    specs.into_iter().map(plan).collect()
}

fn refuse_stray_keys(
    name: &str,
    spec: &SeriesSpec,
    repeats: bool,
    reader: &Reader<'_, '_>,
) -> Result<(), JobError> {
    let has = |part: &&str| reader.source.has(&["series", name, part]);
    let refusal = |part, cause: String, remedy: &str| {
        Err(JobError::new(cause, remedy).at(format!("series.{name}.{part}")))
    };
    if !is_name(name) {
        let remedy = "use letters, digits and _, start with a letter, and avoid the names of units";
        return Err(JobError::new(format!("`{name}` cannot name a series"), remedy));
    }
    if let Some(part) =
        FILE_KEYS.into_iter().chain(["origin"]).find(has).filter(|_| spec.file.is_none())
    {
        return refusal(
            part,
            format!("`{part}` says how to read a `file`, but there is none"),
            "add `file`, or remove the key",
        );
    }
    if let Some(part) = ["origin", "times"].into_iter().find(has).filter(|_| repeats) {
        return refusal(
            part,
            format!("`{part}` dates a series, but this one repeats every period"),
            "add repeat = false, or remove the key",
        );
    }
    Ok(())
}

fn data(
    key: &str,
    spec: &SeriesSpec,
    repeats: bool,
    reader: &mut Reader<'_, '_>,
) -> Result<Data, JobError> {
    match (&spec.file, &spec.values, &spec.times) {
        (Some(path), None, None) => {
            let file = File { key, path, keys: spec.file_keys() };
            if repeats {
                reader.bins(file, true)
            } else {
                reader.knots(file, spec.origin, false, distinct)
            }
        }
        (None, Some(values), _) if values.is_empty() => {
            Err(JobError::new("this list is empty", "give it at least one value")
                .at(format!("{key}.values")))
        }
        (None, Some(values), times) => {
            within_limit(values.len(), limits::TABLE_VALUES, "values")?;
            let times = times.as_deref().unwrap_or_default();
            if !repeats && (times.len() != values.len() || !times.is_sorted_by(|a, b| a < b)) {
                let cause =
                    "a series that does not repeat needs a time for each value, in rising order";
                return Err(JobError::new(cause, "give times = [...], as long as `values`")
                    .at(format!("{key}.times")));
            }
            Ok(Data::single(key, times, values))
        }
        _ => Err(JobError::new(
            "a series needs either `values` or `file`",
            "give exactly one of them, and `times` only with `values`",
        )),
    }
}

/// A row may be there twice, but a series cannot have two values at once.
fn distinct(mut knots: Vec<Knot>) -> Result<Vec<Knot>, JobError> {
    knots.retain(|knot| !knot.value.is_nan());
    knots.dedup_by(|a, b| (a.time, a.value) == (b.time, b.value));
    if let Some([a, b]) = knots.array_windows().find(|[a, b]| a.time == b.time) {
        let cause = format!(
            "lines {} and {} give different values at time {}",
            a.line,
            b.line,
            number(a.time)
        );
        return Err(JobError::new(
            cause,
            "keep one of them, or tell the rows apart with `where` or `by`",
        ));
    }
    Ok(knots)
}
