//! Numbers and lists of names as they appear in messages.

use std::collections::BTreeMap;

/// The shortest text that reads back as `value`.
pub fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

/// To four digits.
pub fn rounded(value: f64) -> String {
    number(format!("{value:.3e}").parse().unwrap_or(value))
}

/// `text` with what could steer a terminal written out as an escape. Line feeds and tabs stay.
pub fn printable(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c.is_control() && !matches!(c, '\n' | '\t') || reorders(c) {
            true => shown += &format!("\\u{:04x}", u32::from(c)),
            false => shown.push(c),
        }
    }
    shown
}

/// `1,234,567`
pub fn count(value: u64) -> String {
    indicatif::HumanCount(value).to_string()
}

/// `1 point`, `2,000 points`
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// `3 work_limit, 1 not_finite`
pub fn failures(counts: &BTreeMap<&str, u64>) -> String {
    let each = counts.iter().map(|(status, &points)| format!("{} {status}", count(points)));
    each.collect::<Vec<_>>().join(", ")
}

/// The warning about the points with these statuses, if there are any.
pub fn failed_points(counts: &BTreeMap<&str, u64>) -> Option<String> {
    let (points, why) = (counted(counts.values().sum(), "point"), failures(counts));
    (!counts.is_empty()).then(|| format!("{points} failed ({why}): the `status` column says which"))
}

/// `` `a`, `b` and `c` ``
pub fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted: Vec<String> =
        names.into_iter().map(|name| format!("`{}`", name.as_ref().replace('\n', "\\n"))).collect();
    match &quoted[..] {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => quoted.concat(),
    }
}
