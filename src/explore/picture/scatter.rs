//! Scatter plots: one pass for the ranges, and one that keeps a dot for each place in a panel.

use std::borrow::Cow;
use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};

use super::dataset::{RowBlock, RowCounts};
use super::split::Split;
use super::style::{Counts, Style};
use super::variable::Variable;
use super::view::Tint;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::message::Term;
use crate::plot::{Axis, Datum, Dot, Dots, Key, Marks, Panel, Spread};
use crate::sorting::Arrange;

/// Enough to show where the work that is left lies.
const MOST_UNFINISHED: u64 = 100_000;
/// As a fraction of 2^64. Its multiples spread evenly, and never repeat.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// The dots of one panel: one of each kind for each place, so that no outlier is dropped.
///
/// Where dots compete for a place, the lowest ticket wins. Tickets look random, or else the rows
/// that come first would always hide the others.
struct Cloud {
    side: usize,
    places: HashMap<(usize, Discriminant<Datum>), (u64, Dot)>,
}

impl Cloud {
    fn new(side: usize) -> Self {
        Self { side, places: HashMap::new() }
    }

    fn add(&mut self, row: u64, dot: Dot, [x, y]: [&Axis; 2]) {
        if dot.colour == Datum::Null || dot.x.is_nan() {
            return;
        }
        let ticket = row.wrapping_mul(GOLDEN_RATIO);
        let place = |fraction: f64| ((fraction * self.side as f64) as usize).min(self.side - 1);
        let place = place(y.scale.fraction(dot.y)) * self.side + place(x.scale.fraction(dot.x));
        let holder = self.places.entry((place, discriminant(&dot.colour))).or_insert((ticket, dot));
        if ticket < holder.0 {
            *holder = (ticket, dot);
        }
    }

    fn into_dots(self) -> Vec<Dot> {
        let mut holders: Vec<(u64, Dot)> = self.places.into_values().collect();
        holders.arrange_by_key(|holder| holder.0);
        holders.into_iter().map(|holder| holder.1).collect()
    }
}

/// A column of a scatter. Text is placed by its groups.
struct Coordinate<'a> {
    column: &'a Variable,
    labels: Option<Split>,
}

impl<'a> Coordinate<'a> {
    fn new(style: &Style<'_>, column: &'a Variable) -> Result<Self> {
        let split = || match style.view.filters.iter().find(|filter| filter.column == *column) {
            Some(filter) => Ok(filter.clone()),
            None => Split::new(style.data, &Term::Plot, column),
        };
        Ok(Self { column, labels: column.is_text.then(split).transpose()? })
    }

    fn values<'b>(&self, style: &Style<'_>, block: &RowBlock<'b>) -> Cow<'b, [f64]> {
        let Some(labels) = &self.labels else { return style.data.numbers(self.column, block) };
        block.rows.clone().map(|row| labels.group(row).map_or(f64::NAN, |k| k as f64)).collect()
    }
}

/// A bifurcation diagram gives the number of values `abreast`, and is drawn more finely.
pub fn scatter(
    style: &Style<'_>,
    [x, y]: [&[Variable]; 2],
    tint: &Tint,
    abreast: Option<usize>,
    interrupt: &Interrupt,
) -> Result<(Vec<Panel>, Key, RowCounts)> {
    let ramp = if let Tint::Ramp(column) = tint { Some(column) } else { None };
    let columns = x.iter().chain(y).chain(ramp).map(|column| Coordinate::new(style, column));
    let columns: Vec<Coordinate<'_>> = columns.collect::<Result<_>>()?;
    let (mut axes, seen) = axes(style, &columns, interrupt)?;
    let key = match tint {
        Tint::Plain => Key::None,
        Tint::Ramp(column) => style.colour_key(column, axes.remove(columns.len() - 1), seen),
        Tint::Series(series) => style.series_key(series),
    };
    let axes: Vec<Axis> = axes.into_iter().map(Axis::padded).collect();
    let pairs: Vec<[usize; 2]> =
        (0..y.len()).flat_map(|j| (0..x.len()).map(move |i| [i, x.len() + j])).collect();
    let facets = style.view.facet_count();
    let side = if pairs.len() * facets == 1 { 400 } else { 160 };
    let side = if abreast.is_some() { side * 3 / 2 } else { side };
    let mut clouds: Vec<Cloud> = (0..pairs.len() * facets).map(|_| Cloud::new(side)).collect();
    let counts = style.data.scan(MOST_UNFINISHED, interrupt, |block| {
        let values: Vec<_> = columns.iter().map(|c| c.values(style, block)).collect();
        for (k, row) in block.rows.clone().enumerate() {
            let shade = match tint {
                Tint::Plain => Some(0.0),
                Tint::Ramp(_) => Some(values[columns.len() - 1][k]),
                Tint::Series(series) => series.group(row).map(|group| group as f64),
            };
            let (Some(facet), Some(shade)) = (style.view.facet_of(row), shade) else { continue };
            for (pair, &[i, j]) in pairs.iter().enumerate() {
                let dot = dot(block, k, [values[i][k], values[j][k]], shade);
                clouds[pair * facets + facet].add(row, dot, [&axes[i], &axes[j]]);
            }
        }
    })?;
    let panel = |(k, cloud): (usize, Cloud)| {
        let [x, y] = pairs[k / facets].map(|column| axes[column].clone());
        let marks = Marks::Dots(Dots { dots: cloud.into_dots(), abreast });
        Panel { title: style.facet_title(k % facets), x, y, marks }
    };
    Ok((clouds.into_iter().enumerate().map(panel).collect(), key, counts))
}

fn dot(block: &RowBlock<'_>, k: usize, [x, y]: [f64; 2], shade: f64) -> Dot {
    Dot { x, y, colour: block.datum(k, if y.is_nan() { y } else { shade }) }
}

/// The axis of each column, and the values of the last if that is a count.
fn axes(
    style: &Style<'_>,
    columns: &[Coordinate<'_>],
    interrupt: &Interrupt,
) -> Result<(Vec<Axis>, Counts)> {
    let (mut spreads, mut seen) = (vec![Spread::default(); columns.len()], Counts::default());
    style.data.scan(MOST_UNFINISHED, interrupt, |block| {
        for (k, (coordinate, spread)) in columns.iter().zip(&mut spreads).enumerate() {
            let values = coordinate.values(style, block);
            let is_counted = k + 1 == columns.len() && coordinate.column.is_count;
            let rows = block.rows.clone().zip(values.iter());
            for (_, &value) in rows.filter(|&(row, _)| style.view.facet_of(row).is_some()) {
                spread.include(value);
                if is_counted {
                    seen.include(value);
                }
            }
        }
    })?;
    let axis = |(coordinate, spread): (&Coordinate<'_>, Spread)| match &coordinate.labels {
        Some(labels) => style.grid_axis(labels),
        None => style.axis(coordinate.column, spread),
    };
    Ok((columns.iter().zip(spreads).map(axis).collect(), seen))
}
