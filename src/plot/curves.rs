//! Curves, which break wherever a value is missing.

use super::canvas::{Area, Canvas, Position};
use super::colour::{Colour, FAILED, UNFINISHED};
use super::figure::{Curve, Datum, Key};
use super::frame::Frame;

pub const LINE_WIDTH: f64 = 1.6;
/// A curve of so few points shows them, lest the lines between be taken for results.
const MOST_DOTTED: usize = 30;

pub fn draw(canvas: &mut Canvas, frame: &Frame<'_>, curves: &[Curve], key: &Key) {
    frame.draw_grid(canvas);
    for curve in curves {
        draw_unfinished(canvas, frame, curve);
    }
    for curve in curves {
        let colour = Colour::of_series(key, curve.series);
        for run in curve.points.split(|point| point.1.value().is_none()) {
            let line: Vec<Position> =
                run.iter().filter_map(|&(x, y)| Some(frame.position(x, y.value()?))).collect();
            if line.len() > 1 {
                canvas.line(&line, colour, LINE_WIDTH);
            }
            if line.len() == 1 || curve.points.len() <= MOST_DOTTED {
                line.iter().for_each(|&position| canvas.disc(position, 2.6, colour));
            }
        }
        draw_failed(canvas, frame, curve);
    }
}

/// A band along the foot of the panel.
fn draw_unfinished(canvas: &mut Canvas, frame: &Frame<'_>, curve: &Curve) {
    for run in curve.points.split(|point| point.1 != Datum::Unfinished) {
        if let (Some(first), Some(last)) = (run.first(), run.last()) {
            let (left, right) = (frame.across(first.0) - 2.0, frame.across(last.0) + 2.0);
            let top = frame.area.bottom() - 8.0;
            canvas.fill(Area { left, top, width: right - left, height: 8.0 }, UNFINISHED);
        }
    }
}

/// Crosses along the foot of the panel, no closer than can be told apart.
fn draw_failed(canvas: &mut Canvas, frame: &Frame<'_>, curve: &Curve) {
    let mut last = f64::NEG_INFINITY;
    for point in curve.points.iter().filter(|point| point.1 == Datum::Failed) {
        let position = frame.foot(point.0);
        if position[0] - last >= 4.0 {
            canvas.cross(position, FAILED);
            last = position[0];
        }
    }
}
