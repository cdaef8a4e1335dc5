//! Scatter plots: one pass for the ranges, and one that keeps a dot for each place in a panel.

use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};

use super::dataset::{RowBlock, RowCounts, Variable};
use super::style::Style;
use super::view::Tint;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::plot::{Axis, Datum, Dot, Key, Marks, Panel, Spread};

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
        holders.sort_unstable_by_key(|holder| holder.0);
        holders.into_iter().map(|holder| holder.1).collect()
    }
}

pub fn scatter(
    style: &Style<'_>,
    [x, y]: [&[Variable]; 2],
    tint: &Tint,
    interrupt: &Interrupt,
) -> Result<(Vec<Panel>, Key, RowCounts)> {
    let ramp = if let Tint::Ramp(column) = tint { Some(column) } else { None };
    let columns: Vec<&Variable> = x.iter().chain(y).chain(ramp).collect();
    let mut axes = axes(style, &columns, interrupt)?;
    let key = match tint {
        Tint::Plain => Key::None,
        Tint::Ramp(_) => Key::Ramp(axes.remove(columns.len() - 1)),
        Tint::Series(series) => style.series_key(series),
    };
    let axes: Vec<Axis> = axes.into_iter().map(Axis::padded).collect();
    let pairs: Vec<[usize; 2]> =
        (0..y.len()).flat_map(|j| (0..x.len()).map(move |i| [i, x.len() + j])).collect();
    let facets = style.view.facet_count();
    let side = if pairs.len() * facets == 1 { 400 } else { 160 };
    let mut clouds: Vec<Cloud> = (0..pairs.len() * facets).map(|_| Cloud::new(side)).collect();
    let counts = style.data.scan(MOST_UNFINISHED, interrupt, |block| {
        let values: Vec<_> = columns.iter().map(|c| style.data.numbers(c, block)).collect();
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
        Panel { title: style.facet_title(k % facets), x, y, marks: Marks::Dots(cloud.into_dots()) }
    };
    Ok((clouds.into_iter().enumerate().map(panel).collect(), key, counts))
}

fn dot(block: &RowBlock<'_>, k: usize, [x, y]: [f64; 2], shade: f64) -> Dot {
    Dot { x, y, colour: block.datum(k, if y.is_nan() { y } else { shade }) }
}

fn axes(style: &Style<'_>, columns: &[&Variable], interrupt: &Interrupt) -> Result<Vec<Axis>> {
    let mut spreads = vec![Spread::default(); columns.len()];
    style.data.scan(MOST_UNFINISHED, interrupt, |block| {
        for (column, spread) in columns.iter().zip(&mut spreads) {
            let values = style.data.numbers(column, block);
            let rows = block.rows.clone().zip(values.iter());
            let shown = rows.filter(|&(row, _)| style.view.facet_of(row).is_some());
            shown.for_each(|(_, &value)| spread.include(value));
        }
    })?;
    Ok(columns.iter().zip(spreads).map(|(column, spread)| style.axis(column, spread)).collect())
}
