//! A canvas as PNG.

use std::io;

use tiny_skia::{
    Color, FillRule, LineJoin, Mask, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Stroke,
    StrokeDash, Transform,
};

use super::canvas::{Anchor, Canvas, PIXELS, Pen, Position, Shape, Text};
use super::colour::Colour;
use super::text;

const MAGNIFY: Transform =
    Transform { sx: PIXELS as f32, kx: 0.0, ky: 0.0, sy: PIXELS as f32, tx: 0.0, ty: 0.0 };

pub fn render(canvas: &Canvas) -> io::Result<Vec<u8>> {
    paint(canvas).encode_png().map_err(io::Error::other)
}

fn paint(canvas: &Canvas) -> Pixmap {
    let mut sheet = canvas.sheet.blank_image();
    sheet.fill(Color::WHITE);
    for (area, image) in &canvas.images {
        let [left, top] = [area.left, area.top].map(|at| (at * PIXELS).round() as i32);
        let paint = PixmapPaint::default();
        sheet.draw_pixmap(left, top, image.as_ref(), &paint, Transform::identity(), None);
    }
    for shape in &canvas.shapes {
        draw(&mut sheet, shape, None);
    }
    sheet
}

/// None if the shape is empty.
fn draw(sheet: &mut Pixmap, shape: &Shape, mask: Option<&Mask>) -> Option<()> {
    let mut fill = |path: Path, colour, opacity| {
        sheet.fill_path(&path, &ink(colour, opacity), FillRule::Winding, MAGNIFY, mask);
    };
    match *shape {
        Shape::Line(ref through, Pen { colour, width, is_dashed }) => {
            let stroke = Stroke {
                width: width as f32,
                line_join: LineJoin::Round,
                dash: StrokeDash::new(Pen::DASH.into(), 0.0).filter(|_| is_dashed),
                ..Stroke::default()
            };
            sheet.stroke_path(&joined(through)?, &ink(colour, 1.0), &stroke, MAGNIFY, mask);
        }
        Shape::Polygon(ref corners, colour, opacity) => fill(joined(corners)?, colour, opacity),
        Shape::Disc([x, y], radius, colour) => {
            fill(PathBuilder::from_circle(x as f32, y as f32, radius as f32)?, colour, 1.0);
        }
        Shape::Text(ref text) => fill(letters(text)?, text.lettering.colour, 1.0),
        Shape::Clipped(area, ref shapes) => {
            let mut mask = Mask::new(sheet.width(), sheet.height())?;
            mask.fill_path(&joined(&area.corners())?, FillRule::Winding, true, MAGNIFY);
            for shape in shapes {
                draw(sheet, shape, Some(&mask));
            }
        }
    }
    Some(())
}

fn ink(Colour([red, green, blue]): Colour, opacity: f64) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity).round() as u8);
    paint
}

fn joined(positions: &[Position]) -> Option<Path> {
    let (mut path, ([x, y], rest)) = (PathBuilder::new(), positions.split_first()?);
    path.move_to(*x as f32, *y as f32);
    rest.iter().for_each(|[x, y]| path.line_to(*x as f32, *y as f32));
    path.finish()
}

fn letters(Text { position: [x, y], words, exponent, lettering }: &Text) -> Option<Path> {
    let (size, small) = (lettering.size, Text::SMALL * lettering.size);
    let length = text::width(words, size);
    let share = match lettering.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => 0.5,
        Anchor::End => 1.0,
    };
    let left = x - share * (length + text::width(exponent, small));
    let (mut path, baseline) = (PathBuilder::new(), y + Text::DROP * size);
    text::outline(words, size, [left, baseline], &mut path);
    text::outline(exponent, small, [left + length, baseline - Text::RISE * size], &mut path);
    let turn = Transform::from_rotate_at(lettering.degrees as f32, *x as f32, *y as f32);
    path.finish()?.transform(turn)
}

#[cfg(test)]
mod tests {
    use super::super::canvas::{Area, Lettering};
    use super::super::colour::INK;
    use super::*;

    /// `edges` are the left, top, right and bottom of what should be drawn.
    #[track_caller]
    fn assert_spans(edges: [f64; 4], draw: impl FnOnce(&mut Canvas)) {
        let mut canvas = Canvas::new(100.0, 100.0);
        draw(&mut canvas);
        let sheet = paint(&canvas);
        let pixels = (0..200).flat_map(|x| (0..200).map(move |y| (x, y)));
        let dark = pixels.filter(|&(x, y)| sheet.pixel(x, y).unwrap().red() < 128);
        let widen = |[a, b, c, d]: [u32; 4], (x, y): (u32, u32)| {
            [a.min(x), b.min(y), c.max(x + 1), d.max(y + 1)]
        };
        let found = dark.fold([200, 200, 0, 0], widen).map(|pixels| f64::from(pixels) / PIXELS);
        assert!(
            found.iter().zip(edges).all(|(found, edge)| (found - edge).abs() < 0.6),
            "{found:?}"
        );
    }

    #[test]
    fn text_lies_where_it_is_anchored_and_turned() {
        // At this size an H is 13.8 high, and advances by 14.4, of which 1.6 on each side is blank.
        let lettering = Lettering::new(20.0, Anchor::End);
        assert_spans([52.8, 43.2, 78.4, 57.0], |canvas| canvas.text([80.0, 50.0], "HH", lettering));
        let turned = Lettering { degrees: -90.0, ..lettering };
        assert_spans([43.2, 21.6, 57.0, 47.2], |canvas| canvas.text([50.0, 20.0], "HH", turned));
    }

    #[test]
    fn a_line_is_cut_off_at_the_edge_of_its_area() {
        let area = Area { left: 20.0, top: 20.0, width: 40.0, height: 60.0 };
        let line = |canvas: &mut Canvas| canvas.line(&[[0.0, 50.0], [1e6, 50.0]], INK, 2.0);
        assert_spans([20.0, 49.0, 60.0, 51.0], |canvas| canvas.clipped(area, line));
    }
}
