//! Which keys of a `[forcing.NAME]` section belong to which shape.

use super::data::ShapeName;

/// Each shape that has keys of its own: its name, and those keys.
pub const SHAPES: [(ShapeName, &str, &[&str]); 3] = [
    (ShapeName::Table, "table", &["values", "file", "interpolation"]),
    (ShapeName::Terms, "terms", &["closed"]),
    (ShapeName::Fourier, "fourier", &["cos", "sin"]),
];
/// The keys that say how to read a `file`.
pub const FILE_KEYS: [&str; 9] =
    ["column", "time", "by", "time_unit", "date_order", "sheet", "decimal", "where", "missing"];

/// The keys that cannot stand beside `key`. `value` is its new text.
pub fn displaced_by(key: &str, value: &str) -> Vec<&'static str> {
    let shape = match SHAPES.iter().find(|(.., keys)| keys.contains(&key)) {
        Some(&(_, shape, _)) => shape,
        None if key == "shape" => value,
        None => return Vec::new(),
    };
    let others = SHAPES.iter().filter(|&&(_, other, _)| other != shape);
    let mut displaced: Vec<&str> = others.flat_map(|(.., keys)| keys.iter().copied()).collect();
    displaced.push("shape");
    if key == "file" {
        displaced.push("values");
    } else if key == "values" || shape != "table" {
        displaced.push("file");
        displaced.extend(FILE_KEYS);
    }
    displaced
}
