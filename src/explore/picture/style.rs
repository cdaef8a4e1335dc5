//! The scales, labels and contour levels of a sweep's picture.

use super::dataset::Dataset;
use super::request::PictureRequest;
use super::split::Split;
use super::variable::Variable;
use super::view::View;
use crate::explore::caption;
use crate::plot::{Axis, Key, Scale, Spread, short};

/// The outputs that can span many decades, and are unreadable on a linear scale when they do.
const WIDE_RANGING: [&str; 3] = ["trough_prevalence", "generation_size", "reproductive_value"];
const WIDE_RATIO: f64 = 1e3;
const MOST_COUNTS: usize = 16;

/// The different values seen of a count, ascending, while they are few enough for a colour each.
#[derive(Clone, Default)]
pub struct Counts(Vec<f64>);

impl Counts {
    #[inline]
    pub fn include(&mut self, value: f64) {
        if self.0.len() <= MOST_COUNTS && !value.is_nan() && !self.0.contains(&value) {
            self.0.insert(self.0.partition_point(|&seen| seen < value), value);
        }
    }
}

pub struct Style<'a> {
    pub data: &'a Dataset<'a>,
    pub view: &'a View,
    pub request: &'a PictureRequest,
}

impl Style<'_> {
    fn given_label(&self, name: &str) -> Option<String> {
        self.request.labels.iter().rfind(|label| label.0 == name).map(|label| label.1.clone())
    }

    fn label(&self, column: &Variable) -> String {
        let unit = self.data.unit.filter(|_| column.is_time);
        self.given_label(&column.name).unwrap_or_else(|| caption::in_unit(&column.name, unit))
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
            if column.is_count { Scale::of_counts(spread) } else { Scale::new(spread, log) };
        Axis::new(self.label(column), scale)
    }

    pub fn grid_axis(&self, split: &Split) -> Axis {
        if !split.column.is_text {
            return self.axis(&split.column, split.values.iter().copied().collect());
        }
        Axis::of_names(self.label(&split.column), split.labels())
    }

    /// A colour for each count that was `seen`, or else the `ramp`.
    pub fn colour_key(&self, column: &Variable, ramp: Axis, Counts(seen): Counts) -> Key {
        if !column.is_count || !(1..=MOST_COUNTS).contains(&seen.len()) {
            return Key::Ramp(ramp);
        }
        let counts = seen.into_iter().map(|count| (count, short(count, 15))).collect();
        Key::Counts { title: ramp.label, counts }
    }

    /// The axis of several columns; for the statistics or the members of one, under its name.
    pub fn shared_axis(&self, columns: &[Variable], spread: Spread) -> Axis {
        let stem = |column: &Variable| column.name.rsplit_once('_').map(|parts| parts.0.to_owned());
        let first = &columns[0];
        let is_one_output = columns.len() > 1 && columns.iter().all(|c| stem(c) == stem(first));
        let asked =
            self.request.y.first().filter(|_| self.request.y.len() == 1 && columns.len() > 1);
        let reduced = stem(first).filter(|_| is_one_output && self.data.is_reduced());
        match reduced.or(asked.cloned()) {
            Some(name) => self.axis(&Variable { name, ..first.clone() }, spread),
            None => Axis { label: self.labels(columns).join(", "), ..self.axis(first, spread) },
        }
    }

    fn labels(&self, columns: &[Variable]) -> Vec<String> {
        columns.iter().map(|column| self.label(column)).collect()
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
        levels.retain(|&level| !column.is_count && inside.contains(&ramp.fraction(level)));
        levels
    }

    pub fn series_key(&self, series: &Split) -> Key {
        Key::Series {
            title: self.label(&series.column),
            names: series.labels(),
            ordered: !series.dimension.is_design,
        }
    }

    pub fn facet_title(&self, mut facet: usize) -> String {
        let mut parts = Vec::new();
        for split in self.view.facets.iter().rev() {
            let (name, value) = (self.label(&split.column), split.label(facet % split.len()));
            parts.insert(0, format!("{name} = {value}"));
            facet /= split.len();
        }
        parts.join(", ")
    }
}
