//! Curves and heat maps: rows gathered into a bounded number of cells, in one pass.

use super::dataset::RowCounts;
use super::split::{Split, combination};
use super::style::{Counts, Style};
use super::variable::Variable;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::plot::{Axis, Curve, Datum, Heat, Key, Marks, Panel, Spread};

/// What is kept of the rows that share a place in a picture.
pub trait Cell: Clone + Default {
    fn add(&mut self, datum: Datum);
}

#[derive(Clone, Copy, Default)]
struct Summary {
    low: f64,
    high: f64,
    sum: f64,
    count: u32,
    has_chaos: bool,
    is_null: bool,
    has_failed: bool,
}

impl Cell for Summary {
    #[inline]
    fn add(&mut self, datum: Datum) {
        match datum {
            Datum::Value(value) | Datum::Chaotic(value) => {
                (self.low, self.high) = match self.count {
                    0 => (value, value),
                    _ => (self.low.min(value), self.high.max(value)),
                };
                self.sum += value;
                self.count += 1;
                self.has_chaos |= datum.is_chaotic();
            }
            Datum::Null => self.is_null = true,
            Datum::Failed => self.has_failed = true,
            Datum::Unfinished => {}
        }
    }
}

impl Summary {
    /// One failure marks the whole cell, so that none is hidden by its neighbours. So does chaos.
    fn shown_as(&self, value: f64) -> Datum {
        match self {
            Self { has_failed: true, .. } => Datum::Failed,
            Self { has_chaos: true, .. } => Datum::Chaotic(value),
            Self { count: 1.., .. } => Datum::Value(value),
            Self { is_null: true, .. } => Datum::Null,
            _ => Datum::Unfinished,
        }
    }

    fn mean(&self) -> Datum {
        self.shown_as(self.sum / f64::from(self.count))
    }
}

/// For each column, its cells facet by facet, each in the order of [`combination`].
pub fn gather<C: Cell>(
    &Style { data, view, .. }: &Style<'_>,
    splits: &[&Split],
    columns: &[Variable],
    interrupt: &Interrupt,
) -> Result<(Vec<Vec<C>>, RowCounts)> {
    let per_facet: usize = splits.iter().map(|split| split.len()).product();
    let mut cells: Vec<Vec<C>> =
        columns.iter().map(|_| vec![C::default(); view.facet_count() * per_facet]).collect();
    let place =
        |row| Some(view.facet_of(row)? * per_facet + combination(splits.iter().copied(), row)?);
    let counts = data.scan(0, interrupt, |block| {
        for (column, cells) in columns.iter().zip(&mut cells) {
            let values = data.numbers(column, block);
            for (k, (row, &value)) in block.rows.clone().zip(values.iter()).enumerate() {
                if let Some(place) = place(row) {
                    cells[place].add(block.datum(k, value));
                }
            }
        }
    })?;
    Ok((cells, counts))
}

fn spread<'a>(cells: impl IntoIterator<Item = &'a Summary>) -> Spread {
    let filled = cells.into_iter().filter(|cell| cell.count > 0);
    filled.flat_map(|cell| [cell.low, cell.high]).collect()
}

pub fn heat_map(
    style: &Style<'_>,
    [x, y]: [&Split; 2],
    colour: &Variable,
    interrupt: &Interrupt,
) -> Result<(Vec<Panel>, Key, RowCounts)> {
    let columns = std::slice::from_ref(colour);
    let (cells, counts) = gather::<Summary>(style, &[y, x], columns, interrupt)?;
    let cells = &cells[0];
    let ramp = style.axis(colour, spread(cells));
    // The mean of several counts would be one that no point has.
    let shown =
        |cell: &Summary| if colour.is_count { cell.shown_as(cell.high) } else { cell.mean() };
    let [x_axis, y_axis] = [x, y].map(|split| match style.grid_axis(split) {
        axis if split.column.is_text => axis,
        axis => Axis { scale: axis.scale.around_cells(&split.values), ..axis },
    });
    // Nothing lies between two labels.
    let has_contours = !x.column.is_text && !y.column.is_text;
    let panel = |(facet, cells): (usize, &[Summary])| {
        let levels = has_contours.then(|| style.contours(colour, &ramp.scale, spread(cells)));
        let heat = Heat {
            x: x.positions(),
            y: y.positions(),
            cells: cells.iter().map(shown).collect(),
            contours: levels.unwrap_or_default(),
            outlines_jumps: colour.is_count,
        };
        let title = style.facet_title(facet);
        Panel { title, x: x_axis.clone(), y: y_axis.clone(), marks: Marks::Heat(heat) }
    };
    let panels = cells.chunks(x.len() * y.len()).enumerate().map(panel).collect();
    let mut seen = Counts::default();
    cells.iter().filter_map(|cell| shown(cell).value()).for_each(|value| seen.include(value));
    Ok((panels, style.colour_key(colour, ramp, seen), counts))
}

pub fn curves(
    style: &Style<'_>,
    (x, series): (&Split, Option<&Split>),
    (y, overlaid): (&[Variable], bool),
    interrupt: &Interrupt,
) -> Result<(Vec<Panel>, Key, RowCounts)> {
    let splits: Vec<&Split> = series.into_iter().chain([x]).collect();
    let (cells, counts) = gather::<Summary>(style, &splits, y, interrupt)?;
    let per_facet = x.len() * series.map_or(1, Split::len);
    let together = if overlaid { y.len() } else { 1 };
    let x_axis = style.grid_axis(x).padded();
    let mut panels = Vec::new();
    for (columns, cells) in y.chunks(together).zip(cells.chunks(together)) {
        let y_axis = style.shared_axis(columns, spread(cells.iter().flatten())).padded();
        for facet in 0..style.view.facet_count() {
            let lines = (cells.iter())
                .flat_map(|cells| cells[facet * per_facet..][..per_facet].chunks(x.len()));
            let curves = lines.enumerate().map(|(k, cells)| curve(k, &x.values, cells)).collect();
            let title = style.facet_title(facet);
            panels.push(Panel {
                title,
                x: x_axis.clone(),
                y: y_axis.clone(),
                marks: Marks::Curves(curves),
            });
        }
    }
    let key = match series {
        Some(series) => style.series_key(series),
        None if overlaid => style.columns_key(y),
        None => Key::None,
    };
    Ok((panels, key, counts))
}

/// A cell of many points is drawn from its lowest to its highest, so that no spike is lost.
fn curve(series: usize, x: &[f64], cells: &[Summary]) -> Curve {
    let mut points: Vec<(f64, Datum)> = Vec::new();
    for (&x, cell) in x.iter().zip(cells) {
        let mean = cell.mean();
        if mean.value().is_none() || cell.low == cell.high {
            points.push((x, mean));
            continue;
        }
        let last = points.last().and_then(|point| point.1.value());
        let is_falling = last.is_some_and(|last| last > cell.low.midpoint(cell.high));
        let ends = if is_falling { [cell.high, cell.low] } else { [cell.low, cell.high] };
        points.extend(ends.map(|y| (x, cell.shown_as(y))));
    }
    Curve { series: Some(series), points }
}
