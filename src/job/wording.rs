//! Numbers and lists of names as they appear in messages.

use crate::expr::Expr;

/// The shortest text that reads back as `value`.
pub fn number(value: f64) -> String {
    Expr::Number(value).to_string()
}

/// `1,234,567`
pub fn count(value: u64) -> String {
    let digits = value.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// `1 point`, `2,000 points`
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// `` `a`, `b` and `c` ``
pub fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted: Vec<String> =
        names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    match &quoted[..] {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => quoted.concat(),
    }
}
