//! A setting's value as TOML, from what was typed.

use toml::de::DeValue;

/// Keys whose value is a name or a path, whatever it looks like.
pub const TEXT_KEYS: [&str; 6] = ["file", "by", "column", "time", "sheet", "decimal"];
/// Keys whose value is a list, even of one item.
const LIST_KEYS: [&str; 9] =
    ["outputs", "intended", "times", "reduce", "cos", "sin", "values", "infected", "seeds"];
/// Deeper than any key or value of a job.
pub const MAX_DEPTH: usize = 8;

/// The TOML for the key at `path`.
pub fn literal_for(path: &[String], value: &str) -> String {
    let last = path[path.len() - 1].as_str();
    // The last part is then a name of the user's, and no key of ours.
    let is_parameter = path[0] == "parameters"
        || path.len() == 2 && matches!(path[0].as_str(), "define" | "measures" | "strata");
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

/// `text` as a TOML string on one line.
pub fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
