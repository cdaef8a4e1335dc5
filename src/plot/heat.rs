//! Heat maps: cells painted pixel by pixel, under their contours.

use tiny_skia::ColorU8;

use super::canvas::{Area, Canvas, PIXELS};
use super::colour::{Colour, PAPER, UNFINISHED};
use super::contours;
use super::figure::{Datum, Heat, Key};
use super::frame::Frame;
use super::scale::Scale;

pub fn draw(canvas: &mut Canvas, frame: &Frame<'_>, heat: &Heat, key: &Key) {
    let area = frame.area;
    let columns = cells_under_pixels(&frame.panel.x.scale, &heat.x, area.width);
    let rows = cells_under_pixels(&frame.panel.y.scale, &heat.y, area.height);
    let fills: Vec<Fill> = heat.cells.iter().map(|&cell| Fill::new(key, cell)).collect();
    paint(canvas, area, |column, row, height| {
        fills[rows[height - 1 - row] * heat.x.len() + columns[column]].at(column, row)
    });
    // A failure must show even where its cell is thinner than a pixel.
    if heat.x.len() as f64 > area.width || heat.y.len() as f64 > area.height {
        mark_failures(canvas, frame, heat, key);
    }
    contours::draw(canvas, frame, heat, key);
}

/// Marks the edges of the patches of failed cells; their insides show anyway.
fn mark_failures(canvas: &mut Canvas, frame: &Frame<'_>, heat: &Heat, key: &Key) {
    const MOST_MARKED: usize = 5000;
    let width = heat.x.len();
    let failed = |cell: Option<usize>| cell.is_some_and(|cell| heat.cells[cell] == Datum::Failed);
    let starts_patch = |&cell: &usize| {
        failed(Some(cell)) && !(failed(cell.checked_sub(1)) && failed(cell.checked_sub(width)))
    };
    for cell in (0..heat.cells.len()).filter(starts_patch).take(MOST_MARKED) {
        let position = frame.position(heat.x[cell % width], heat.y[cell / width]);
        canvas.disc(position, 1.0, Colour::of_datum(key, Datum::Failed));
    }
}

/// For each pixel along an axis, the cell whose centre is nearest.
fn cells_under_pixels(scale: &Scale, centres: &[f64], length: f64) -> Vec<usize> {
    let edge = |pair: &[f64]| (scale.fraction(pair[0]) + scale.fraction(pair[1])) / 2.0;
    let edges: Vec<f64> = centres.windows(2).map(edge).collect();
    let pixels = (length * PIXELS).round();
    (0..pixels as usize)
        .map(|pixel| edges.partition_point(|&edge| edge < (pixel as f64 + 0.5) / pixels))
        .collect()
}

/// Patterns tell unfinished and chaotic cells from the others even when printed in grey.
#[derive(Clone, Copy)]
pub enum Fill {
    Plain(Colour),
    Striped,
    Speckled(Colour),
}

impl Fill {
    pub fn new(key: &Key, cell: Datum) -> Self {
        match cell {
            Datum::Unfinished => Self::Striped,
            Datum::Chaotic(value) => Self::Speckled(Colour::of_datum(key, Datum::Value(value))),
            _ => Self::Plain(Colour::of_datum(key, cell)),
        }
    }

    pub fn at(self, column: usize, row: usize) -> Colour {
        match self {
            Self::Striped if (column + row) % 12 < 4 => UNFINISHED,
            Self::Striped => PAPER,
            Self::Speckled(colour) if column % 6 < 2 && row % 6 < 2 => colour.contrasting(),
            Self::Plain(colour) | Self::Speckled(colour) => colour,
        }
    }
}

/// Fills `area` with `colour(column, row, rows)`, the rows counted from the top.
pub fn paint(canvas: &mut Canvas, area: Area, colour: impl Fn(usize, usize, usize) -> Colour) {
    let mut image = area.blank_image();
    let (width, height) = (image.width() as usize, image.height() as usize);
    for (k, pixel) in image.pixels_mut().iter_mut().enumerate() {
        let Colour([red, green, blue]) = colour(k % width, k / width, height);
        *pixel = ColorU8::from_rgba(red, green, blue, u8::MAX).premultiply();
    }
    canvas.image(area, image);
}
