//! What a picture of a sweep shows, and how to say so.

use super::split::{Split, combination};
use super::variable::Variable;

pub struct View {
    pub chart: Chart,
    /// One panel for each combination of their groups.
    pub facets: Vec<Split>,
    /// The rows that these leave out are not shown.
    pub filters: Vec<Split>,
}

pub enum Chart {
    /// Each of `y` has panels of its own, unless they are `overlaid`.
    Curves {
        x: Split,
        y: Vec<Variable>,
        series: Option<Split>,
        overlaid: bool,
    },
    /// The quantiles of each of `y` over the points of a design, at each `time`.
    Bands {
        time: Split,
        y: Vec<Variable>,
        series: Option<Split>,
    },
    Heat {
        x: Split,
        y: Split,
        colour: Variable,
    },
    /// Each pair of an `x` and a `y` has panels of its own.
    Scatter {
        x: Vec<Variable>,
        y: Vec<Variable>,
        colour: Tint,
        /// In a bifurcation diagram, the time axis whose readings are all drawn together.
        readings: Option<Split>,
    },
}

pub enum Tint {
    Plain,
    Ramp(Variable),
    Series(Split),
}

impl View {
    pub fn facet_count(&self) -> usize {
        self.facets.iter().map(Split::len).product()
    }

    /// The facet that a row is shown in.
    #[inline]
    pub fn facet_of(&self, row: u64) -> Option<usize> {
        let is_shown = self.filters.iter().all(|filter| filter.group(row).is_some());
        is_shown.then(|| combination(&self.facets, row)).flatten()
    }

    /// The values that the filters hold fixed, as `name = value`.
    pub fn slices(&self) -> impl Iterator<Item = String> {
        let slices = self.filters.iter().filter(|filter| filter.len() == 1);
        slices.map(|slice| format!("{} = {}", slice.column.name, slice.label(0)))
    }

    pub fn describe(&self) -> String {
        let mut parts = vec![match &self.chart {
            Chart::Curves { x, y, series, .. } => {
                let each = series.iter().map(|series| format!(", one for {}", which(series)));
                format!(
                    "curves of {} against {}{}",
                    names(y),
                    x.column.name,
                    String::from_iter(each)
                )
            }
            Chart::Bands { time, y, series } => {
                let each = series.iter().map(|series| format!(", for {}", which(series)));
                let (y, time, each) = (names(y), &time.column.name, String::from_iter(each));
                format!("the median and bands of {y} against {time}{each}")
            }
            Chart::Heat { x, y, colour } => {
                format!(
                    "a heat map of {} over {} and {}",
                    colour.name, x.column.name, y.column.name
                )
            }
            Chart::Scatter { x, y, colour, readings } => {
                let by = match colour {
                    Tint::Plain => String::new(),
                    Tint::Ramp(column) => format!(", coloured by {}", column.name),
                    Tint::Series(series) => format!(", a colour for {}", which(series)),
                };
                let kind = if readings.is_some() { "bifurcation diagram" } else { "scatter" };
                format!("a {kind} of {} against {}{by}", names(y), names(x))
            }
        }];
        if !self.facets.is_empty() {
            let facets: Vec<String> = self.facets.iter().map(which).collect();
            parts.push(format!("panels for {}", facets.join(" and ")));
        }
        parts.extend(self.slices().map(|slice| format!("at {slice}")));
        parts.join(", ")
    }
}

impl Chart {
    /// How many panels each facet has.
    pub fn panels(&self) -> usize {
        match self {
            Self::Curves { overlaid: true, .. } | Self::Heat { .. } => 1,
            Self::Curves { y, .. } | Self::Bands { y, .. } => y.len(),
            Self::Scatter { x, y, .. } => x.len() * y.len(),
        }
    }
}

fn names(columns: &[Variable]) -> String {
    columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(", ")
}

fn which(split: &Split) -> String {
    let name = &split.column.name;
    if split.len() == split.distinct {
        format!("each {name}")
    } else {
        format!("each of {} values of {name} out of {}", split.len(), split.distinct)
    }
}
