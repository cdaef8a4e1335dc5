//! Curves and heat maps: rows gathered into a bounded number of cells, in one pass.

use super::dataset::{Dataset, RowCounts, Variable};
use super::split::{Split, combination};
use super::style::Style;
use super::view::View;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::plot::{Axis, Curve, Datum, Heat, Key, Marks, Panel, Spread};

#[derive(Clone, Copy)]
struct Cell {
    low: f64,
    high: f64,
    sum: f64,
    count: u32,
    is_null: bool,
    has_failed: bool,
}

impl Cell {
    const EMPTY: Self = Self {
        low: f64::MAX,
        high: f64::MIN,
        sum: 0.0,
        count: 0,
        is_null: false,
        has_failed: false,
    };

    #[inline]
    fn add(&mut self, datum: Datum) {
        match datum {
            Datum::Value(value) => {
                (self.low, self.high) = (self.low.min(value), self.high.max(value));
                self.sum += value;
                self.count += 1;
            }
            Datum::Null => self.is_null = true,
            Datum::Failed => self.has_failed = true,
            Datum::Unfinished => {}
        }
    }

    /// One failure marks the whole cell, so that none is hidden by its neighbours.
    fn mean(&self) -> Datum {
        match self {
            Self { has_failed: true, .. } => Datum::Failed,
            Self { count: 1.., .. } => Datum::Value(self.sum / f64::from(self.count)),
            Self { is_null: true, .. } => Datum::Null,
            _ => Datum::Unfinished,
        }
    }
}

/// For each column, its cells facet by facet, each in the order of [`combination`].
fn gather(
    data: &Dataset<'_>,
    view: &View,
    splits: &[&Split],
    columns: &[Variable],
    interrupt: &Interrupt,
) -> Result<(Vec<Vec<Cell>>, RowCounts)> {
    let per_facet: usize = splits.iter().map(|split| split.len()).product();
    let mut cells: Vec<Vec<Cell>> =
        columns.iter().map(|_| vec![Cell::EMPTY; view.facet_count() * per_facet]).collect();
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

fn spread<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Spread {
    let filled = cells.into_iter().filter(|cell| cell.count > 0);
    filled.flat_map(|cell| [cell.low, cell.high]).collect()
}

fn grid_axis(style: &Style<'_>, split: &Split) -> Axis {
    style.axis(&split.column, split.values.iter().copied().collect())
}

pub fn heat_map(
    style: &Style<'_>,
    [x, y]: [&Split; 2],
    colour: &Variable,
    interrupt: &Interrupt,
) -> Result<(Vec<Panel>, Key, RowCounts)> {
    let columns = std::slice::from_ref(colour);
    let (cells, counts) = gather(style.data, style.view, &[y, x], columns, interrupt)?;
    let ramp = style.axis(colour, spread(&cells[0]));
    let [x_axis, y_axis] = [x, y].map(|split| {
        let axis = grid_axis(style, split);
        Axis { scale: axis.scale.around_cells(&split.values), ..axis }
    });
    let panel = |(facet, cells): (usize, &[Cell])| {
        let heat = Heat {
            x: x.values.clone(),
            y: y.values.clone(),
            cells: cells.iter().map(Cell::mean).collect(),
            contours: style.contours(colour, &ramp.scale, spread(cells)),
        };
        let title = style.facet_title(facet);
        Panel { title, x: x_axis.clone(), y: y_axis.clone(), marks: Marks::Heat(heat) }
    };
    let panels = cells[0].chunks(x.len() * y.len()).enumerate().map(panel).collect();
    Ok((panels, Key::Ramp(ramp), counts))
}

pub fn curves(
    style: &Style<'_>,
    (x, series): (&Split, Option<&Split>),
    (y, overlaid): (&[Variable], bool),
    interrupt: &Interrupt,
) -> Result<(Vec<Panel>, Key, RowCounts)> {
    let splits: Vec<&Split> = series.into_iter().chain([x]).collect();
    let (cells, counts) = gather(style.data, style.view, &splits, y, interrupt)?;
    let per_facet = x.len() * series.map_or(1, Split::len);
    let together = if overlaid { y.len() } else { 1 };
    let x_axis = grid_axis(style, x).padded();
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
fn curve(series: usize, x: &[f64], cells: &[Cell]) -> Curve {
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
        points.extend(ends.map(|y| (x, Datum::Value(y))));
    }
    Curve { series: Some(series), points }
}
