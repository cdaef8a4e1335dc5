//! Measuring, wrapping and escaping text in the embedded font.

use resvg::usvg::{Font, FontData, FontKey, FontResolver};
use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider};

pub const FONT: &[u8] = include_bytes!("font/Arimo-subset.ttf");
/// The others have the same metrics, for editors that ignore an embedded font.
pub const FONT_FAMILY: &str = "Arimo, Arial, Helvetica, sans-serif";

/// Answers every request for a font with [`FONT`].
pub struct EmbeddedFont;

impl FontResolver for EmbeddedFont {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(FONT, 0))
    }
}

pub fn width(text: &str, size: f64) -> f64 {
    let font = FontRef::new(FONT).expect("the embedded font is valid");
    let metrics = font.glyph_metrics(Size::new(size as f32), LocationRef::default());
    let glyphs = font.charmap();
    let advance = |letter| metrics.advance_width(glyphs.map(letter).unwrap_or_default());
    text.chars().filter_map(advance).map(f64::from).sum()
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

/// `text` as XML character data, whatever it holds.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            _ if letter.is_control() => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped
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

    #[test]
    fn markup_stays_text() {
        assert_eq!(escape("<a>&\u{1}"), "&lt;a&gt;&amp; ");
    }
}
