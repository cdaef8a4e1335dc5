//! The scales, labels and contour levels of a sweep's picture.

use super::dataset::{Dataset, Provenance, Variable};
use super::request::PictureRequest;
use super::split::Split;
use super::view::View;
use crate::plot::{Axis, Key, Scale, Spread};

/// The outputs that can span many decades, and are unreadable on a linear scale when they do.
const WIDE_RANGING: [&str; 3] = ["trough_prevalence", "generation_size", "reproductive_value"];
const WIDE_RATIO: f64 = 1e3;

pub struct Style<'a> {
    pub data: &'a Dataset<'a>,
    pub view: &'a View,
    pub request: &'a PictureRequest,
}

impl Style<'_> {
    fn label(&self, name: &str) -> String {
        let given = self.request.labels.iter().rfind(|label| label.0 == name);
        given.map_or(name, |label| &label.1).to_owned()
    }

    pub fn axis(&self, column: &Variable, spread: Spread) -> Axis {
        let name = &column.name;
        let is_among = |names: &[String]| {
            names.iter().any(|given| name == given || *name == format!("{given}_mean"))
        };
        let is_wide = WIDE_RANGING.iter().any(|output| name.starts_with(output))
            && spread.high > WIDE_RATIO * spread.lowest_positive;
        let log = is_among(&self.request.log)
            || ((column.log || is_wide) && !is_among(&self.request.linear));
        let scale =
            if is_count(column) { Scale::of_counts(spread) } else { Scale::new(spread, log) };
        Axis { label: self.label(name), scale }
    }

    /// The axis of several columns; for statistics of one reduced output, under that output's name.
    pub fn shared_axis(&self, columns: &[Variable], spread: Spread) -> Axis {
        let stem = |column: &Variable| column.name.rsplit_once('_').map(|parts| parts.0.to_owned());
        let first = &columns[0];
        let is_one_output = columns.len() > 1 && columns.iter().all(|c| stem(c) == stem(first));
        match stem(first).filter(|_| is_one_output && self.data.is_reduced()) {
            Some(name) => self.axis(&Variable { name, ..first.clone() }, spread),
            None => Axis { label: self.labels(columns).join(", "), ..self.axis(first, spread) },
        }
    }

    fn labels(&self, columns: &[Variable]) -> Vec<String> {
        columns.iter().map(|column| self.label(&column.name)).collect()
    }

    pub fn columns_key(&self, columns: &[Variable]) -> Key {
        Key::Series { title: String::new(), names: self.labels(columns), ordered: false }
    }

    /// Round levels of the colour bar, unless the request gives its own. Counts have none.
    pub fn contours(&self, column: &Variable, ramp: &Scale, shown: Spread) -> Vec<f64> {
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

fn is_count(column: &Variable) -> bool {
    column.source == Provenance::Number
        || ["waves", "waves_min", "waves_max"].contains(&&*column.name)
}
