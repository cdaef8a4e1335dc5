//! The keys of a job file. The comments on them become the descriptions in the JSON Schema.

use indexmap::IndexMap;
use serde::Deserialize;

use super::data::{ForcingSpec, ObservedSpec, SeriesSpec};
use super::groups::{ArraySpec, StratumSpec};
use crate::expr::{Expr, Unit};
use crate::model::{Definition, EventDefinition, MeasureDefinition};
use crate::point::{Background, R0Method};
use crate::space::{SampleSpec, Scale};
use crate::tabular::{DecimalMark, FileKeys, Filter, Literals};

/// The keys that stand before any section. Any other bare KEY in a setting is a parameter.
pub const TOP_KEYS: [&str; 9] = [
    "model",
    "outputs",
    "tolerance",
    "R0_method",
    "points",
    "sample",
    "reduce",
    "parameters",
    "forcing",
];

/// More keys of the job itself, which yield to a parameter of the same name.
pub const YIELDING_KEYS: [&str; 10] = [
    "time_unit",
    "intended",
    "background",
    "define",
    "series",
    "events",
    "strata",
    "arrays",
    "measures",
    "observed",
];

/// The dotted path of a parameter's key.
pub fn key_of(parameter: &str) -> String {
    format!("parameters.{parameter}")
}

/// A model, the points at which to solve it, and the columns to compute.
#[derive(Debug, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "schema", schemars(title = "episweep job"))]
pub struct Document {
    /// The name of a built-in model, or a model of your own.
    pub model: ModelSpec,
    /// The columns to compute. Default: final_size and R0, where the model has them.
    pub outputs: Option<Vec<String>>,
    /// Absolute on final_size, relative on R0. Default: 1e-8.
    pub tolerance: Option<f64>,
    /// How R0 is computed.
    #[serde(default, rename = "R0_method")]
    pub r0_method: R0Method,
    /// The unit of times and rates. Default: year.
    pub time_unit: Option<Unit>,
    /// What R_apparent, extinction_probability and generation_size follow. Default: long_run.
    pub background: Option<Background>,
    /// A CSV, xlsx or Parquet file with one point a row, crossed with any axes.
    pub points: Option<PointsSpec>,
    /// Draws the parameters that are written as { from, to }.
    pub sample: Option<SampleSpec>,
    /// Axes over which only the minimum, mean and maximum are kept.
    #[serde(default)]
    pub reduce: Vec<String>,
    /// A number or an expression is fixed or derived; a list or a range is an axis.
    #[serde(default)]
    pub parameters: IndexMap<String, ParameterSpec>,
    /// The season of each seasonal parameter. Default: a cosine on the model's own.
    pub forcing: Option<IndexMap<String, ForcingSpec>>,
    /// Named expressions, which follow the time and the state. A key may have arguments or indices.
    #[serde(default)]
    pub define: IndexMap<String, Expr>,
    /// Sudden changes of the compartments.
    #[serde(default)]
    pub events: Vec<EventDefinition>,
    /// The groups that names can be indexed by.
    #[serde(default)]
    pub strata: IndexMap<String, StratumSpec>,
    /// A value for each member of one or more strata.
    #[serde(default)]
    pub arrays: IndexMap<String, ArraySpec>,
    /// More columns: questions about the course, and arithmetic over their answers.
    #[serde(default)]
    pub measures: IndexMap<String, MeasureDefinition>,
    /// Functions of time that are given by data.
    #[serde(default)]
    pub series: IndexMap<String, SeriesSpec>,
    /// Data to compare the model with.
    #[serde(default)]
    pub observed: IndexMap<String, ObservedSpec>,
    /// What you do mean, though a warning doubts it. Each warning says what to list.
    #[serde(default)]
    pub intended: Vec<String>,
    /// For a `by` column, the labels that [parameters] lists under its name.
    #[serde(skip)]
    pub places: IndexMap<String, Vec<String>>,
}

impl Document {
    /// Whether some section has one table for each value of a column with this name.
    pub fn is_split_by(&self, column: &str) -> bool {
        let of_forcing = self.forcing.iter().flatten().map(|(_, spec)| &spec.by);
        let all = of_forcing.chain(self.series.values().map(|spec| &spec.by));
        let all = all.chain(self.observed.values().map(|spec| &spec.by));
        all.flatten().any(|by| by.to_lowercase() == column.to_lowercase())
    }
}

#[derive(Debug)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), serde(untagged))]
pub enum ModelSpec {
    Named(
        #[cfg_attr(feature = "schema", schemars(extend("enum" = crate::model::builtin::ALL.map(|x| x.name))))]
         String,
    ),
    Own(Box<Definition>),
}

#[derive(Debug)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), serde(untagged))]
pub enum ParameterSpec {
    One(Expr),
    List(Vec<Expr>),
    Range(RangeSpec),
}

impl ParameterSpec {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::One(expr) => vec![expr],
            Self::List(values) => values.iter().collect(),
            Self::Range(range) => [&range.from, &range.to].into_iter().chain(&range.step).collect(),
        }
    }
}

/// Evenly spaced values; with neither `points` nor `step`, the span that `sample` draws from.
#[derive(Debug, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct RangeSpec {
    /// The first value.
    pub from: Expr,
    /// The last value.
    pub to: Expr,
    /// How many values.
    pub points: Option<f64>,
    /// The distance between values.
    pub step: Option<Expr>,
    /// Whether `to` itself is included. Default: true.
    pub endpoint: Option<bool>,
    /// Whether the values or their logarithms are evenly spaced.
    #[serde(default)]
    pub scale: Scale,
}

#[derive(Debug)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), serde(untagged))]
pub enum PointsSpec {
    Path(String),
    Described(PointsFile),
}

#[derive(Debug, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct PointsFile {
    /// The path, relative to the job file.
    pub file: String,
    /// The worksheet, if several hold data.
    pub sheet: Option<String>,
    /// The decimal mark, if the numbers leave it in doubt.
    pub decimal: Option<DecimalMark>,
    /// Only the rows that hold these values, such as { site = "coast" }.
    #[serde(rename = "where")]
    pub filter: Option<Filter>,
    /// The values that stand for a blank, such as [-999].
    pub missing: Option<Literals>,
}

impl PointsFile {
    pub fn keys(&self) -> FileKeys<'_> {
        let (filter, missing) = (self.filter.as_ref(), self.missing.as_ref());
        let (sheet, decimal) = (self.sheet.as_deref(), self.decimal);
        FileKeys { sheet, decimal, filter, missing, ..FileKeys::default() }
    }
}
