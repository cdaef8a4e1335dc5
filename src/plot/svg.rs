//! A canvas as SVG. The font travels with the file, and its text can still be edited.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::canvas::{Anchor, Area, Canvas, Lettering, Pen, Position, Shape, Text};
use super::text::FONT;

/// The others have the same metrics, for editors that ignore an embedded font.
const FONT_FAMILY: &str = "Arimo, Arial, Helvetica, sans-serif";

pub fn render(canvas: &Canvas) -> io::Result<Vec<u8>> {
    let Area { width, height, .. } = canvas.sheet;
    let mut lines = vec![format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"{FONT_FAMILY}\" stroke-linejoin=\"round\">\n\
         <style>@font-face{{font-family:Arimo;src:url(data:font/ttf;base64,{})}}</style>\n\
         <rect {} fill=\"white\"/>",
        BASE64_STANDARD.encode(FONT),
        attributes(&canvas.sheet)
    )];
    for (area, image) in &canvas.images {
        let png = BASE64_STANDARD.encode(image.encode_png().map_err(io::Error::other)?);
        let place = attributes(area);
        lines.push(format!(r#"<image {place} xlink:href="data:image/png;base64,{png}"/>"#));
    }
    canvas.shapes.iter().for_each(|shape| write(shape, &mut lines));
    Ok((lines.join("\n") + "\n</svg>\n").into_bytes())
}

fn write(shape: &Shape, lines: &mut Vec<String>) {
    let line = match shape {
        Shape::Line(through, Pen { colour, width, is_dashed }) => {
            let ([dash, gap], points) = (Pen::DASH, listed(through));
            let dashes = format!(r#" stroke-dasharray="{dash} {gap}""#);
            let dashes = if *is_dashed { &dashes } else { "" };
            let style = format!(r#"fill="none" stroke="{colour}" stroke-width="{width}"{dashes}"#);
            format!(r#"<polyline points="{points}" {style}/>"#)
        }
        Shape::Polygon(corners, colour, opacity) => {
            let points = listed(corners);
            format!(r#"<polygon points="{points}" fill="{colour}" fill-opacity="{opacity}"/>"#)
        }
        Shape::Disc([x, y], radius, colour) => {
            format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius}" fill="{colour}"/>"#)
        }
        Shape::Text(text) => lettered(text),
        Shape::Clipped(area, shapes) => {
            let (id, place) = (lines.len(), attributes(area));
            lines.push(format!(
                r#"<clipPath id="clip{id}"><rect {place}/></clipPath><g clip-path="url(#clip{id})">"#
            ));
            shapes.iter().for_each(|shape| write(shape, lines));
            "</g>".into()
        }
    };
    lines.push(line);
}

fn lettered(Text { position: [x, y], words, exponent, lettering }: &Text) -> String {
    let Lettering { size, anchor, colour, degrees } = *lettering;
    let anchor = match anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let turn = format!(r#" transform="rotate({degrees:.1} {x:.1} {y:.1})""#);
    let turn = if degrees == 0.0 { "" } else { &turn };
    let style = format!(r#"font-size="{size}" text-anchor="{anchor}" fill="{colour}"{turn}"#);
    let mut markup = escape(words);
    if !exponent.is_empty() {
        let (rise, size, exponent) = (Text::RISE * size, Text::SMALL * size, escape(exponent));
        markup += &format!(r#"<tspan dy="-{rise:.1}" font-size="{size:.1}">{exponent}</tspan>"#);
    }
    format!(r#"<text x="{x:.1}" y="{:.1}" {style}>{markup}</text>"#, y + Text::DROP * size)
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn attributes(Area { left, top, width, height }: &Area) -> String {
    format!(r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}""#)
}

fn listed(positions: &[Position]) -> String {
    let pairs: Vec<String> = positions.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect();
    pairs.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_stays_text() {
        let mut canvas = Canvas::new(10.0, 10.0);
        canvas.number([0.0; 2], "<a>&\u{1}^</b>", Lettering::new(10.0, Anchor::Start));
        let svg = String::from_utf8(render(&canvas).unwrap()).unwrap();
        assert!(svg.contains(">&lt;a&gt;&amp; <tspan") && svg.contains(">&lt;/b&gt;</tspan>"));
    }
}
