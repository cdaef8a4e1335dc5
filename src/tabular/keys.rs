//! The keys with which a job says how to read a file.

use indexmap::IndexMap;
use jiff::civil::Date;
use serde::Deserialize;
use toml::Value;

use super::dates::{DateOrder, TimeUnit};
use super::numbers::{DecimalMark, Numbers, is_missing};
use crate::limits;
use crate::wording::number;

/// What is `None` is judged from the file.
#[derive(Clone, Copy, Default)]
pub struct FileKeys<'a> {
    pub column: Option<&'a str>,
    pub time: Option<&'a str>,
    pub by: Option<&'a str>,
    pub time_unit: Option<TimeUnit>,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<&'a str>,
    pub decimal: Option<DecimalMark>,
    pub filter: Option<&'a Filter>,
    pub missing: Option<&'a Literals>,
}

impl FileKeys<'_> {
    /// Whether the cell is a word or a mark for a blank, usual or listed.
    pub fn is_blank(self, cell: &str) -> bool {
        is_missing(cell) || self.missing.is_some_and(|codes| codes.texts.iter().any(|x| x == cell))
    }
}

#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    pub keys: FileKeys<'a>,
    /// How to write a key for this file, with KEY standing for it.
    pub key_template: &'a str,
    pub most_rows: u64,
    /// Whether a cell is a name that the header is expected to hold. With none, no header is sought.
    pub is_heading: Option<&'a dyn Fn(&str) -> bool>,
}

impl Default for ReadOptions<'_> {
    fn default() -> Self {
        let (keys, most_rows) = (FileKeys::default(), limits::FILE_ROWS);
        Self { keys, key_template: "KEY", most_rows, is_heading: None }
    }
}

impl ReadOptions<'_> {
    pub fn written(&self, key: &str) -> String {
        self.key_template.replace("KEY", key)
    }
}

/// The key `where`: what each of some columns must hold.
pub type Filter = IndexMap<String, Literals>;

/// A number, a text or a date, or a list of them.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(try_from = "Value")]
#[cfg_attr(feature = "schema", schemars(with = "serde_json::Value"))]
pub struct Literals {
    texts: Vec<String>,
    numbers: Vec<f64>,
}

impl TryFrom<Value> for Literals {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        let mut all = Self::default();
        for item in value.as_array().cloned().unwrap_or_else(|| vec![value]) {
            match item {
                Value::String(text) => all.texts.push(text.trim().to_owned()),
                Value::Integer(whole) => all.numbers.push(whole as f64),
                Value::Float(value) => all.numbers.push(value),
                Value::Datetime(date) => all.texts.push(date.to_string()),
                Value::Boolean(true) => all.texts.extend(["true", "True", "TRUE"].map(Into::into)),
                Value::Boolean(_) => all.texts.extend(["false", "False", "FALSE"].map(Into::into)),
                _ => return Err("expected a number, a text in quotes, or a list of them"),
            }
        }
        Ok(all)
    }
}

impl Literals {
    /// A number matches however it is spelt, and a text only as it stands.
    pub fn matches(&self, cell: &str, numbers: Numbers) -> bool {
        self.texts.iter().any(|text| text == cell)
            || !self.numbers.is_empty()
                && numbers.read(cell).is_ok_and(|value| self.numbers.contains(&value))
    }

    pub fn listed(&self) -> Vec<String> {
        self.texts.iter().cloned().chain(self.numbers.iter().copied().map(number)).collect()
    }
}

/// A date, such as 2020-01-31.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(try_from = "Value")]
#[cfg_attr(feature = "schema", schemars(with = "String"))]
pub struct Origin(pub Date);

impl TryFrom<Value> for Origin {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        text.parse().map(Self).map_err(|_| "expected a date such as 2020-01-31")
    }
}
