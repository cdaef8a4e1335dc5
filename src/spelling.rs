//! Suggesting the name that a mistyped one stands for.

/// The candidate that `typed` is most likely a slip for, if any is near enough.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let allowed_edits = typed.chars().count().div_ceil(3).min(3);
    candidates
        .into_iter()
        .map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), name))
        .filter(|&(edits, name)| edits <= allowed_edits && edits < name.chars().count())
        .min_by_key(|&(edits, _)| edits)
        .map(|(_, name)| name)
}

/// The name that a column's `header` dresses up, shortens or misspells, as `t0 (years)`, `t_0`,
/// `eps` and `γ` do.
pub fn resembled<'a>(header: &str, names: &[&'a str]) -> Option<&'a str> {
    const SYMBOLS: [(&str, &str); 10] = [
        ("α", "alpha"),
        ("β", "beta"),
        ("γ", "gamma"),
        ("δ", "delta"),
        ("ε", "epsilon"),
        ("μ", "mu"),
        ("σ", "sigma"),
        ("ω", "omega"),
        ("₀", "0"),
        ("naught", "0"),
    ];
    let spelt =
        SYMBOLS.iter().fold(header.to_lowercase(), |text, (from, to)| text.replace(from, to));
    let squashed = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let whole = squashed(&spelt);
    let stem = squashed(spelt.split(['(', '[']).next().unwrap_or_default());
    let has_word = |name: &str| spelt.split(['_', '.', ' ']).any(|word| word == name);
    let is_meant = |name: &&str| {
        let name = squashed(name);
        // Names of a letter or two are all near each other.
        [&whole, &stem].contains(&&name)
            || name.len() > 1 && has_word(&name)
            || stem.len() > 2 && name.len() > stem.len() + 1 && name.starts_with(&stem)
    };
    let long = names.iter().copied().filter(|name| name.len() > 3);
    names.iter().copied().find(is_meant).or_else(|| nearest(header, long))
}

/// A remedy for an unknown name: the nearest candidate, or else all of them.
pub fn suggest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 30;
    let candidates: Vec<&str> = candidates.into_iter().collect();
    if let Some(name) = nearest(typed, candidates.iter().copied()) {
        return format!("did you mean `{name}`?");
    }
    let listed = candidates[..candidates.len().min(MOST_LISTED)].join(", ");
    let more = if candidates.len() > MOST_LISTED { ", ..." } else { "" };
    format!("use one of: {listed}{more}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_recognised_and_strangers_are_not() {
        let names = ["gamma", "epsilon", "R0", "i"];
        assert_eq!(nearest("gama", names), Some("gamma"));
        assert_eq!(nearest("r0", names), Some("R0"));
        assert_eq!(nearest("espilon", names), Some("epsilon"));
        assert_eq!(nearest("x", names), None);
        assert_eq!(suggest("temperature", names), "use one of: gamma, epsilon, R0, i");
    }
}
