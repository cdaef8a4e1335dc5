//! The `[forcing.NAME]` sections, checked and with their files read.

use serde::Serialize;

use super::context::Context;
use crate::expr::Expr;
use crate::job::parse::shapes::{FILE_KEYS, SHAPES};
use crate::job::parse::{ForcingSpec, Interpolation, Parsed, ShapeName};
use crate::job::remarks::Remarks;
use crate::job_error::JobError;
use crate::limits;
use crate::model::{Forcing, Shape};
use crate::tabular::series::{self, Reading};
use crate::wording::{count, number};

pub struct SeasonPlan {
    pub forcing: Forcing,
    pub shape_spec: ShapeSpec,
    pub amplitude: Expr,
    pub phase: Expr,
    has_file: bool,
}

/// A shape with its keys, as the resolved job shows it.
#[derive(Debug, Serialize)]
#[serde(tag = "shape", rename_all = "lowercase")]
pub enum ShapeSpec {
    Cos,
    Sin,
    Fourier { cos: Vec<f64>, sin: Vec<f64> },
    Table { interpolation: Interpolation, values: Vec<f64> },
    Terms { closed: Vec<[f64; 2]> },
}

impl SeasonPlan {
    pub fn name(&self) -> &str {
        &self.forcing.parameter
    }

    /// What to do about a table's values below 0, if it has any.
    pub fn below_zero(&self) -> Option<String> {
        let ShapeSpec::Table { values, .. } = &self.shape_spec else { return None };
        series::below_zero(values)
    }

    /// The values of a table that came from a file.
    pub fn file_values(&self) -> Option<&[f64]> {
        match &self.shape_spec {
            ShapeSpec::Table { values, .. } if self.has_file => Some(values),
            _ => None,
        }
    }
}

/// Sorted by name, so that the order of the sections cannot change a result's last digit.
pub fn plan(
    Parsed { source, document }: &Parsed<'_>,
    seasonal: Option<&String>,
    context: &Context<'_>,
    remarks: &mut Remarks,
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
    specs.sort_by_key(|(name, _)| *name);
    let season = |(name, spec): (&String, &ForcingSpec)| {
        let key = format!("forcing.{name}");
        let read = |written: &str| {
            let key = format!("{key}.file");
            let path = context.find(source, &key, written);
            remarks.files.extend(path.canonicalize());
            let Reading { mut groups, note, warnings, negative } =
                series::bins(&path, spec.file_keys()).map_err(|error| error.at(key))?;
            remarks.notes.push(format!("forcing.{name}: {note}"));
            remarks.warnings.extend(warnings.into_iter().chain(negative));
            Ok(groups.swap_remove(0).1)
        };
        let named = shape_name(&key, spec, |part| source.has(&["forcing", name, part]))?;
        let shape_spec = shape_spec(&key, named, spec, read).map_err(|error| error.at(&key))?;
        Ok(SeasonPlan {
            forcing: Forcing { parameter: name.clone(), shape: shape(&shape_spec) },
            shape_spec,
            amplitude: spec.amplitude.clone().unwrap_or_else(|| Expr::Name("epsilon".into())),
            phase: spec.phase.clone().unwrap_or(Expr::Number(0.0)),
            has_file: spec.file.is_some(),
        })
    };
    specs.into_iter().map(season).collect()
}

fn shape(shape_spec: &ShapeSpec) -> Shape {
    match shape_spec {
        ShapeSpec::Cos => Shape::cosine(),
        ShapeSpec::Sin => Shape::sine(),
        ShapeSpec::Fourier { cos, sin } => Shape::fourier(cos, sin),
        ShapeSpec::Table { interpolation: Interpolation::Step, values } => {
            Shape::step_table(values)
        }
        ShapeSpec::Table { interpolation: Interpolation::Linear, values } => {
            Shape::linear_table(values)
        }
        ShapeSpec::Terms { closed } => Shape::terms(closed),
    }
}

fn shape_spec(
    key: &str,
    shape: ShapeName,
    spec: &ForcingSpec,
    read: impl FnOnce(&str) -> Result<Vec<f64>, JobError>,
) -> Result<ShapeSpec, JobError> {
    let at = |part: &'static str| move |error: JobError| error.at(format!("{key}.{part}"));
    match shape {
        ShapeName::Cos => Ok(ShapeSpec::Cos),
        ShapeName::Sin => Ok(ShapeSpec::Sin),
        ShapeName::Fourier => fourier(spec),
        ShapeName::Terms => terms(spec.closed.as_deref()).map_err(at("closed")),
        ShapeName::Table => {
            let values = match (&spec.values, &spec.file) {
                (Some(values), None) => usable(values.clone()).map_err(at("values"))?,
                (None, Some(file)) => usable(read(file)?).map_err(at("file"))?,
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

fn within_limit(len: usize, limit: usize, things: &str) -> Result<(), JobError> {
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

fn all_finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> Result<(), JobError> {
    match values.into_iter().find(|value| !value.is_finite() || value.abs() > 1e100) {
        Some(value) => {
            let cause = format!("{} cannot be part of a season", number(*value));
            Err(JobError::new(cause, "give finite numbers of ordinary size"))
        }
        None => Ok(()),
    }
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

fn usable(values: Vec<f64>) -> Result<Vec<f64>, JobError> {
    within_limit(values.len(), limits::TABLE_VALUES, "values")?;
    all_finite(&values)?;
    let size: f64 = values.iter().map(|value| value.abs()).sum();
    if values.iter().sum::<f64>() <= (size * 1e-9).max(1e-100) {
        let cause = "a table is divided by its mean, and this one's is not positive";
        return Err(JobError::new(
            cause,
            series::below_zero(&values)
                .unwrap_or_else(|| "give counts or rates, at least one of them above 0".into()),
        ));
    }
    Ok(values)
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
    closed.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    if !Shape::terms(&closed).value(0.0).is_finite() {
        return Err(JobError::new("these spans close the whole year", "leave some days open"));
    }
    Ok(ShapeSpec::Terms { closed })
}
