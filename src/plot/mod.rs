//! Draws a [`Figure`] of plain numbers as PNG or SVG, with no system fonts or libraries.

mod bands;
mod canvas;
mod colour;
mod contours;
mod curves;
mod dots;
mod figure;
mod frame;
mod heat;
mod jumps;
mod key;
mod layout;
mod number;
mod png;
mod scale;
mod svg;
mod text;

use std::path::Path;

pub use figure::{Axis, Bands, Curve, Datum, Dot, Dots, Figure, Heat, Key, Marks, Panel};
pub use number::short;
pub use scale::{Scale, Spread};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Svg,
}

impl Format {
    /// The format that a file's extension asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "png" => Some(Self::Png),
            "svg" => Some(Self::Svg),
            _ => None,
        }
    }
}

/// The contents of a picture file.
pub fn render(figure: &Figure, format: Format) -> std::io::Result<Vec<u8>> {
    let canvas = layout::draw(figure);
    match format {
        Format::Png => png::render(&canvas),
        Format::Svg => svg::render(&canvas),
    }
}
