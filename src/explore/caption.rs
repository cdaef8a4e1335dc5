//! The sentence under a figure that says what was held fixed.

use crate::expr::Unit;
use crate::job::Job;
use crate::model::{Season, Shape};
use crate::plot::short;

/// The significant digits of a parameter in a figure.
pub const DIGITS: usize = 5;

/// The model, its seasons, the `slices` (each `name = value`) and the fixed parameters.
pub fn setting(job: &Job, slices: impl Iterator<Item = String>) -> String {
    let model = job.model();
    let mut sentence = match job.model_name() {
        Some(name) if model.builtin.is_some() => format!("Model {name}"),
        Some(name) => format!("Model {name} as the job changes it"),
        None => "The job's own model".to_owned(),
    };
    let season = |season: &Season| {
        format!(", {} forcing on {}", shape(&season.shapes.all[0]), model.forced_name(season))
    };
    sentence.extend(model.seasons.iter().map(season));
    let fixed =
        job.fixed().into_iter().map(|(name, value)| format!("{name} = {}", as_typed(value)));
    let values: Vec<String> = slices.chain(fixed).collect();
    if values.is_empty() { sentence + "." } else { format!("{sentence}; {}.", values.join(", ")) }
}

/// The label of an axis of times.
pub fn in_unit(name: &str, unit: Option<Unit>) -> String {
    unit.map_or(name.to_owned(), |unit| format!("{name} ({})", unit.name()))
}

/// A value such as 2020.15 keeps the digits that it was typed with.
fn as_typed(value: f64) -> String {
    let long = short(value, 8);
    if long.parse() == Ok(value) { long } else { short(value, DIGITS) }
}

fn shape(shape: &Shape) -> &'static str {
    match shape {
        _ if *shape == Shape::cosine() => "cosine",
        _ if *shape == Shape::sine() => "sine",
        Shape::Harmonics(_) => "Fourier",
        Shape::Pieces(_) => "tabulated",
    }
}
