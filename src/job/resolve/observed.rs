//! The `[observed.NAME]` sections, checked and with their files read.

use std::sync::Arc;

use serde_json::{Value, json};

use super::data::{Data, Table};
use super::reading::{File, Reader};
use super::spacing::{Calendar, Spacing};
use crate::expr::Expr;
use crate::job::parse::{Document, ObservedSpec};
use crate::job_error::JobError;
use crate::limits;
use crate::model::{Distribution, ObservationDefinition, Observed};
use crate::sorting::Arrange;
use crate::tabular::Origin;
use crate::tabular::series::Knot;
use crate::wording::number;

/// The `interval` of rows that each reach to their neighbour.
pub const UNEVEN: &str = "uneven";

pub struct ObservedPlan {
    pub name: String,
    pub definition: ObservationDefinition,
    /// With its blanks, which show the rows' spacing.
    pub data: Data,
    is_uneven: bool,
    calendar: Option<Calendar>,
}

impl ObservedPlan {
    /// What a table's times suggest, if that is what sets its intervals.
    pub fn guessed_spacing(&self, table: &Table) -> Option<Spacing> {
        Spacing::of(&table.times).filter(|_| self.reads_spacing() && !self.is_uneven)
    }

    fn reads_spacing(&self) -> bool {
        self.definition.is_integral && self.definition.interval.is_none()
    }

    /// The rows of each place.
    pub fn places(&self) -> Result<Arc<[Box<[Observed]>]>, JobError> {
        let rows = |(label, table): &(String, Table)| {
            let Table { times, values, .. } = table;
            let lengths = match self.guessed_spacing(table).unwrap_or(Spacing::Uneven) {
                _ if !self.reads_spacing() => vec![0.0; times.len()],
                spacing if times.len() > 1 => {
                    spacing.lengths(times, self.definition.dated, self.calendar)
                }
                _ => {
                    let cause = "one row alone does not show how long a time it covers";
                    let remedy = r#"give its length, as in interval = "1 week""#;
                    return Err(self.data.blame(label, &JobError::new(cause, remedy)));
                }
            };
            let rows = times.iter().zip(lengths).zip(&values[..]);
            let rows = rows.map(|((&time, spacing), &value)| Observed { time, spacing, value });
            Ok(rows.filter(|row| !row.value.is_nan()).collect())
        };
        self.data.tables.iter().map(rows).collect()
    }

    /// What stands for it in a sweep's identity.
    pub fn canonical(&self) -> Value {
        let mut form = self.data.canonical();
        (form["model"], form[UNEVEN]) = (json!(self.definition), json!(self.is_uneven));
        form["origin"] = json!(self.calendar.map(|(origin, _)| origin.to_string()));
        form
    }
}

/// Sorted by name, so that the order of the sections cannot change a result's last digit.
pub fn plan(
    document: &Document,
    reader: &mut Reader<'_, '_>,
) -> Result<Vec<ObservedPlan>, JobError> {
    if document.observed.len() > limits::SEASONS {
        let cause = format!("there are more than the limit of {} observed series", limits::SEASONS);
        return Err(JobError::new(cause, "for one series a place, use `by`").at("observed"));
    }
    let mut specs: Vec<(&String, &ObservedSpec)> = document.observed.iter().collect();
    specs.arrange_by_key(|(name, _)| *name);
    let plan = |(name, spec): (&String, &ObservedSpec)| {
        let key = format!("observed.{name}");
        let mut definition = definition(&key, spec).map_err(|error| error.at(&key))?;
        let is_word = |x: &mut Expr| {
            *x == Expr::Name(UNEVEN.into()) && !document.parameters.contains_key(UNEVEN)
        };
        let is_uneven = definition.interval.take_if(is_word).is_some();
        let Some(path) = &spec.file else {
            let remedy = r#"name it, as in file = "cases.csv""#;
            return Err(JobError::new("these observations have no `file`", remedy).at(key));
        };
        let file = File { key: &key, path, keys: spec.file_keys() };
        let ends_intervals = definition.is_integral && spec.dated.is_none();
        let data =
            reader.knots(file, spec.origin, ends_intervals, |rows| checked(rows, &definition))?;
        let calendar = spec.origin.map(|Origin(date)| (date, reader.days_per_unit));
        Ok(ObservedPlan { name: name.clone(), definition, data, is_uneven, calendar })
    };
    specs.into_iter().map(plan).collect()
}

fn definition(key: &str, spec: &ObservedSpec) -> Result<ObservationDefinition, JobError> {
    let (expected, is_integral) = match (&spec.value, &spec.integral) {
        (Some(value), None) => (value.clone(), false),
        (None, Some(rate)) => (rate.clone(), true),
        _ => {
            let cause = "observations need either `value` or `integral`, to say what is expected";
            let remedy = r#"give one, such as value = "I" for those who are ill, or integral = "beta * S * I" for new cases"#;
            return Err(JobError::new(cause, remedy));
        }
    };
    let distribution = spec.distribution.ok_or_else(|| {
        let remedy = r#"add distribution = "poisson", "negative_binomial" with `size`, or "normal" with `sd`"#;
        JobError::new("these observations have no `distribution`", remedy)
    })?;
    let keys = [
        ("interval", spec.interval.is_some(), is_integral, "an `integral`"),
        ("dated", spec.dated.is_some(), is_integral, "an `integral`"),
        (
            "size",
            spec.size.is_some(),
            distribution == Distribution::NegativeBinomial,
            "a negative binomial",
        ),
        ("sd", spec.sd.is_some(), distribution == Distribution::Normal, "a normal distribution"),
    ];
    if let Some((part, .., owner)) = keys.iter().find(|&&(_, is_given, fits, _)| is_given && !fits)
    {
        let cause = format!("`{part}` belongs to {owner}, and this is none");
        return Err(JobError::new(cause, "remove it").at(format!("{key}.{part}")));
    }
    let spread = spec.size.as_ref().or(spec.sd.as_ref()).cloned();
    if let Some(part) = distribution.spread_key().filter(|_| spread.is_none()) {
        let remedy = format!("add {part} = ..., a number or a parameter to fit");
        return Err(JobError::new(format!("this distribution needs `{part}`"), remedy));
    }
    let (interval, dated) = (spec.interval.clone(), spec.dated.unwrap_or_default());
    Ok(ObservationDefinition { expected, is_integral, interval, dated, distribution, spread })
}

fn checked(mut rows: Vec<Knot>, definition: &ObservationDefinition) -> Result<Vec<Knot>, JobError> {
    let fault = |&Knot { time, value, line }: &Knot| {
        let text = number(value);
        let (fault, remedy) = match value {
            _ if value.is_infinite() || time.is_infinite() => {
                ("is not finite, or its time is not", "correct it".into())
            }
            _ if value.is_nan() || !definition.distribution.is_of_counts() => return None,
            ..0.0 => {
                ("is a negative count", format!("correct it, or skip it with missing = [{text}]"))
            }
            _ if value.fract() == 0.0 => return None,
            _ => (
                "is not a whole count",
                r#"give the counts themselves, or use distribution = "normal" for rates and means"#
                    .into(),
            ),
        };
        Some((line, JobError::new(format!("{text} on line {line} {fault}"), remedy)))
    };
    if let Some((_, error)) = rows.iter().filter_map(fault).min_by_key(|(line, _)| *line) {
        return Err(error);
    }
    rows.dedup_by(|later, kept| {
        let is_idle = later.time == kept.time && (later.value.is_nan() || kept.value.is_nan());
        if is_idle && kept.value.is_nan() {
            *kept = *later;
        }
        is_idle
    });
    match rows.array_windows().find(|[a, b]| a.time == b.time && definition.is_integral) {
        Some([a, b]) => Err(JobError::new(
            format!(
                "lines {} and {} both count the interval at time {}",
                a.line,
                b.line,
                number(a.time)
            ),
            "add them up, or tell the rows apart with `where` or `by`",
        )),
        None => Ok(rows),
    }
}
