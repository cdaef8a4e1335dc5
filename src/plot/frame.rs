//! A panel's place on the sheet, with its ticks and labels.

use super::canvas::{Anchor, Area, Canvas, Lettering, Position};
use super::colour::{GRID, INK};
use super::figure::{Axis, Panel};
use super::scale::Tick;
use super::text;

pub const TICK_SIZE: f64 = 12.0;
pub const LABEL_SIZE: f64 = 14.0;
pub const TICK_LENGTH: f64 = 4.0;
const WIDEST_NAME: f64 = 90.0;

pub struct Frame<'a> {
    pub area: Area,
    pub panel: &'a Panel,
}

pub fn vertical_ticks(axis: &Axis, height: f64) -> Vec<Tick> {
    if axis.names.is_empty() {
        return axis.scale.ticks(((height / 55.0) as usize).max(3));
    }
    named_ticks(axis, height)
}

fn named_ticks(axis: &Axis, length: f64) -> Vec<Tick> {
    let cut =
        |tick: Tick| Tick { label: text::shorten(&tick.label, TICK_SIZE, WIDEST_NAME), ..tick };
    axis.named_ticks(length).into_iter().map(cut).collect()
}

/// The height that the names under a panel take, if they must be turned to fit side by side.
fn turned_names(axis: &Axis, width: f64) -> Option<f64> {
    let widest = widest(&named_ticks(axis, width));
    ((widest + 8.0) * axis.names.len() as f64 > width).then_some(widest.ceil())
}

/// The height under a panel that its x ticks and label take.
pub fn x_label_room(axis: &Axis, width: f64) -> f64 {
    turned_names(axis, width).map_or(44.0, |height| height + 36.0)
}

pub fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| text::width(&tick.label, TICK_SIZE)).fold(0.0, f64::max)
}

/// The width beside a panel that the ticks and label of a vertical axis take.
pub fn y_label_room(axis: &Axis, height: f64) -> f64 {
    (widest(&vertical_ticks(axis, height)) + 34.0).ceil()
}

/// Names are a user's text, in which `^` raises nothing.
fn write_tick(canvas: &mut Canvas, axis: &Axis, at: Position, tick: &Tick, lettering: Lettering) {
    if axis.names.is_empty() {
        canvas.number(at, &tick.label, lettering);
    } else {
        canvas.text(at, &tick.label, lettering);
    }
}

impl Frame<'_> {
    pub fn position(&self, x: f64, y: f64) -> Position {
        self.area.at(self.panel.x.scale.fraction(x), self.panel.y.scale.fraction(y))
    }

    /// Where a point with no y is marked.
    pub fn foot(&self, x: f64) -> Position {
        [self.across(x), self.area.bottom() - 5.0]
    }

    pub fn across(&self, x: f64) -> f64 {
        self.area.at(self.panel.x.scale.fraction(x), 0.0)[0]
    }

    fn up(&self, y: f64) -> f64 {
        self.area.at(0.0, self.panel.y.scale.fraction(y))[1]
    }

    /// As many as fit side by side.
    fn x_ticks(&self) -> Vec<Tick> {
        let Axis { scale, names, .. } = &self.panel.x;
        if !names.is_empty() {
            return named_ticks(&self.panel.x, self.area.width);
        }
        let fit = |ticks: &Vec<Tick>| {
            let room = widest(ticks) + 8.0;
            ticks.windows(2).all(|t| self.across(t[1].value) - self.across(t[0].value) >= room)
        };
        let most = ((self.area.width / 75.0) as usize).max(4);
        (2..=most)
            .rev()
            .map(|wanted| scale.ticks(wanted))
            .find(fit)
            .unwrap_or_else(|| scale.ticks(1))
    }

    fn y_ticks(&self) -> Vec<Tick> {
        vertical_ticks(&self.panel.y, self.area.height)
    }

    pub fn draw_grid(&self, canvas: &mut Canvas) {
        let area = self.area;
        for x in self.x_ticks().iter().map(|tick| self.across(tick.value)) {
            canvas.line(&[[x, area.top], [x, area.bottom()]], GRID, 0.7);
        }
        for y in self.y_ticks().iter().map(|tick| self.up(tick.value)) {
            canvas.line(&[[area.left, y], [area.right(), y]], GRID, 0.7);
        }
    }

    pub fn draw_border(&self, canvas: &mut Canvas) {
        canvas.outline(self.area);
        if !self.panel.title.is_empty() {
            let [x, y] = self.area.at(0.5, 1.0);
            let title = text::shorten(&self.panel.title, TICK_SIZE, self.area.width);
            canvas.text([x, y - 10.0], &title, Lettering::new(TICK_SIZE, Anchor::Middle));
        }
    }

    /// An axis that a neighbour has `labelled` gets bare ticks.
    pub fn draw_x_axis(&self, canvas: &mut Canvas, labelled: bool) {
        let (axis, [middle, y]) = (&self.panel.x, self.area.at(0.5, 0.0));
        let (drop, lettering) = match turned_names(axis, self.area.width) {
            Some(_) => {
                (7.0, Lettering { degrees: -90.0, ..Lettering::new(TICK_SIZE, Anchor::End) })
            }
            None => (14.0, Lettering::new(TICK_SIZE, Anchor::Middle)),
        };
        for tick in self.x_ticks() {
            let x = self.across(tick.value);
            canvas.line(&[[x, y], [x, y + TICK_LENGTH]], INK, 0.8);
            if labelled {
                write_tick(canvas, axis, [x, y + drop], &tick, lettering);
            }
        }
        if labelled {
            let label = text::shorten(&axis.label, LABEL_SIZE, self.area.width);
            let y = y + x_label_room(axis, self.area.width) - 11.0;
            canvas.text([middle, y], &label, Lettering::new(LABEL_SIZE, Anchor::Middle));
        }
    }

    /// The label goes at the far side of `room`; with none, the ticks are bare.
    pub fn draw_y_axis(&self, canvas: &mut Canvas, room: Option<f64>) {
        let [x, middle] = self.area.at(0.0, 0.5);
        for tick in self.y_ticks() {
            let y = self.up(tick.value);
            canvas.line(&[[x - TICK_LENGTH, y], [x, y]], INK, 0.8);
            if room.is_some() {
                let lettering = Lettering::new(TICK_SIZE, Anchor::End);
                write_tick(canvas, &self.panel.y, [x - 7.0, y], &tick, lettering);
            }
        }
        if let Some(room) = room {
            let label = text::shorten(&self.panel.y.label, LABEL_SIZE, self.area.height);
            canvas.text([x - room + 10.0, middle], &label, upright(&label));
        }
    }
}

/// The lettering of a vertical axis's label. A lone symbol reads better unturned.
pub fn upright(label: &str) -> Lettering {
    let degrees = if label.chars().count() <= 2 { 0.0 } else { -90.0 };
    Lettering { degrees, ..Lettering::new(LABEL_SIZE, Anchor::Middle) }
}
