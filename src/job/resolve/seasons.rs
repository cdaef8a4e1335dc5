//! The `[forcing.NAME]` sections, checked and with their files read.

use serde::Serialize;

use super::data::{Data, Table};
use super::reading::{File, Reader, all_finite, within_limit};
use crate::expr::Expr;
use crate::job::parse::shapes::{FILE_KEYS, SHAPES};
use crate::job::parse::{ForcingSpec, Parsed, ShapeName};
use crate::job_error::JobError;
use crate::limits;
use crate::model::{Forcing, Interpolation, Shape};
use crate::sorting::Arrange;
use crate::tabular::series;
use crate::wording::number;

pub struct SeasonPlan {
    pub forcing: Forcing,
    pub shape_spec: ShapeSpec,
    pub amplitude: Expr,
    pub phase: Expr,
    /// What a table's file holds.
    pub data: Option<Data>,
    /// The warnings about that file, which may explain a refusal.
    doubts: String,
}

/// A shape with its keys, as the resolved job shows it.
#[derive(Debug, Serialize)]
#[serde(tag = "shape", rename_all = "lowercase")]
pub enum ShapeSpec {
    Cos,
    Sin,
    Fourier {
        cos: Vec<f64>,
        sin: Vec<f64>,
    },
    /// With `by`, the values are those of the first place.
    Table {
        interpolation: Interpolation,
        values: Vec<f64>,
    },
    Terms {
        closed: Vec<[f64; 2]>,
    },
}

impl SeasonPlan {
    pub fn name(&self) -> &str {
        &self.forcing.parameter
    }

    /// What to do about a table's values below 0, if it has any.
    pub fn below_zero(&self) -> Option<String> {
        let ShapeSpec::Table { values, .. } = &self.shape_spec else { return None };
        let of_places = self.by_place().into_iter().flat_map(|data| &data.tables);
        let mut all = of_places.map(|(_, table)| &table.values[..]);
        all.find_map(series::below_zero)
            .or_else(|| series::below_zero(values).filter(|_| self.by_place().is_none()))
            .map(|remedy| remedy + &self.doubts)
    }

    /// Its data, if each place has its own.
    pub fn by_place(&self) -> Option<&Data> {
        self.data.as_ref().filter(|data| data.by.is_some())
    }

    /// The shape of each place.
    pub fn shapes(&self) -> Result<Vec<Shape>, JobError> {
        let (Some(data), ShapeSpec::Table { interpolation, .. }) = (&self.data, &self.shape_spec)
        else {
            return Ok(vec![self.forcing.shape.clone()]);
        };
        let shape = |(label, Table { values, .. }): &(String, Table)| {
            usable(values, &self.doubts).map_err(|error| data.blame(label, &error))?;
            Ok(Shape::table(values.clone(), *interpolation))
        };
        data.tables.iter().map(shape).collect()
    }

    /// The values of a table that came from a file, unless each place has its own.
    pub fn file_values(&self) -> Option<&[f64]> {
        match &self.shape_spec {
            ShapeSpec::Table { values, .. } if self.data.is_some() && self.by_place().is_none() => {
                Some(values)
            }
            _ => None,
        }
    }
}

/// Sorted by name, so that the order of the sections cannot change a result's last digit.
pub fn plan(
    Parsed { source, document }: &Parsed<'_>,
    seasonal: Option<&String>,
    reader: &mut Reader<'_, '_>,
) -> Result<Vec<SeasonPlan>, JobError> {
    let cosine = ForcingSpec::default();
    let mut specs: Vec<(&String, &ForcingSpec)> = match &document.forcing {
        Some(sections) => sections.iter().collect(),
        None => seasonal.into_iter().map(|name| (name, &cosine)).collect(),
    };
    if specs.len() > limits::SEASONS {
        let cause = format!("there are more than the limit of {} seasons", limits::SEASONS);
        return Err(JobError::new(cause, "let several rates share a seasonal factor").at("forcing"));
    }
    specs.arrange_by_key(|(name, _)| *name);
    let season = |(name, spec): (&String, &ForcingSpec)| {
        let key = format!("forcing.{name}");
        let named = shape_name(&key, spec, |part| source.has(&["forcing", name, part]))?;
        let file = spec.file.as_ref().filter(|_| spec.values.is_none());
        let known = reader.remarks.warnings.len();
        let read =
            |path: &String| reader.bins(File { key: &key, path, keys: spec.file_keys() }, false);
        let data = file.map(read).transpose()?;
        let doubts =
            String::from_iter(reader.remarks.warnings[known..].iter().flat_map(|x| ["; ", x]));
        let shape_spec = shape_spec(&key, named, spec, data.as_ref(), &doubts)
            .map_err(|error| error.at(&key))?;
        Ok(SeasonPlan {
            forcing: Forcing { parameter: name.clone(), shape: shape(&shape_spec) },
            shape_spec,
            amplitude: spec.amplitude.clone().unwrap_or_else(|| Expr::Name("epsilon".into())),
            phase: spec.phase.clone().unwrap_or(Expr::Number(0.0)),
            data,
            doubts,
        })
    };
    specs.into_iter().map(season).collect()
}

fn shape(shape_spec: &ShapeSpec) -> Shape {
    match shape_spec {
        ShapeSpec::Cos => Shape::cosine(),
        ShapeSpec::Sin => Shape::sine(),
        ShapeSpec::Fourier { cos, sin } => Shape::fourier(cos, sin),
        ShapeSpec::Table { interpolation, values } => {
            Shape::table(values[..].into(), *interpolation)
        }
        ShapeSpec::Terms { closed } => Shape::terms(closed),
    }
}

fn shape_spec(
    key: &str,
    shape: ShapeName,
    spec: &ForcingSpec,
    data: Option<&Data>,
    doubts: &str,
) -> Result<ShapeSpec, JobError> {
    let at = |part: &'static str| move |error: JobError| error.at(format!("{key}.{part}"));
    match shape {
        ShapeName::Cos => Ok(ShapeSpec::Cos),
        ShapeName::Sin => Ok(ShapeSpec::Sin),
        ShapeName::Fourier => fourier(spec),
        ShapeName::Terms => terms(spec.closed.as_deref()).map_err(at("closed")),
        ShapeName::Table => {
            let values = match (&spec.values, &spec.file) {
                (Some(values), None) => {
                    usable(values, doubts).map(|()| values.clone()).map_err(at("values"))?
                }
                (None, Some(_)) if let Some(data) = data => {
                    let values = data.tables[0].1.values.to_vec();
                    // Which places count is not known yet.
                    if data.by.is_none() {
                        usable(&values, doubts).map_err(at("file"))?;
                    }
                    values
                }
                _ => {
                    let cause = "a table needs either `values` or `file`";
                    return Err(JobError::new(cause, "give exactly one of them"));
                }
            };
            Ok(ShapeSpec::Table { interpolation: spec.interpolation.unwrap_or_default(), values })
        }
    }
}

/// The shape that is named or implied, provided that all the keys belong to it.
fn shape_name(
    key: &str,
    spec: &ForcingSpec,
    has: impl Fn(&str) -> bool,
) -> Result<ShapeName, JobError> {
    let refusal = |part, cause: String, remedy: &str| {
        Err(JobError::new(cause, remedy).at(format!("{key}.{part}")))
    };
    if let Some(part) = FILE_KEYS.into_iter().find(|part| has(part) && !has("file")) {
        let cause = format!("`{part}` says how to read a `file`, but there is none");
        return refusal(part, cause, "add `file`, or remove the key");
    }
    let mut shape = spec.shape;
    for (owner, name, parts) in SHAPES {
        if let Some(part) = parts.iter().find(|part| has(part))
            && *shape.get_or_insert(owner) != owner
        {
            let cause = format!("`{part}` belongs to the shape \"{name}\" alone");
            return refusal(part, cause, "remove the key, or change `shape`");
        }
    }
    Ok(shape.unwrap_or(ShapeName::Cos))
}

fn fourier(spec: &ForcingSpec) -> Result<ShapeSpec, JobError> {
    let [mut cos, mut sin] = [&spec.cos, &spec.sin].map(|terms| terms.clone().unwrap_or_default());
    within_limit(cos.len().max(sin.len()), limits::HARMONICS, "harmonics")?;
    all_finite(cos.iter().chain(&sin))?;
    for terms in [&mut cos, &mut sin] {
        while terms.pop_if(|last| *last == 0.0).is_some() {}
    }
    if cos.is_empty() && sin.is_empty() {
        let remedy = "give `cos`, `sin` or both, such as cos = [0.6, 0.2]";
        return Err(JobError::new("this Fourier series has no terms", remedy));
    }
    Ok(ShapeSpec::Fourier { cos, sin })
}

fn usable(values: &[f64], doubts: &str) -> Result<(), JobError> {
    within_limit(values.len(), limits::TABLE_VALUES, "values")?;
    all_finite(values)?;
    let size: f64 = values.iter().map(|value| value.abs()).sum();
    if values.iter().sum::<f64>() <= (size * 1e-9).max(1e-100) {
        let cause = "a table is divided by its mean, and this one's is not positive";
        return Err(JobError::new(
            cause,
            series::below_zero(values)
                .unwrap_or_else(|| "give counts or rates, at least one of them above 0".into())
                + doubts,
        ));
    }
    Ok(())
}

fn terms(spans: Option<&[Vec<f64>]>) -> Result<ShapeSpec, JobError> {
    let remedy = "give closed = [[from, to], ...] in days from 0 to 365, such as [[199, 252]]";
    let spans =
        spans.ok_or_else(|| JobError::new("terms need the spans that are `closed`", remedy))?;
    within_limit(spans.len(), limits::CLOSED_SPANS, "spans")?;
    let span = |span: &Vec<f64>| match span[..] {
        [from, to] if from != to && span.iter().all(|day| (0.0..=365.0).contains(day)) => {
            Ok([from, to])
        }
        _ => {
            let days: Vec<String> = span.iter().copied().map(number).collect();
            Err(JobError::new(format!("[{}] is not a span of days", days.join(", ")), remedy))
        }
    };
    let mut closed: Vec<[f64; 2]> = spans.iter().map(span).collect::<Result<_, _>>()?;
    closed.arrange_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    if !Shape::terms(&closed).value(0.0).is_finite() {
        return Err(JobError::new("these spans close the whole year", "leave some days open"));
    }
    Ok(ShapeSpec::Terms { closed })
}
