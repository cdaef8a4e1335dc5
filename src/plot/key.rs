//! Says what the colours mean: a list of series, a colour bar, and the marks of missing values.

use super::canvas::{Anchor, Area, Canvas, Lettering, Position};
use super::colour::{Colour, INK};
use super::curves::LINE_WIDTH;
use super::figure::{Axis, Datum, Figure, Key, Marks};
use super::frame::{self, LABEL_SIZE, TICK_LENGTH, TICK_SIZE};
use super::{heat, text};

const GAP: f64 = 16.0;
const BAR_WIDTH: f64 = 14.0;
const TALLEST_BAR: f64 = 420.0;
const SAMPLE_WIDTH: f64 = 26.0;
const WIDEST_NAME: f64 = 220.0;
const ENTRY: Lettering = Lettering::new(TICK_SIZE, Anchor::Start);

/// The width that the key takes to the right of panels this high.
pub fn width(key: &Key, height: f64) -> f64 {
    match key {
        Key::None => 8.0,
        Key::Series { title, names, .. } => {
            let widths = names.iter().map(|name| SAMPLE_WIDTH + text::width(name, TICK_SIZE));
            let widest = widths.fold(text::width(title, LABEL_SIZE), f64::max);
            GAP + widest.min(SAMPLE_WIDTH + WIDEST_NAME)
        }
        Key::Ramp(axis) => {
            GAP + BAR_WIDTH + frame::y_label_room(&axis.scale, height.min(TALLEST_BAR))
        }
    }
}

pub fn draw(canvas: &mut Canvas, key: &Key, panels: Area) {
    let left = panels.right() + GAP;
    match key {
        Key::None => {}
        Key::Series { title, names, .. } => {
            let mut y = panels.top + 8.0;
            if !title.is_empty() {
                let title = text::shorten(title, LABEL_SIZE, SAMPLE_WIDTH + WIDEST_NAME);
                canvas.text([left, y], &title, Lettering::new(LABEL_SIZE, Anchor::Start));
                y += 20.0;
            }
            let leading = ((panels.bottom() - y) / names.len() as f64).clamp(12.0, 18.0);
            for (series, name) in names.iter().enumerate() {
                let sample = [[left, y], [left + SAMPLE_WIDTH - 6.0, y]];
                canvas.line(&sample, Colour::of_series(key, Some(series)), 1.5 * LINE_WIDTH);
                let name = text::shorten(name, TICK_SIZE, WIDEST_NAME);
                canvas.text([left + SAMPLE_WIDTH, y], &name, ENTRY);
                y += leading;
            }
        }
        Key::Ramp(axis) => {
            let height = panels.height.min(TALLEST_BAR);
            draw_bar(canvas, axis, Area { left, top: panels.top, width: BAR_WIDTH, height });
        }
    }
}

fn draw_bar(canvas: &mut Canvas, axis: &Axis, bar: Area) {
    heat::paint(canvas, bar, |_, row, rows| Colour::ramp(1.0 - (row as f64 + 0.5) / rows as f64));
    canvas.outline(bar);
    for tick in frame::vertical_ticks(&axis.scale, bar.height) {
        let [x, y] = bar.at(1.0, axis.scale.fraction(tick.value));
        canvas.line(&[[x, y], [x + TICK_LENGTH, y]], INK, 0.8);
        canvas.number([x + 7.0, y], &tick.label, ENTRY);
    }
    let [x, middle] = bar.at(1.0, 0.5);
    let x = x + frame::y_label_room(&axis.scale, bar.height) - 10.0;
    let label = text::shorten(&axis.label, LABEL_SIZE, bar.height);
    canvas.text([x, middle], &label, frame::upright(&label));
}

/// The kinds of missing value that `figure` shows, with their names.
pub fn gaps(figure: &Figure) -> Vec<(Datum, &'static str)> {
    let kinds = [
        (Datum::Failed, "failed"),
        (Datum::Unfinished, "not computed yet"),
        (Datum::Null, "no such value"),
    ];
    let is_marked = |gap| gap != Datum::Null || is_heat_map(figure);
    kinds.into_iter().filter(|&(gap, _)| is_marked(gap) && figure.shows(gap)).collect()
}

fn is_heat_map(figure: &Figure) -> bool {
    figure.panels.iter().any(|panel| matches!(panel.marks, Marks::Heat(_)))
}

pub fn draw_gaps(canvas: &mut Canvas, figure: &Figure, gaps: &[(Datum, &str)], [x, y]: Position) {
    let mut left = x;
    for &(gap, name) in gaps {
        let swatch = Area { left, top: y - 6.0, width: 12.0, height: 12.0 };
        let colour = Colour::of_datum(&figure.key, gap);
        if is_heat_map(figure) {
            heat::paint(canvas, swatch, |column, row, _| heat::hatched(colour, column, row));
            canvas.outline(swatch);
        } else if gap == Datum::Failed {
            canvas.cross(swatch.at(0.5, 0.5), colour);
        } else {
            canvas.fill(swatch, colour);
        }
        canvas.text([left + 17.0, y], name, ENTRY);
        left += (text::width(name, TICK_SIZE) + 36.0).ceil();
    }
}
