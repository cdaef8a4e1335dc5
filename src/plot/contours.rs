//! The contours of a heat map, each broken once for its label.

use contour::ContourBuilder;

use super::canvas::{Anchor, Canvas, Lettering, Position};
use super::colour::Colour;
use super::figure::{Datum, Heat, Key};
use super::frame::Frame;
use super::jumps::is_jump;
use super::{short, text};
use crate::sorting::Arrange;

const WIDTH: f64 = 0.7;
const LABEL_SIZE: f64 = 10.5;
/// The distance between the vertices of a line, which makes their count a length.
const STEP: f64 = 1.5;
const MOST_LABELS_OF_A_LEVEL: usize = 3;

type Line = Vec<Position>;

pub fn draw(canvas: &mut Canvas, frame: &Frame<'_>, heat: &Heat, key: &Key) {
    let regular = |cell: &Datum| if let Datum::Value(value) = *cell { value } else { f64::NAN };
    let values: Vec<f64> = heat.cells.iter().map(regular).collect();
    let levels: Vec<Vec<Line>> =
        heat.contours.iter().map(|&level| lines(frame, heat, &values, level)).collect();
    let mut labels: Vec<Position> = Vec::new();
    for (&level, lines) in heat.contours.iter().zip(&levels) {
        let colour = Colour::of_datum(key, Datum::Value(level)).contrasting();
        let label = short(level, 12).replace('-', "−");
        let half = ((text::width(&label, LABEL_SIZE) / 2.0 + 3.0) / STEP).ceil() as usize;
        for (rank, line) in lines.iter().enumerate() {
            let labelled = rank == 0 || (rank < MOST_LABELS_OF_A_LEVEL && line.len() > 10 * half);
            let best_vertex = || {
                let others = levels.iter().flatten().filter(|&other| !std::ptr::eq(other, line));
                Room { frame, labels: &labels, crowd: &thinned(others) }.best_vertex(line, half)
            };
            let Some(middle) = labelled.then(best_vertex).flatten() else {
                canvas.line(line, colour, WIDTH);
                continue;
            };
            let (before, after) = (&line[..=middle - half], &line[middle + half..]);
            canvas.line(before, colour, WIDTH);
            canvas.line(after, colour, WIDTH);
            let ([x0, y0], [x1, y1]) = (line[middle - half], line[middle + half]);
            let slope = ((y1 - y0) / (x1 - x0)).atan().to_degrees();
            let degrees = if label.len() <= 2 { 0.0 } else { slope };
            let lettering = Lettering { size: LABEL_SIZE, anchor: Anchor::Middle, colour, degrees };
            canvas.text(line[middle], &label, lettering);
            labels.push(line[middle]);
        }
    }
}

/// The lines at `level`, longest first. They stop at the map's edge, at missing values and at jumps.
fn lines(frame: &Frame<'_>, heat: &Heat, values: &[f64], level: f64) -> Vec<Line> {
    // A noisy map has specks without number, which would hide it and swell the file.
    const MOST_LINES: usize = 200;
    let builder = ContourBuilder::new(heat.x.len(), heat.y.len(), false);
    let mut lines: Vec<Line> = Vec::new();
    for rings in builder.lines(values, &[level]).unwrap_or_default() {
        for ring in rings.geometry() {
            let mut vertices: Vec<Option<Position>> = ring
                .coords()
                .map(|at| crossing(frame, heat, values, level, [at.x, at.y]))
                .collect();
            let first_break = vertices.iter().position(Option::is_none).unwrap_or(0);
            vertices.rotate_left(first_break);
            let runs = vertices.split(Option::is_none);
            lines.extend(runs.map(|run| evenly_spaced(run.iter().flatten().copied())));
        }
    }
    lines.retain(|line| line.len() > 3);
    lines.arrange_by_key(|line| std::cmp::Reverse(line.len()));
    lines.truncate(MOST_LINES);
    lines
}

/// Where `level` is crossed between the two cells that share the side whose middle is `vertex`.
fn crossing(
    frame: &Frame<'_>,
    heat: &Heat,
    values: &[f64],
    level: f64,
    vertex: [f64; 2],
) -> Option<Position> {
    let size = [heat.x.len(), heat.y.len()];
    let cell = |round: fn(f64) -> f64| {
        let [column, row] = vertex.map(|at| usize::try_from(round(at - 0.5) as i64).ok());
        Some([column.filter(|&k| k < size[0])?, row.filter(|&k| k < size[1])?])
    };
    let read = |[column, row]: [usize; 2]| {
        (frame.position(heat.x[column], heat.y[row]), values[row * size[0] + column])
    };
    let (first, second) = (cell(f64::floor)?, cell(f64::ceil)?);
    let direction = usize::from(first[0] == second[0]);
    let in_line = |k: usize| {
        let (position, value) = read(if direction == 0 { [k, first[1]] } else { [first[0], k] });
        [position[direction], value]
    };
    let ((from, low), (to, high)) = (read(first), read(second));
    let share = (level - low) / (high - low);
    let is_met = || heat.outlines_jumps || !is_jump(first[direction], size[direction], in_line);
    (share.is_finite() && is_met()).then(|| between(from, to, share))
}

fn between(from: Position, to: Position, share: f64) -> Position {
    [0, 1].map(|k| from[k] + share * (to[k] - from[k]))
}

fn distance(from: Position, to: Position) -> f64 {
    ((to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2)).sqrt()
}

fn evenly_spaced(mut vertices: impl Iterator<Item = Position>) -> Line {
    let Some(mut last) = vertices.next() else { return Line::new() };
    let (mut line, mut end) = (vec![last], last);
    for vertex in vertices {
        while distance(last, vertex) >= STEP {
            last = between(last, vertex, STEP / distance(last, vertex));
            line.push(last);
        }
        end = vertex;
    }
    line.push(end);
    line
}

/// Enough of the vertices of `lines` to tell how near they come.
fn thinned<'a>(lines: impl Iterator<Item = &'a Line> + Clone) -> Vec<Position> {
    let count: usize = lines.clone().map(Vec::len).sum();
    lines.flatten().step_by(count.div_ceil(5000).max(3)).copied().collect()
}

/// What a new label has to keep clear of.
struct Room<'a> {
    frame: &'a Frame<'a>,
    labels: &'a [Position],
    /// The other lines.
    crowd: &'a [Position],
}

impl Room<'_> {
    /// The best middle for a label that reaches `half` vertices each way, if any will do.
    fn best_vertex(&self, line: &Line, half: usize) -> Option<usize> {
        let reach = half as f64 * STEP;
        let area = self.frame.area;
        let nearest = |at, others: &[Position]| {
            others.iter().map(|&other| distance(at, other)).fold(f64::INFINITY, f64::min)
        };
        let merit = |vertex: usize| {
            let at @ [x, y] = line[vertex];
            let straightness = distance(line[vertex - half], line[vertex + half]) / (2.0 * reach);
            let edge =
                (x - area.left).min(area.right() - x).min(y - area.top).min(area.bottom() - y);
            let own =
                [&line[..vertex - half], &line[vertex + half..]].map(|rest| nearest(at, rest));
            let crowd = nearest(at, self.crowd).min(own[0]).min(own[1]);
            let label = nearest(at, self.labels);
            let fits =
                straightness > 0.85 && edge > 0.7 * reach && label > 1.8 * reach && crowd > 4.5;
            let space = edge.min(40.0) / 8.0 + label.min(60.0) / 10.0 + 2.0 * crowd.min(12.0);
            fits.then_some((vertex, 60.0 * straightness + space))
        };
        let candidates = (half..line.len().saturating_sub(half)).step_by(line.len().div_ceil(200));
        candidates.filter_map(merit).max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }
}
