//! The median of a sample's trajectories, and the bands that hold most of them, in one pass.

use super::cells::{Cell, gather};
use super::dataset::RowCounts;
use super::quantiles::Digest;
use super::split::Split;
use super::style::Style;
use super::variable::Variable;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::plot::{Bands, Curve, Datum, Key, Marks, Panel};

pub const LEGEND: &str =
    "The line is the median; the bands hold the middle 50% and 95% of the points.";
const SHARES: [f64; 5] = [0.025, 0.25, 0.5, 0.75, 0.975];
/// Bounds the memory, at 16 kB each, unless that leaves a curve too few times.
const MOST_DIGESTS: usize = 3000;
const TIMES_OF_A_CURVE: [usize; 2] = [60, 1200];

/// All the points at one time.
#[derive(Clone, Default)]
struct Moment {
    digest: Digest,
    has_chaos: bool,
    has_null: bool,
    has_failed: bool,
}

impl Cell for Moment {
    #[inline]
    fn add(&mut self, datum: Datum) {
        datum.value().into_iter().for_each(|value| self.digest.add(value));
        self.has_chaos |= datum.is_chaotic();
        self.has_null |= datum == Datum::Null;
        self.has_failed |= datum == Datum::Failed;
    }
}

pub fn bands(
    style: &Style<'_>,
    (time, series): (&Split, Option<&Split>),
    y: &[Variable],
    interrupt: &Interrupt,
) -> Result<(Vec<Panel>, Key, RowCounts)> {
    let in_a_panel = series.map_or(1, Split::len);
    let curves = y.len() * style.view.facet_count() * in_a_panel;
    let [fewest, most] = TIMES_OF_A_CURVE;
    let time = time.clone().thinned((MOST_DIGESTS / curves).clamp(fewest, most));
    let splits: Vec<&Split> = series.into_iter().chain([&time]).collect();
    let (moments, counts) = gather::<Moment>(style, &splits, y, interrupt)?;
    let x_axis = style.grid_axis(&time).padded();
    let mut panels = Vec::new();
    for (column, mut moments) in y.iter().zip(moments) {
        let summary = |(k, moments)| summary(k % in_a_panel, &time.values, moments);
        let mut all: Vec<Bands> = moments.chunks_mut(time.len()).enumerate().map(summary).collect();
        let edges = all.iter().flat_map(|bands| bands.edges.iter().flatten().flatten());
        let y_axis = style.axis(column, edges.copied().collect()).padded();
        for facet in 0..style.view.facet_count() {
            let (title, marks) = (style.facet_title(facet), all.drain(..in_a_panel).collect());
            let (x, y) = (x_axis.clone(), y_axis.clone());
            panels.push(Panel { title, x, y, marks: Marks::Bands(marks) });
        }
    }
    Ok((panels, series.map_or(Key::None, |series| style.series_key(series)), counts))
}

fn summary(series: usize, times: &[f64], moments: &mut [Moment]) -> Bands {
    let median = Curve { series: Some(series), points: Vec::new() };
    let mut bands = Bands { median, edges: vec![Vec::new(); 2], failures: Vec::new() };
    for (&time, moment) in times.iter().zip(moments) {
        let [lowest, low, median, high, highest] = moment.digest.quantiles(SHARES);
        let datum = match (median.is_nan(), &moment) {
            (false, Moment { has_chaos: true, .. }) => Datum::Chaotic(median),
            (false, _) => Datum::Value(median),
            (true, Moment { has_failed: true, .. }) => Datum::Failed,
            (true, Moment { has_null: true, .. }) => Datum::Null,
            (true, _) => Datum::Unfinished,
        };
        bands.median.points.push((time, datum));
        bands.edges[0].push([lowest, highest]);
        bands.edges[1].push([low, high]);
        bands.failures.extend(moment.has_failed.then_some(time));
    }
    bands
}
