//! Turning the messages of the TOML reader into a cause and a remedy.

use toml::value::Datetime;

use super::document::{TOP_KEYS, YIELDING_KEYS};
use crate::job_error::JobError;
use crate::spelling::suggest;

/// For text that is not TOML. `line` is where the reader stopped.
pub fn in_syntax(message: &str, line: &str) -> JobError {
    let code = line.split('#').next().unwrap_or(line);
    let remedy = if code.contains(['“', '”', '„', '‘', '’']) {
        "replace the curly quotes with straight ones"
    } else if code.contains(['\u{a0}', '\u{200b}', '\u{feff}']) {
        "retype the line: it holds an invisible character, such as a no-break space"
    } else if code.contains('\\') {
        r"write the path with / or in single quotes, such as 'C:\data\counts.csv'"
    } else if code.trim() == "[model]" {
        r#"keep either model = "..." or the [model] section"#
    } else if code.split_once('=').is_some_and(|(key, _)| is_unquoted_pattern(key)) {
        r#"put a key with brackets in quotes: "S[age]" = ..."#
    } else if message.contains("duplicate") {
        "give each key once"
    } else if has_decimal_comma(code) {
        "write decimals with a point, and lists in square brackets"
    } else {
        r#"write key = value, with text and expressions in quotes, such as gamma = "1 / (7 days)""#
    };
    JobError::new(format!("this is not valid TOML: {message}"), remedy)
}

fn is_unquoted_pattern(key: &str) -> bool {
    key.trim_end().ends_with([']', ')']) && !key.trim_start().starts_with(['"', '\''])
}

fn has_decimal_comma(code: &str) -> bool {
    let is_decimal = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
    code.as_bytes().windows(3).any(is_decimal)
}

/// For a key that a job does not have, or a value of the wrong kind. `written` is the text to blame.
pub fn in_content(message: &str, written: &str) -> JobError {
    let wants_expression = message.ends_with("an expression in quotes");
    let mut quoted = message.split('`').skip(1).step_by(2);
    let first = quoted.next().unwrap_or_default();
    if written == "[events]" {
        JobError::new("the events are a list", "head each of them [[events]], in double brackets")
    } else if wants_expression && written.parse::<Datetime>().is_ok() {
        let remedy = "give a number on the axis of t0, such as the days since t = 0";
        JobError::new("this key does not take a date", remedy)
    } else if wants_expression && message.starts_with("invalid type: sequence") {
        let remedy = "give one value; to sweep it, give the list to a parameter and name that here";
        JobError::new("this key does not take the list given", remedy)
    } else if message.starts_with("unknown field") {
        let known: Vec<&str> = quoted.collect();
        if TOP_KEYS.contains(&first) || YIELDING_KEYS.contains(&first) {
            return misplaced(first);
        }
        let mut remedy = suggest(first, known.iter().copied());
        if known.contains(&"parameters") {
            remedy += " (parameters go under [parameters])";
        }
        JobError::new(format!("unknown key `{first}`"), remedy)
    } else if message.starts_with("unknown variant") {
        JobError::new(format!("`{first}` is not one of the choices here"), suggest(first, quoted))
    } else if message.starts_with("missing field") {
        JobError::new(format!("the key `{first}` is missing"), format!("add {first} = ..."))
    } else if let Some((found, known)) = unexpected_keys(message) {
        JobError::new(format!("unknown key `{found}`"), suggest(found, known.split(", ")))
    } else if let Some((found, expected)) = message.rsplit_once(", expected ") {
        JobError::new(in_plain_words(found), format!("give {}", in_plain_words(expected)))
    } else if let Some((cause, remedy)) = message.rsplit_once(": ") {
        JobError::new(cause, remedy)
    } else {
        JobError::new(message, "give a value of the kind that docs/job-files.md shows for this key")
    }
}

/// How the reader reports an unknown key inside a choice, such as a kernel's stage.
fn unexpected_keys(message: &str) -> Option<(&str, &str)> {
    message.strip_prefix("unexpected keys in table: ")?.split_once(", available keys: ")
}

pub fn misplaced(key: &str) -> JobError {
    let cause = format!("`{key}` is a key of the job itself, but stands inside a section");
    JobError::new(cause, "move the line above the first [section]")
}

fn in_plain_words(message: &str) -> String {
    if message.starts_with("struct ") || message == "a map" {
        return "a section, or a table in { braces }".into();
    }
    let words = [
        ("invalid type: ", "this key does not take the "),
        ("invalid value: ", "this key does not take the "),
        ("floating point", "number"),
        ("a sequence", "a list in [square brackets]"),
        ("the sequence", "the list given"),
        ("the map", "the table given"),
        ("a string", "text in quotes"),
        ("a boolean", "true or false"),
        ("f64", "a plain number"),
        ("u64", "a whole number that is not negative"),
    ];
    words.iter().fold(message.to_owned(), |text, (jargon, plain)| text.replace(jargon, plain))
}
