//! Arranges the title, the panels, the key and the caption on one sheet.

use super::canvas::{Anchor, Area, Canvas, Lettering};
use super::colour::FAINT_INK;
use super::figure::{Figure, Marks};
use super::frame::{Frame, x_label_room, y_label_room};
use super::{bands, curves, dots, heat, key, text};

const MARGIN: f64 = 14.0;
const GAP: f64 = 22.0;
const TITLE_SIZE: f64 = 16.0;
const CAPTION_SIZE: f64 = 11.5;
const CAPTION_LEADING: f64 = 16.0;
const MOST_LINES_IN_A_PARAGRAPH: usize = 8;

/// The panels' common size, and the distances between their corners.
struct Grid {
    first: Area,
    step: [f64; 2],
    columns: usize,
    rows: usize,
    x_label_room: f64,
    y_label_room: f64,
}

impl Grid {
    fn new(figure: &Figure) -> Self {
        let panels = &figure.panels;
        let columns = figure.panels_per_row.max(1);
        let rows = panels.len().div_ceil(columns).max(1);
        let (width, height) = match (columns, rows) {
            (1, 1) => (560.0, 390.0),
            (1, _) => (560.0, 170.0),
            (2, _) => (330.0, 240.0),
            _ => (250.0, 190.0),
        };
        let rooms = panels.iter().map(|panel| y_label_room(&panel.y, height));
        let y_label_room = rooms.fold(0.0, f64::max);
        let rooms = panels.iter().map(|panel| x_label_room(&panel.x, width));
        let x_label_room = rooms.fold(0.0, f64::max);
        let any = |found: bool, room: f64| if found { room } else { 0.0 };
        let heading = any(panels.iter().any(|panel| !panel.title.is_empty()), 20.0);
        let inner_y = (0..panels.len()).any(|k| k % columns > 0 && labels_y(figure, k));
        let inner_x = (0..panels.len().saturating_sub(columns)).any(|k| labels_x(figure, k));
        let top = MARGIN + any(!figure.title.is_empty(), 28.0) + heading;
        let step = [
            width + GAP + any(inner_y, y_label_room - 8.0),
            height + 14.0 + heading + any(inner_x, x_label_room - 4.0),
        ];
        let first = Area { left: MARGIN + y_label_room, top, width, height };
        Self { first, step, columns, rows, x_label_room, y_label_room }
    }

    fn area(&self, panel: usize) -> Area {
        let left = self.first.left + (panel % self.columns) as f64 * self.step[0];
        let top = self.first.top + (panel / self.columns) as f64 * self.step[1];
        Area { left, top, ..self.first }
    }

    fn whole(&self) -> Area {
        let last = self.area(self.columns * self.rows - 1);
        let (width, height) = (last.right() - self.first.left, last.bottom() - self.first.top);
        Area { width, height, ..self.first }
    }
}

/// Whether a panel labels its x axis, which it does unless the one below has the same.
fn labels_x(figure: &Figure, panel: usize) -> bool {
    let below = figure.panels.get(panel + figure.panels_per_row);
    below.is_none_or(|below| below.x != figure.panels[panel].x)
}

fn labels_y(figure: &Figure, panel: usize) -> bool {
    panel.is_multiple_of(figure.panels_per_row)
        || figure.panels[panel - 1].y != figure.panels[panel].y
}

pub fn draw(figure: &Figure) -> Canvas {
    let grid = Grid::new(figure);
    let panels = grid.whole();
    let width = panels.right() + key::width(&figure.key, panels.height) + MARGIN;
    let text_room = width - MARGIN - panels.left;
    let caption: Vec<String> =
        (figure.caption.iter()).flat_map(|paragraph| caption_lines(paragraph, text_room)).collect();
    let gaps = key::gaps(figure);
    let gaps_top = panels.bottom() + grid.x_label_room + 10.0;
    let caption_top = gaps_top + if gaps.is_empty() { 0.0 } else { CAPTION_LEADING + 4.0 };
    let height = caption_top + caption.len() as f64 * CAPTION_LEADING + 2.0;

    let mut canvas = Canvas::new(width, height);
    let title = text::shorten(&figure.title, TITLE_SIZE, text_room);
    canvas.text([panels.left, MARGIN + 9.0], &title, Lettering::new(TITLE_SIZE, Anchor::Start));
    for panel in 0..figure.panels.len() {
        draw_panel(&mut canvas, figure, &grid, panel);
    }
    key::draw(&mut canvas, &figure.key, panels);
    key::draw_gaps(&mut canvas, figure, &gaps, [panels.left, gaps_top]);
    let lettering = Lettering { colour: FAINT_INK, ..Lettering::new(CAPTION_SIZE, Anchor::Start) };
    for (k, line) in caption.iter().enumerate() {
        canvas.text([panels.left, caption_top + k as f64 * CAPTION_LEADING], line, lettering);
    }
    canvas
}

fn caption_lines(paragraph: &str, room: f64) -> Vec<String> {
    let mut lines = text::wrap(paragraph, CAPTION_SIZE, room);
    if lines.len() > MOST_LINES_IN_A_PARAGRAPH {
        lines.truncate(MOST_LINES_IN_A_PARAGRAPH - 1);
        lines.push("…".to_owned());
    }
    lines
}

fn draw_panel(canvas: &mut Canvas, figure: &Figure, grid: &Grid, panel: usize) {
    let frame = Frame { area: grid.area(panel), panel: &figure.panels[panel] };
    canvas.clipped(frame.area, |canvas| match &frame.panel.marks {
        Marks::Curves(marks) => curves::draw(canvas, &frame, marks, &figure.key),
        Marks::Fitted { curves, data } => {
            curves::draw_fitted(canvas, &frame, curves, data, &figure.key)
        }
        Marks::Bands(marks) => bands::draw(canvas, &frame, marks, &figure.key),
        Marks::Heat(marks) => heat::draw(canvas, &frame, marks, &figure.key),
        Marks::Dots(marks) => dots::draw(canvas, &frame, marks, &figure.key),
    });
    frame.draw_border(canvas);
    frame.draw_x_axis(canvas, labels_x(figure, panel));
    frame.draw_y_axis(canvas, labels_y(figure, panel).then_some(grid.y_label_room));
}
