//! The keys of `[strata]` and `[arrays]`.

use serde::Deserialize;

use crate::expr::Expr;
use crate::tabular::DecimalMark;

#[derive(Debug)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), serde(untagged))]
pub enum StratumSpec {
    Count(f64),
    Labels(Vec<Label>),
    File(LabelsFile),
}

#[derive(Debug)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Label(
    #[cfg_attr(feature = "schema", schemars(extend("type" = ["string", "number"])))] pub String,
);

/// The distinct values of a column, in the order in which they first appear.
#[derive(Debug, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct LabelsFile {
    /// A CSV or xlsx file, relative to the job file.
    pub file: String,
    /// The column of labels.
    pub column: String,
    /// The worksheet, if several hold data.
    pub sheet: Option<String>,
}

/// It needs `values` or `file`.
#[derive(Debug, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct ArraySpec {
    /// Its stratum, or its strata. The first index of a matrix is the row.
    pub over: Nested<String>,
    /// Numbers or expressions; for a matrix, a list for each row.
    pub values: Option<Nested<Expr>>,
    /// A CSV or xlsx file in place of `values`, relative to the job file.
    pub file: Option<String>,
    /// The file's column of values, if it has one row for each member.
    pub column: Option<String>,
    /// The worksheet, if several hold data.
    pub sheet: Option<String>,
    /// The decimal mark, if the numbers leave it in doubt.
    pub decimal: Option<DecimalMark>,
}

/// The keys of an array that say where its values are read from.
pub const ARRAY_FILE_KEYS: [&str; 4] = ["file", "column", "sheet", "decimal"];

#[derive(Debug)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), serde(untagged))]
pub enum Nested<T> {
    One(T),
    List(Vec<Nested<T>>),
}

impl<T> Nested<T> {
    pub fn flattened(&self) -> Vec<&T> {
        match self {
            Self::One(only) => vec![only],
            Self::List(items) => items.iter().flat_map(Self::flattened).collect(),
        }
    }

    /// Whether it is lists within lists of these lengths, the outermost first.
    pub fn has_shape(&self, lengths: &[usize]) -> bool {
        match (self, lengths) {
            (Self::One(_), []) => true,
            (Self::List(items), [length, inner @ ..]) => {
                items.len() == *length && items.iter().all(|item| item.has_shape(inner))
            }
            _ => false,
        }
    }
}
