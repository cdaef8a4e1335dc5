//! The keys with which a job says how to read a table's file.

use crate::tabular::dates::{DateOrder, TimeUnit};
use crate::tabular::numbers::DecimalMark;

/// What is `None` is judged from the file.
#[derive(Clone, Copy, Default)]
pub struct FileKeys<'a> {
    pub column: Option<&'a str>,
    pub time: Option<&'a str>,
    pub time_unit: Option<TimeUnit>,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<&'a str>,
    pub decimal: Option<DecimalMark>,
}
