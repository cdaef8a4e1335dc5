//! Numbers and lists of names as they appear in messages.

/// The shortest text that reads back as `value`.
pub fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

/// `1,234,567`
pub fn count(value: u64) -> String {
    indicatif::HumanCount(value).to_string()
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
