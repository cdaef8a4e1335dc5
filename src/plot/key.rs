//! Says what the colours mean: a list of series, a colour bar, and the marks of missing values.

use super::canvas::{Anchor, Area, Canvas, Lettering, Position};
use super::colour::{Colour, INK};
use super::curves::{CHAOTIC_WIDTH, LINE_WIDTH};
use super::figure::{Axis, Datum, Figure, Key, Marks};
use super::frame::{self, LABEL_SIZE, TICK_LENGTH, TICK_SIZE};
use super::heat::{self, Fill};
use super::text;

const GAP: f64 = 16.0;
const BAR_WIDTH: f64 = 14.0;
const TALLEST_BAR: f64 = 420.0;
const SAMPLE_WIDTH: f64 = 26.0;
const WIDEST_NAME: f64 = 220.0;
const ENTRY: Lettering = Lettering::new(TICK_SIZE, Anchor::Start);

/// The width that the key takes to the right of panels this high.
pub fn width(key: &Key, height: f64) -> f64 {
    let of_list = |title: &str, names: &mut dyn Iterator<Item = &String>| {
        let widths = names.map(|name| SAMPLE_WIDTH + text::width(name, TICK_SIZE));
        let widest = widths.fold(text::width(title, LABEL_SIZE), f64::max);
        GAP + widest.min(SAMPLE_WIDTH + WIDEST_NAME)
    };
    match key {
        Key::None => 8.0,
        Key::Series { title, names, .. } => of_list(title, &mut names.iter()),
        Key::Counts { title, counts } => of_list(title, &mut counts.iter().map(|count| &count.1)),
        Key::Ramp(axis) => GAP + BAR_WIDTH + frame::y_label_room(axis, height.min(TALLEST_BAR)),
    }
}

pub fn draw(canvas: &mut Canvas, key: &Key, panels: Area) {
    let left = panels.right() + GAP;
    let room = Area { left, ..panels };
    match key {
        Key::None => {}
        Key::Series { title, names, .. } => {
            for (series, y) in draw_list(canvas, title, names, room) {
                let sample = [[left, y], [left + SAMPLE_WIDTH - 6.0, y]];
                canvas.line(&sample, Colour::of_series(key, Some(series)), 1.5 * LINE_WIDTH);
            }
        }
        Key::Counts { title, counts } => {
            let names: Vec<String> = counts.iter().map(|count| count.1.clone()).collect();
            for (rank, y) in draw_list(canvas, title, &names, room) {
                let swatch = Area { left, top: y - 5.5, width: SAMPLE_WIDTH - 6.0, height: 11.0 };
                canvas.fill(swatch, Colour::of_count(rank, counts.len()));
            }
        }
        Key::Ramp(axis) => {
            let height = panels.height.min(TALLEST_BAR);
            draw_bar(canvas, axis, Area { width: BAR_WIDTH, height, ..room });
        }
    }
}

/// As many names as there is room for, evenly picked. Gives the place and the height of each.
fn draw_list(canvas: &mut Canvas, title: &str, names: &[String], room: Area) -> Vec<(usize, f64)> {
    let mut top = room.top + 8.0;
    if !title.is_empty() {
        let title = text::shorten(title, LABEL_SIZE, SAMPLE_WIDTH + WIDEST_NAME);
        canvas.text([room.left, top], &title, Lettering::new(LABEL_SIZE, Anchor::Start));
        top += 20.0;
    }
    let spacing = (room.bottom() - top) / names.len() as f64;
    let (stride, leading) = ((11.0 / spacing).ceil().max(1.0) as usize, spacing.clamp(11.0, 18.0));
    let lines = (0..).map(|line| top + f64::from(line) * leading);
    let heights: Vec<(usize, f64)> = (0..names.len()).step_by(stride).zip(lines).collect();
    for &(place, y) in &heights {
        let name = text::shorten(&names[place], TICK_SIZE, WIDEST_NAME);
        canvas.text([room.left + SAMPLE_WIDTH, y], &name, ENTRY);
    }
    heights
}

fn draw_bar(canvas: &mut Canvas, axis: &Axis, bar: Area) {
    heat::paint(canvas, bar, |_, row, rows| Colour::ramp(1.0 - (row as f64 + 0.5) / rows as f64));
    canvas.outline(bar);
    for tick in frame::vertical_ticks(axis, bar.height) {
        let [x, y] = bar.at(1.0, axis.scale.fraction(tick.value));
        canvas.line(&[[x, y], [x + TICK_LENGTH, y]], INK, 0.8);
        canvas.number([x + 7.0, y], &tick.label, ENTRY);
    }
    let [x, middle] = bar.at(1.0, 0.5);
    let x = x + frame::y_label_room(axis, bar.height) - 10.0;
    let label = text::shorten(&axis.label, LABEL_SIZE, bar.height);
    canvas.text([x, middle], &label, frame::upright(&label));
}

/// The kinds of missing or doubtful value that `figure` shows, with their names.
pub fn gaps(figure: &Figure) -> Vec<(Datum, &'static str)> {
    let kinds = [
        (Datum::Chaotic(0.0), "chaotic"),
        (Datum::Failed, "failed"),
        (Datum::Unfinished, "not computed yet"),
        (Datum::Null, "no such value"),
    ];
    let is_marked = |gap| gap != Datum::Null || matches!(marks(figure), Some(Marks::Heat(_)));
    kinds.into_iter().filter(|&(gap, _)| is_marked(gap) && figure.shows(gap)).collect()
}

/// All the panels of a figure have marks of one kind.
fn marks(figure: &Figure) -> Option<&Marks> {
    figure.panels.first().map(|panel| &panel.marks)
}

pub fn draw_gaps(canvas: &mut Canvas, figure: &Figure, gaps: &[(Datum, &str)], [x, y]: Position) {
    let mut left = x;
    for &(gap, name) in gaps {
        let swatch = Area { left, top: y - 6.0, width: 12.0, height: 12.0 };
        let colour = Colour::of_datum(&figure.key, gap);
        match (marks(figure), gap) {
            (Some(Marks::Heat(_)), _) => {
                let fill = match Fill::new(&figure.key, gap) {
                    Fill::Speckled(_) => Fill::Speckled(Colour::ramp(0.4)),
                    fill => fill,
                };
                heat::paint(canvas, swatch, |column, row, _| fill.at(column, row));
                canvas.outline(swatch);
            }
            (_, Datum::Failed) => canvas.cross(swatch.at(0.5, 0.5), colour),
            (Some(Marks::Dots(_)), Datum::Chaotic(_)) => {
                canvas.disc(swatch.at(0.5, 0.5), 3.5, colour)
            }
            (_, Datum::Chaotic(_)) => {
                canvas.dashed_line(&[swatch.at(0.0, 0.5), swatch.at(1.0, 0.5)], INK, CHAOTIC_WIDTH);
            }
            _ => canvas.fill(swatch, colour),
        }
        canvas.text([left + 17.0, y], name, ENTRY);
        left += (text::width(name, TICK_SIZE) + 36.0).ceil();
    }
}
