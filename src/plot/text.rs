//! Measuring, wrapping and outlining text in the embedded font, whose scripts need no shaping.

use std::sync::LazyLock;

use tiny_skia::PathBuilder;
use ttf_parser::{Face, GlyphId, OutlineBuilder};

pub const FONT: &[u8] = include_bytes!("font/Arimo-subset.ttf");

static FACE: LazyLock<Face<'_>> =
    LazyLock::new(|| Face::parse(FONT, 0).expect("the embedded font is valid"));

/// Each letter's glyph, and how far that advances at this size.
fn glyphs(text: &str, size: f64) -> impl Iterator<Item = (GlyphId, f64)> {
    text.chars().map(move |letter| {
        let glyph = FACE.glyph_index(letter).unwrap_or_default();
        (glyph, f64::from(FACE.glyph_hor_advance(glyph).unwrap_or(0)) * unit(size))
    })
}

fn unit(size: f64) -> f64 {
    size / f64::from(FACE.units_per_em())
}

pub fn width(text: &str, size: f64) -> f64 {
    glyphs(text, size).map(|(_, advance)| advance).sum()
}

/// Adds the letters to `path`, from the left end of their baseline.
pub fn outline(text: &str, size: f64, [x, y]: [f64; 2], path: &mut PathBuilder) {
    let mut tracer = Tracer { path, origin: [x as f32, y as f32], unit: unit(size) as f32 };
    for (glyph, advance) in glyphs(text, size) {
        FACE.outline_glyph(glyph, &mut tracer);
        tracer.origin[0] += advance as f32;
    }
}

/// Copies a glyph, in which y runs upward, onto a path.
struct Tracer<'a> {
    path: &'a mut PathBuilder,
    origin: [f32; 2],
    unit: f32,
}

impl Tracer<'_> {
    fn place(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        [self.origin[0] + x * self.unit, self.origin[1] - y * self.unit]
    }
}

impl OutlineBuilder for Tracer<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        let [x, y] = self.place([x, y]);
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let [x, y] = self.place([x, y]);
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let [[x1, y1], [x, y]] = [[x1, y1], [x, y]].map(|at| self.place(at));
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let [[x1, y1], [x2, y2], [x, y]] = [[x1, y1], [x2, y2], [x, y]].map(|at| self.place(at));
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

/// `text`, ending in an ellipsis if it would be wider than `room`.
pub fn shorten(text: &str, size: f64, room: f64) -> String {
    let mut kept: String = text.chars().take((4.0 * room / size) as usize).collect();
    if kept.len() == text.len() && width(text, size) <= room {
        return kept;
    }
    while width(&kept, size) + size > room && kept.pop().is_some() {}
    kept + "…"
}

/// Lines no wider than `room`. A `name = value` is kept on one line.
pub fn wrap(paragraph: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.replace(" = ", "\0").split(' ') {
        let word = word.replace('\0', " = ");
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size) <= room => {
                line.push(' ');
                line.push_str(&word);
            }
            _ => lines.push(shorten(&word, size, room)),
        }
    }
    lines
}

/// `text` with a space for each character that can be neither drawn nor held in XML.
pub fn printable(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_keeps_a_setting_whole() {
        let room = width("gamma = 52, i =", 10.0);
        assert_eq!(wrap("gamma = 52, i = 0.001", 10.0, room), ["gamma = 52,", "i = 0.001"]);
    }

    #[test]
    fn long_text_is_cut_to_fit() {
        let cut = shorten(&"w".repeat(10_000), 10.0, 100.0);
        assert!(cut.ends_with('…') && width(&cut, 10.0) <= 100.0);
        assert_eq!(shorten("t0", 10.0, 100.0), "t0");
    }
}
