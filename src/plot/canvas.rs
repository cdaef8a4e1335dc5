//! A sheet that collects shapes, over images for marks too many to be shapes.

use tiny_skia::Pixmap;

use super::colour::{Colour, INK};
use super::text;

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

    pub fn corners(&self) -> [Position; 4] {
        [self.at(0.0, 0.0), self.at(1.0, 0.0), self.at(1.0, 1.0), self.at(0.0, 1.0)]
    }

    /// A transparent image that covers the area.
    pub fn blank_image(&self) -> Pixmap {
        let pixels = |length: f64| ((length * PIXELS).round() as u32).max(1);
        Pixmap::new(pixels(self.width), pixels(self.height)).expect("a sheet is of modest size")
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

pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub is_dashed: bool,
}

impl Pen {
    /// The lengths of a dash and of a gap.
    pub const DASH: [f32; 2] = [2.5, 2.0];
}

pub struct Text {
    /// Its capitals are centred on the height of this, and it turns about it.
    pub position: Position,
    pub words: String,
    /// Follows the words, raised and smaller.
    pub exponent: String,
    pub lettering: Lettering,
}

impl Text {
    /// As shares of the size: how far the baseline lies below the position, how far the exponent's
    /// lies above that, and the exponent's size.
    pub const DROP: f64 = 0.35;
    pub const RISE: f64 = 0.4;
    pub const SMALL: f64 = 0.75;
}

pub enum Shape {
    Line(Vec<Position>, Pen),
    /// With its opacity.
    Polygon(Vec<Position>, Colour, f64),
    /// With its radius.
    Disc(Position, f64, Colour),
    Text(Text),
    /// Cut off at the edge of the area.
    Clipped(Area, Vec<Shape>),
}

pub struct Canvas {
    pub sheet: Area,
    pub images: Vec<(Area, Pixmap)>,
    pub shapes: Vec<Shape>,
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
        self.shapes.push(Shape::Line(through.into(), Pen { colour, width, is_dashed: false }));
    }

    pub fn dashed_line(&mut self, through: &[Position], colour: Colour, width: f64) {
        self.shapes.push(Shape::Line(through.into(), Pen { colour, width, is_dashed: true }));
    }

    /// A polygon through which whatever lies under it shows.
    pub fn wash(&mut self, corners: &[Position], colour: Colour) {
        self.shapes.push(Shape::Polygon(corners.into(), colour, 0.2));
    }

    pub fn outline(&mut self, area: Area) {
        // Going on past the start joins the last corner like the others.
        let [a, b, c, d] = area.corners();
        self.line(&[a, b, c, d, a, b], INK, 0.8);
    }

    pub fn fill(&mut self, area: Area, colour: Colour) {
        self.shapes.push(Shape::Polygon(area.corners().into(), colour, 1.0));
    }

    pub fn disc(&mut self, centre: Position, radius: f64, colour: Colour) {
        self.shapes.push(Shape::Disc(centre, radius, colour));
    }

    pub fn cross(&mut self, [x, y]: Position, colour: Colour) {
        for rise in [-3.0, 3.0] {
            self.line(&[[x - 3.0, y - rise], [x + 3.0, y + rise]], colour, 1.4);
        }
    }

    /// Text whose capitals are centred on the height of `position`.
    pub fn text(&mut self, position: Position, words: &str, lettering: Lettering) {
        self.power(position, (words, ""), lettering);
    }

    /// As [`Self::text`], with whatever follows a `^` raised.
    pub fn number(&mut self, position: Position, label: &str, lettering: Lettering) {
        self.power(position, label.split_once('^').unwrap_or((label, "")), lettering);
    }

    fn power(&mut self, position: Position, (words, exponent): (&str, &str), lettering: Lettering) {
        let [words, exponent] = [words, exponent].map(text::printable);
        self.shapes.push(Shape::Text(Text { position, words, exponent, lettering }));
    }

    /// Whatever `draw` adds is cut off at the edge of `area`.
    pub fn clipped(&mut self, area: Area, draw: impl FnOnce(&mut Self)) {
        let first = self.shapes.len();
        draw(self);
        let shapes = self.shapes.split_off(first);
        self.shapes.push(Shape::Clipped(area, shapes));
    }
}
