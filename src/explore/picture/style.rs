//! The scales, labels and contour levels of a sweep's picture.

use super::Request;
use super::split::Split;
use super::table::{Column, Table};
use super::view::View;
use crate::plot::{Axis, Extent, Key, Scale};

/// The outputs that can span many decades, and are unreadable on a linear scale when they do.
const WIDE_RANGING: [&str; 3] = ["trough_prevalence", "generation_size", "reproductive_value"];
const WIDE_RATIO: f64 = 1e3;

pub struct Style<'a> {
    pub table: &'a Table<'a>,
    pub view: &'a View,
    pub request: &'a Request,
}

impl Style<'_> {
    fn label(&self, name: &str) -> String {
        let given = self.request.labels.iter().rfind(|label| label.0 == name);
        given.map_or(name, |label| &label.1).to_owned()
    }

    pub fn axis(&self, column: &Column, extent: Extent) -> Axis {
        let name = &column.name;
        let is_among = |names: &[String]| {
            names.iter().any(|given| name == given || *name == format!("{given}_mean"))
        };
        let is_wide = WIDE_RANGING.iter().any(|output| name.starts_with(output))
            && extent.high > WIDE_RATIO * extent.lowest_positive;
        let log = is_among(&self.request.log)
            || ((column.log || is_wide) && !is_among(&self.request.linear));
        let scale =
            if is_count(column) { Scale::of_counts(extent) } else { Scale::new(extent, log) };
        Axis { label: self.label(name), scale }
    }

    /// Round levels of the colour bar, unless the request gives its own. Counts have none.
    pub fn contours(&self, column: &Column, ramp: &Scale, shown: Extent) -> Vec<f64> {
        // A level at the very edge of the values would outline nothing but rounding errors.
        const EDGE: f64 = 0.005;
        if let Some(levels) = &self.request.contours {
            return levels.clone();
        }
        let inside = ramp.fraction(shown.low) + EDGE..ramp.fraction(shown.high) - EDGE;
        let mut levels = ramp.round_values(if self.view.facet_count() == 1 { 6 } else { 5 });
        levels.retain(|&level| !is_count(column) && inside.contains(&ramp.fraction(level)));
        levels
    }

    pub fn series_key(&self, series: &Split) -> Key {
        Key::Series {
            title: self.label(&series.column.name),
            names: (0..series.len()).map(|group| series.label(group)).collect(),
            ordered: !series.dimension.is_design,
        }
    }

    pub fn facet_title(&self, mut facet: usize) -> String {
        let mut parts = Vec::new();
        for split in self.view.facets.iter().rev() {
            let (name, value) = (self.label(&split.column.name), split.label(facet % split.len()));
            parts.insert(0, format!("{name} = {value}"));
            facet /= split.len();
        }
        parts.join(", ")
    }
}

fn is_count(column: &Column) -> bool {
    ["waves", "waves_min", "waves_max"].contains(&column.name.as_str())
}
