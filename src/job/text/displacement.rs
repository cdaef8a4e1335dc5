//! Which of a job's own keys make way for a setting that contradicts them.

/// Each shape of season that has keys of its own, and those keys.
const SHAPES: [(&str, &[&str]); 3] = [
    ("fourier", &["cos", "sin"]),
    ("terms", &["closed"]),
    ("table", &["values", "file", "interpolation"]),
];
const OF_FILE: [&str; 6] = ["column", "time", "time_unit", "date_order", "sheet", "decimal"];

/// The keys of a `[forcing.NAME]` section that cannot stand beside `key`. `value` is its new text.
pub fn in_forcing(key: &str, value: &str) -> Vec<&'static str> {
    let shape = match SHAPES.iter().find(|(_, keys)| keys.contains(&key)) {
        Some(&(shape, _)) => shape,
        None if key == "shape" => value,
        None => return Vec::new(),
    };
    let others = SHAPES.iter().filter(|&&(other, _)| other != shape);
    let mut displaced: Vec<&str> = others.flat_map(|(_, keys)| keys.iter().copied()).collect();
    displaced.push("shape");
    if key == "file" {
        displaced.push("values");
    } else if key == "values" || shape != "table" {
        displaced.push("file");
        displaced.extend(OF_FILE);
    }
    displaced
}
