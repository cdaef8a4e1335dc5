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
