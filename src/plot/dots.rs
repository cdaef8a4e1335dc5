//! Scatter plots: shapes while the dots are few, and one image once they are many.

use tiny_skia::{FillRule, Paint, PathBuilder, Transform};

use super::canvas::{Canvas, PIXELS, Position};
use super::colour::{Colour, FAILED};
use super::figure::{Datum, Dot, Dots, Key};
use super::frame::Frame;

const MOST_SHAPES: usize = 2000;

pub fn draw(canvas: &mut Canvas, frame: &Frame<'_>, marks: &Dots, key: &Key) {
    let dots = &marks.dots;
    let position =
        |dot: &Dot| if dot.y.is_nan() { frame.foot(dot.x) } else { frame.position(dot.x, dot.y) };
    let unfinished = dots.iter().filter(|dot| dot.colour == Datum::Unfinished);
    let chaotic = dots.iter().filter(|dot| dot.colour.is_chaotic());
    let finished = chaotic.chain(dots.iter().filter(|dot| matches!(dot.colour, Datum::Value(_))));
    let discs =
        (unfinished.chain(finished)).map(|dot| (position(dot), Colour::of_datum(key, dot.colour)));
    let radius = (10.0 * radius(frame, marks, key)).round() / 10.0;
    if dots.len() <= MOST_SHAPES {
        frame.draw_grid(canvas);
        discs.for_each(|(position, colour)| canvas.disc(position, radius, colour));
    } else {
        paint_discs(canvas, frame, discs, radius);
    }
    let failed: Vec<&Dot> = dots.iter().filter(|dot| dot.colour == Datum::Failed).collect();
    for dot in failed.iter().step_by(failed.len().div_ceil(MOST_SHAPES).max(1)) {
        canvas.cross(position(dot), FAILED);
    }
}

fn radius(frame: &Frame<'_>, marks: &Dots, key: &Key) -> f64 {
    let area = frame.area;
    if let Some(abreast) = marks.abreast {
        return (0.5 * area.width / abreast as f64).clamp(0.6, 2.6);
    }
    let room_for_each = (area.width * area.height / marks.dots.len().max(1) as f64).sqrt();
    // A colour needs more area to be read than a position does.
    let fullness = if matches!(key, Key::Ramp(_) | Key::Counts { .. }) { 0.5 } else { 0.25 };
    (fullness * room_for_each).clamp(0.9, 4.0)
}

fn paint_discs(
    canvas: &mut Canvas,
    frame: &Frame<'_>,
    discs: impl Iterator<Item = (Position, Colour)>,
    radius: f64,
) {
    let Some(disc) = PathBuilder::from_circle(0.0, 0.0, (radius * PIXELS) as f32) else { return };
    let area = frame.area;
    let mut image = area.blank_image();
    let mut paint = Paint::default();
    for ([x, y], Colour([red, green, blue])) in discs {
        paint.set_color_rgba8(red, green, blue, u8::MAX);
        let [x, y] = [x - area.left, y - area.top].map(|at| (at * PIXELS) as f32);
        image.fill_path(&disc, &paint, FillRule::Winding, Transform::from_translate(x, y), None);
    }
    canvas.image(area, image);
}
