//! Curves, which break wherever a value is missing.

use super::canvas::{Area, Canvas, Position};
use super::colour::{Colour, FAILED, FAINT_INK, UNFINISHED};
use super::figure::{Curve, Datum, Key};
use super::frame::Frame;

pub const LINE_WIDTH: f64 = 1.6;
pub const CHAOTIC_WIDTH: f64 = 0.9;
/// A curve of so few points shows them, lest the lines between be taken for results.
const MOST_DOTTED: usize = 30;

pub fn draw(canvas: &mut Canvas, frame: &Frame<'_>, curves: &[Curve], key: &Key) {
    frame.draw_grid(canvas);
    for curve in curves {
        draw_unfinished(canvas, frame, curve);
    }
    for curve in curves {
        draw_line(canvas, frame, curve, Colour::of_series(key, curve.series));
        let failed = curve.points.iter().filter(|point| point.1 == Datum::Failed);
        draw_failed(canvas, frame, failed.map(|point| point.0));
    }
}

pub fn draw_fitted(
    canvas: &mut Canvas,
    frame: &Frame<'_>,
    curves: &[Curve],
    data: &[[f64; 2]],
    key: &Key,
) {
    frame.draw_grid(canvas);
    let radius = (frame.area.width / data.len() as f64 / 2.0).clamp(0.9, 2.6);
    data.iter().for_each(|&[x, y]| canvas.disc(frame.position(x, y), radius, FAINT_INK));
    for curve in curves {
        draw_line(canvas, frame, curve, Colour::of_series(key, curve.series));
    }
}

/// The line is dashed wherever it leads to or from a chaotic point.
pub fn draw_line(canvas: &mut Canvas, frame: &Frame<'_>, curve: &Curve, colour: Colour) {
    for run in curve.points.split(|point| point.1.value().is_none()) {
        let line: Vec<Position> =
            run.iter().filter_map(|&(x, y)| Some(frame.position(x, y.value()?))).collect();
        let dashed: Vec<bool> =
            run.windows(2).map(|ends| ends.iter().any(|end| end.1.is_chaotic())).collect();
        let mut first = 0;
        for alike in dashed.chunk_by(|a, b| a == b) {
            let stretch = &line[first..=first + alike.len()];
            if alike[0] {
                canvas.dashed_line(stretch, colour, CHAOTIC_WIDTH);
            } else {
                canvas.line(stretch, colour, LINE_WIDTH);
            }
            first += alike.len();
        }
        if line.len() == 1 || curve.points.len() <= MOST_DOTTED {
            line.iter().for_each(|&position| canvas.disc(position, 2.6, colour));
        }
    }
}

/// A band along the foot of the panel.
pub fn draw_unfinished(canvas: &mut Canvas, frame: &Frame<'_>, curve: &Curve) {
    for run in curve.points.split(|point| point.1 != Datum::Unfinished) {
        if let (Some(first), Some(last)) = (run.first(), run.last()) {
            let (left, right) = (frame.across(first.0) - 2.0, frame.across(last.0) + 2.0);
            let top = frame.area.bottom() - 8.0;
            canvas.fill(Area { left, top, width: right - left, height: 8.0 }, UNFINISHED);
        }
    }
}

/// Crosses along the foot of the panel, no closer than can be told apart.
pub fn draw_failed(canvas: &mut Canvas, frame: &Frame<'_>, xs: impl Iterator<Item = f64>) {
    let mut last = f64::NEG_INFINITY;
    for position in xs.map(|x| frame.foot(x)) {
        if position[0] - last >= 4.0 {
            canvas.cross(position, FAILED);
            last = position[0];
        }
    }
}
