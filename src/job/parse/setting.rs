//! `KEY=VALUE`: one key of a job, given from outside its text.

use std::fmt;
use std::str::FromStr;

use super::document::{TOP_KEYS, YIELDING_KEYS};
use super::literal::{MAX_DEPTH, literal_for};
use crate::job_error::JobError;

/// A `KEY=VALUE` that overrides one key of a job.
///
/// KEY is a parameter, or the dotted path of any other key. VALUE is TOML in which quotes, and the
/// brackets of a list, may be left out. An empty VALUE removes the key.
///
/// ```
/// # use episweep::job::Setting;
/// for text in ["R0=1.1,1.5", "forcing.beta.shape=sin", "t0={from=0,to=1,points=5}"] {
///     assert_eq!(text.parse::<Setting>().unwrap().to_string(), text);
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    /// As messages show it.
    text: String,
    path: Vec<String>,
    /// Whether KEY is a key of the job itself, unless the job has a parameter of that name.
    yields: bool,
    /// The value as TOML, or `None` to remove the key.
    pub(super) literal: Option<String>,
}

impl Setting {
    /// Gives `key` a number, a text, a list or a table. A text is never split or read as TOML.
    pub(crate) fn new(key: &str, value: impl Into<toml::Value>) -> Result<Self, JobError> {
        let literal = value.into().to_string();
        Self::of_key(key, format!("{key}={literal}"), |_| Some(literal))
    }

    /// Removes `key`.
    pub(crate) fn removal(key: &str) -> Result<Self, JobError> {
        Self::of_key(key, format!("{key}="), |_| None)
    }

    fn of_key(
        key: &str,
        text: String,
        literal_at: impl FnOnce(&[String]) -> Option<String>,
    ) -> Result<Self, JobError> {
        let mut path: Vec<String> = key.split('.').map(|part| part.trim().to_owned()).collect();
        if path.len() > MAX_DEPTH || path.iter().any(String::is_empty) {
            return Err(malformed(&text));
        }
        let yields = YIELDING_KEYS.contains(&path[0].as_str());
        if !TOP_KEYS.contains(&path[0].as_str()) {
            path.insert(0, "parameters".into());
        }
        Ok(Self { text, literal: literal_at(&path[usize::from(yields)..]), path, yields })
    }

    /// The path of its key, in a job of which `is_parameter` knows the names.
    pub(super) fn path(&self, is_parameter: impl Fn(&[String]) -> bool) -> &[String] {
        &self.path[usize::from(self.yields && !is_parameter(&self.path[1..]))..]
    }
}

impl FromStr for Setting {
    type Err = JobError;

    fn from_str(text: &str) -> Result<Self, JobError> {
        let (key, value) = text.split_once('=').ok_or_else(|| malformed(text))?;
        let value = Some(value.trim()).filter(|value| !value.is_empty());
        Self::of_key(key, text.to_owned(), |path| Some(literal_for(path, value?)))
    }
}

fn malformed(text: &str) -> JobError {
    let remedy = "write it without spaces around the `=`, such as R0=1.5";
    JobError::new(format!("`{text}` is not KEY=VALUE"), remedy)
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_brackets_may_be_left_out() {
        for (typed, path, literal) in [
            ("R0=1.5", "parameters.R0", "1.5"),
            ("R0=.5,2", "parameters.R0", "[0.5, 2]"),
            ("gamma=1/(7 days)", "parameters.gamma", r#""1/(7 days)""#),
            ("t0.points=5", "parameters.t0.points", "5"),
            ("outputs=waves", "outputs", r#"["waves"]"#),
            ("points=a,b.csv", "points", r#""a,b.csv""#),
            ("forcing.m.column=2020", "forcing.m.column", r#""2020""#),
            ("i={to=1,scale=log}", "parameters.i", r#"{ "to" = 1, "scale" = "log" }"#),
        ] {
            let setting: Setting = typed.parse().unwrap();
            assert_eq!(setting.path.join("."), path);
            assert_eq!(setting.literal.as_deref(), Some(literal));
        }
    }
}
