//! The sections that bring data into a job: `[forcing]`, `[series]` and `[observed]`.

use serde::{Deserialize, Serialize};

use crate::expr::Expr;
use crate::model::{Dated, Distribution, Interpolation};
use crate::tabular::{DateOrder, DecimalMark, FileKeys, Filter, Literals, Origin, TimeUnit};

/// A section with its own keys, then those that name a file and say how to read it. Serde's
/// `flatten` would accept unknown keys, and lose an error's line.
macro_rules! with_file {
    ($(#[$about:meta])* pub struct $name:ident { $($own:tt)* }) => {
        $(#[$about])*
        #[derive(Debug, Deserialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $($own)*
            /// A CSV, xlsx or Parquet file with the values, relative to the job file.
            pub file: Option<String>,
            /// The file's column of values, if several hold numbers.
            pub column: Option<String>,
            /// The file's column of times, if it is not recognised.
            pub time: Option<String>,
            /// The file's column of places, each of which has its own rows.
            pub by: Option<String>,
            /// What the time column counts; for dates, the bins that they are averaged into.
            pub time_unit: Option<TimeUnit>,
            /// How to read a date such as 03/04/2020.
            pub date_order: Option<DateOrder>,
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

        impl $name {
            pub fn file_keys(&self) -> FileKeys<'_> {
                let Self { time_unit, date_order, decimal, .. } = *self;
                let [column, time, by, sheet] =
                    [&self.column, &self.time, &self.by, &self.sheet].map(Option::as_deref);
                let (filter, missing) = (self.filter.as_ref(), self.missing.as_ref());
                FileKeys { column, time, by, time_unit, date_order, sheet, decimal, filter, missing }
            }
        }
    };
}

with_file! {
    /// Multiplies a parameter by 1 + amplitude·w(t/period − phase), where w has mean 0.
    #[derive(Default)]
    pub struct ForcingSpec {
        /// The shape of w. Default: the one that the other keys imply, or else cos.
        pub shape: Option<ShapeName>,
        /// Default: "epsilon".
        pub amplitude: Option<Expr>,
        /// The delay, as a fraction of the period. Default: 0.
        pub phase: Option<Expr>,
        /// For fourier: the coefficients of cos 2πkx, from k = 1.
        pub cos: Option<Vec<f64>>,
        /// For fourier: the coefficients of sin 2πkx, from k = 1.
        pub sin: Option<Vec<f64>>,
        /// For terms: the [from, to] spans in which school is closed, in days of a 365-day year.
        pub closed: Option<Vec<Vec<f64>>>,
        /// For table: the values of equal bins through the period, in place of a `file`.
        pub values: Option<Vec<f64>>,
        /// For table: how the values are joined. Default: linear.
        pub interpolation: Option<Interpolation>,
    }
}

with_file! {
    /// A function of time in the data's own units, which expressions use by its name.
    pub struct SeriesSpec {
        /// In place of a `file`: the values of equal bins through the period, or those at `times`.
        pub values: Option<Vec<f64>>,
        /// With `values` and repeat = false: the time of each, on the axis of t0.
        pub times: Option<Vec<f64>>,
        /// How the values are joined. Default: linear.
        pub interpolation: Option<Interpolation>,
        /// Whether it repeats every period, or each row stands at its own time. Default: true.
        pub repeat: Option<bool>,
        /// With dates and repeat = false: the date of t = 0.
        pub origin: Option<Origin>,
    }
}

with_file! {
    /// Data to compare the model with. Their probability is the column log_likelihood.
    pub struct ObservedSpec {
        /// What is expected at each row's time.
        pub value: Option<Expr>,
        /// In place of `value`: a rate, whose integral over each row's interval is expected.
        pub integral: Option<Expr>,
        /// The length of that interval, or "uneven" for from row to row. Default: the rows' spacing.
        pub interval: Option<Expr>,
        /// Which end of its interval a row's time is. Default: end.
        pub dated: Option<Dated>,
        /// How the rows scatter about what is expected.
        pub distribution: Option<Distribution>,
        /// For negative_binomial: the variance is mean + mean²/size.
        pub size: Option<Expr>,
        /// For normal: the standard deviation.
        pub sd: Option<Expr>,
        /// With dates: the date of t = 0.
        pub origin: Option<Origin>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum ShapeName {
    Cos,
    Sin,
    Fourier,
    Table,
    Terms,
}
