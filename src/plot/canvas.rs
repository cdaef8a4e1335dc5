//! A sheet that collects shapes as SVG, over images for marks too many to be shapes.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use resvg::tiny_skia::{Color, Pixmap, PixmapPaint, Transform};
use resvg::usvg;

use super::colour::{Colour, INK};
use super::text::{self, EmbeddedFont, FONT, FONT_FAMILY};

/// Pixels for each unit of the sheet, in a PNG and in the images inside an SVG.
pub const PIXELS: f64 = 2.0;

/// From the top left of the sheet.
pub type Position = [f64; 2];

#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// The position at these fractions of the way from the bottom left.
    pub fn at(&self, across: f64, up: f64) -> Position {
        [self.left + across * self.width, self.bottom() - up * self.height]
    }

    /// A transparent image that covers the area.
    pub fn blank_image(&self) -> Pixmap {
        let pixels = |length: f64| ((length * PIXELS).round() as u32).max(1);
        Pixmap::new(pixels(self.width), pixels(self.height)).expect("a sheet is of modest size")
    }

    fn attributes(&self) -> String {
        let Self { left, top, width, height } = self;
        format!(r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}""#)
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct Lettering {
    pub size: f64,
    pub anchor: Anchor,
    pub colour: Colour,
    /// Clockwise.
    pub degrees: f64,
}

impl Lettering {
    pub const fn new(size: f64, anchor: Anchor) -> Self {
        Self { size, anchor, colour: INK, degrees: 0.0 }
    }
}

pub struct Canvas {
    sheet: Area,
    images: Vec<(Area, Pixmap)>,
    shapes: Vec<String>,
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        let sheet = Area { left: 0.0, top: 0.0, width: width.ceil(), height: height.ceil() };
        Self { sheet, images: Vec::new(), shapes: Vec::new() }
    }

    /// Images lie under all the shapes.
    pub fn image(&mut self, area: Area, image: Pixmap) {
        self.images.push((area, image));
    }

    pub fn line(&mut self, through: &[Position], colour: Colour, width: f64) {
        self.stroke(through, colour, width, "");
    }

    pub fn dashed_line(&mut self, through: &[Position], colour: Colour, width: f64) {
        self.stroke(through, colour, width, r#" stroke-dasharray="2.5 2""#);
    }

    fn stroke(&mut self, through: &[Position], colour: Colour, width: f64, more: &str) {
        let style = format!(r#"fill="none" stroke="{colour}" stroke-width="{width}"{more}"#);
        self.shapes.push(format!(r#"<polyline points="{}" {style}/>"#, listed(through)));
    }

    /// A polygon through which whatever lies under it shows.
    pub fn wash(&mut self, corners: &[Position], colour: Colour) {
        let points = listed(corners);
        self.shapes
            .push(format!(r#"<polygon points="{points}" fill="{colour}" fill-opacity="0.2"/>"#));
    }

    pub fn outline(&mut self, area: Area) {
        let place = area.attributes();
        self.shapes
            .push(format!(r#"<rect {place} fill="none" stroke="{INK}" stroke-width="0.8"/>"#));
    }

    pub fn fill(&mut self, area: Area, colour: Colour) {
        self.shapes.push(format!(r#"<rect {} fill="{colour}"/>"#, area.attributes()));
    }

    pub fn disc(&mut self, [x, y]: Position, radius: f64, colour: Colour) {
        self.shapes
            .push(format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius}" fill="{colour}"/>"#));
    }

    pub fn cross(&mut self, [x, y]: Position, colour: Colour) {
        let (x, y) = (x - 3.0, y - 3.0);
        self.shapes.push(format!(
            r#"<path d="M{x:.1} {y:.1}l6 6m0-6l-6 6" stroke="{colour}" stroke-width="1.4"/>"#
        ));
    }

    /// Text whose capitals are centred on the height of `position`.
    pub fn text(&mut self, position: Position, words: &str, lettering: Lettering) {
        self.markup(position, &text::escape(words), lettering);
    }

    /// As [`Self::text`], with whatever follows a `^` raised.
    pub fn number(&mut self, position: Position, label: &str, lettering: Lettering) {
        let Some((base, exponent)) = label.split_once('^') else {
            return self.text(position, label, lettering);
        };
        let (rise, size) = (0.4 * lettering.size, 0.75 * lettering.size);
        let raised =
            format!(r#"{base}<tspan dy="-{rise:.1}" font-size="{size:.1}">{exponent}</tspan>"#);
        self.markup(position, &raised, lettering);
    }

    fn markup(&mut self, [x, y]: Position, markup: &str, lettering: Lettering) {
        let Lettering { size, anchor, colour, degrees } = lettering;
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let turn = format!(r#" transform="rotate({degrees:.1} {x:.1} {y:.1})""#);
        let turn = if degrees == 0.0 { "" } else { &turn };
        let style = format!(r#"font-size="{size}" text-anchor="{anchor}" fill="{colour}"{turn}"#);
        let baseline = y + 0.35 * size;
        self.shapes.push(format!(r#"<text x="{x:.1}" y="{baseline:.1}" {style}>{markup}</text>"#));
    }

    /// Whatever `draw` adds is cut off at the edge of `area`.
    pub fn clipped(&mut self, area: Area, draw: impl FnOnce(&mut Self)) {
        let (id, place) = (self.shapes.len(), area.attributes());
        self.shapes.push(format!(
            r#"<clipPath id="clip{id}"><rect {place}/></clipPath><g clip-path="url(#clip{id})">"#
        ));
        draw(self);
        self.shapes.push("</g>".to_owned());
    }

    fn document(&self, beneath: &str) -> String {
        let Area { width, height, .. } = self.sheet;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"{FONT_FAMILY}\" stroke-linejoin=\"round\">\n{beneath}{}\n</svg>\n",
            self.shapes.join("\n")
        )
    }

    /// The font travels with the file, and its text can still be edited.
    pub fn to_svg(&self) -> io::Result<String> {
        let mut beneath = format!(
            "<style>@font-face{{font-family:Arimo;src:url(data:font/ttf;base64,{})}}</style>\n\
             <rect {} fill=\"white\"/>\n",
            BASE64_STANDARD.encode(FONT),
            self.sheet.attributes()
        );
        for (area, image) in &self.images {
            let png = BASE64_STANDARD.encode(image.encode_png().map_err(io::Error::other)?);
            let place = area.attributes();
            beneath += &format!("<image {place} xlink:href=\"data:image/png;base64,{png}\"/>\n");
        }
        Ok(self.document(&beneath))
    }

    pub fn to_png(&self) -> io::Result<Vec<u8>> {
        let mut sheet = self.sheet.blank_image();
        sheet.fill(Color::WHITE);
        for (area, image) in &self.images {
            let [left, top] = [area.left, area.top].map(|at| (at * PIXELS).round() as i32);
            let paint = PixmapPaint::default();
            sheet.draw_pixmap(left, top, image.as_ref(), &paint, Transform::identity(), None);
        }
        let resolvers = usvg::Resolvers { font: &EmbeddedFont, ..usvg::Resolvers::default() };
        let tree = usvg::Tree::from_str(&self.document(""), &usvg::Options::default(), &resolvers)
            .map_err(io::Error::other)?;
        let magnify = Transform::from_scale(PIXELS as f32, PIXELS as f32);
        resvg::render(&tree, magnify, &mut sheet.as_mut());
        sheet.encode_png().map_err(io::Error::other)
    }
}

fn listed(positions: &[Position]) -> String {
    let pairs: Vec<String> = positions.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect();
    pairs.join(" ")
}
