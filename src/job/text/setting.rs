//! `KEY=VALUE`: one key of a job, given on the command line.

use std::fmt;
use std::str::FromStr;

use toml::de::DeValue;

use super::TOP_KEYS;
use super::recipe::quoted;
use crate::job::JobError;

/// Keys whose value is a name or a path, whatever it looks like.
const TEXT_KEYS: [&str; 5] = ["file", "column", "time", "sheet", "decimal"];
/// Keys whose value is a list, even of one item.
const LIST_KEYS: [&str; 7] = ["outputs", "reduce", "cos", "sin", "values", "infected", "seeds"];
/// Deeper than any key or value of a job.
const MAX_DEPTH: usize = 8;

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
    typed: String,
    pub(super) path: Vec<String>,
    /// The value as TOML, or `None` to remove the key.
    pub(super) literal: Option<String>,
}

impl FromStr for Setting {
    type Err = JobError;

    fn from_str(typed: &str) -> Result<Self, JobError> {
        let malformed = || {
            let remedy = "write it without spaces around the `=`, such as R0=1.5";
            JobError::new(format!("`{typed}` is not KEY=VALUE"), remedy)
        };
        let (key, value) = typed.split_once('=').ok_or_else(malformed)?;
        let mut path: Vec<String> = key.split('.').map(|part| part.trim().to_owned()).collect();
        if path.len() > MAX_DEPTH || path.iter().any(String::is_empty) {
            return Err(malformed());
        }
        if !TOP_KEYS.contains(&path[0].as_str()) {
            path.insert(0, "parameters".into());
        }
        let value = value.trim();
        let literal = (!value.is_empty()).then(|| literal_for(&path, value));
        Ok(Self { typed: typed.to_owned(), path, literal })
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.typed)
    }
}

fn literal_for(path: &[String], value: &str) -> String {
    let last = path[path.len() - 1].as_str();
    let is_parameter = path[0] == "parameters";
    let is_text = path == ["points"] || !is_parameter && TEXT_KEYS.contains(&last);
    let is_list = !is_parameter && LIST_KEYS.contains(&last) && !value.starts_with('[');
    if is_text && !value.starts_with(['"', '\'', '{']) {
        quoted(value)
    } else if is_list || split(value).len() > 1 {
        literal(&format!("[{value}]"), MAX_DEPTH)
    } else {
        literal(value, MAX_DEPTH)
    }
}

/// `text` as TOML, with the quotes that a shell has eaten put back.
fn literal(text: &str, depth: usize) -> String {
    let text = text.trim();
    if DeValue::parse(text).is_ok_and(|value| !value.get_ref().is_datetime()) {
        return text.to_owned();
    }
    let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close).filter(|_| depth > 0);
    if let Some(items) = inside('[', ']') {
        let items: Vec<String> = split(items).iter().map(|item| literal(item, depth - 1)).collect();
        return format!("[{}]", items.join(", "));
    }
    let entry = |entry: &&str| {
        let (key, value) = entry.split_once('=')?;
        Some(format!("{} = {}", quoted(key.trim()), literal(value, depth - 1)))
    };
    let entries = inside('{', '}')
        .and_then(|entries| split(entries).iter().map(entry).collect::<Option<Vec<_>>>());
    match (entries, text.parse::<f64>()) {
        (Some(entries), _) => format!("{{ {} }}", entries.join(", ")),
        (None, Ok(number)) if number.is_nan() => "nan".into(),
        (None, Ok(number)) => format!("{number:?}"),
        (None, Err(_)) => quoted(text),
    }
}

/// The parts between the commas that lie outside all brackets and quotes.
fn split(text: &str) -> Vec<&str> {
    let (mut depth, mut quote) = (0_i64, None);
    let separates = |c: char| {
        match (quote, c) {
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '"' | '\'') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return c == ',' && depth == 0,
        }
        false
    };
    text.split(separates).filter(|part| !part.trim().is_empty()).collect()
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
