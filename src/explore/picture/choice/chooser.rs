//! The roles that a request gives to columns, and what becomes of the axes that it leaves free.

use crate::error::{Error, Result};
use crate::explore::picture::dataset::Dataset;
use crate::explore::picture::request::{PictureRequest, Wanted};
use crate::explore::picture::split::Split;
use crate::explore::picture::variable::{Provenance, RowAxis, Variable};
use crate::explore::picture::view::{Chart, View};
use crate::message::{Term, message};
use crate::sorting::Arrange;

pub const MOST_SERIES: usize = 12;
/// So few values read better as curves than as the stripes of a map.
pub const FEW: usize = 6;
const MOST_PANELS: usize = 36;

#[derive(Clone)]
pub struct Chooser<'a> {
    pub data: &'a Dataset<'a>,
    pub x: Option<&'a Variable>,
    pub y: Vec<&'a Variable>,
    pub overlay: bool,
    pub colour: Option<&'a Variable>,
    pub facets: Vec<Split>,
    pub filters: Vec<Split>,
}

impl<'a> Chooser<'a> {
    pub fn new(data: &'a Dataset<'a>, request: &PictureRequest) -> Result<Self> {
        let filter = |(name, values): &(String, Vec<Wanted>)| {
            Split::new(data, &Term::At, data.column(&Term::At, name)?)?.at(values)
        };
        let y = request.y.iter().map(|name| data.members(&Term::Y, name));
        let y = y.collect::<Result<Vec<_>>>()?.concat();
        let mut chooser = Self {
            data,
            x: request.x.as_ref().map(|name| data.column(&Term::X, name)).transpose()?,
            colour: request
                .colour
                .as_ref()
                .map(|name| data.column(&Term::Colour, name))
                .transpose()?,
            overlay: request.overlay || (request.y.len() == 1 && y.len() > 1),
            y,
            facets: Vec::new(),
            filters: request.at.iter().map(filter).collect::<Result<_>>()?,
        };
        for name in &request.facets {
            let facet = chooser.split(&Term::Facet, data.column(&Term::Facet, name)?)?;
            chooser.facets.push(facet.thinned(if request.facets.len() == 1 { 16 } else { 6 }));
        }
        chooser.refuse_double_use()?;
        Ok(chooser)
    }

    pub fn named(&self) -> impl Iterator<Item = &'a Variable> {
        self.x.into_iter().chain(self.y.iter().copied()).chain(self.colour)
    }

    pub fn slices(&self) -> impl Iterator<Item = &Split> {
        self.filters.iter().filter(|filter| filter.len() == 1)
    }

    fn refuse_double_use(&self) -> Result<()> {
        let splits = self.facets.iter().chain(self.slices()).map(|split| &split.column);
        let mut used: Vec<&Variable> = self.named().filter(|column| !column.is_output()).collect();
        used.extend(splits);
        match (1..used.len()).find(|&k| used[..k].contains(&used[k])) {
            Some(k) => Err(Error::argument(
                format!("`{}` is given two roles", used[k].name),
                message!(
                    message!("name it in only one of ", Term::X, ", ", Term::Y, ", ", Term::Colour),
                    message!(", ", Term::Facet, " and ", Term::At),
                ),
            )),
            None => Ok(()),
        }
    }

    /// The column's groups, or those of them that a filter keeps.
    pub fn split(&self, role: &Term, column: &Variable) -> Result<Split> {
        match self.filters.iter().find(|filter| filter.column == *column) {
            Some(filter) => Ok(filter.clone()),
            None => Split::new(self.data, role, column),
        }
    }

    /// The dimensions that the request gives no role, longest first. A long design is one
    /// only if it is a list of labels.
    pub fn free_axes(&self) -> Result<Vec<Split>> {
        let mut axes = Vec::new();
        for &dimension in self.data.dimensions.iter().filter(|&&d| !self.has_role(d)) {
            let mut columns = self.data.columns.iter().filter(|c| c.along == Some(dimension));
            let is_short = dimension.len <= MOST_SERIES as u64;
            if !dimension.is_design {
                let axis = columns.find(|column| column.is_varied);
                axes.extend(axis.map(|column| self.split(&Term::Plot, column)).transpose()?);
            } else if is_short || self.data.is_of_labels(dimension) {
                let names =
                    columns.filter(|c| c.is_text || (is_short && c.source == Provenance::Number));
                let splits: Vec<Split> =
                    names.map(|c| self.split(&Term::Plot, c)).collect::<Result<_>>()?;
                axes.extend(splits.into_iter().find(|split| !split.mixes_points()));
            }
        }
        axes.arrange_by_key(|axis| (axis.dimension.is_design, std::cmp::Reverse(axis.len())));
        Ok(axes)
    }

    pub fn has_role(&self, dimension: RowAxis) -> bool {
        self.named().any(|column| column.along == Some(dimension))
            || self.facets.iter().chain(self.slices()).any(|split| split.dimension == dimension)
    }

    /// The first output that the job did not simply give, and that changes along a time axis if any
    /// does; of a reduced one, the mean.
    pub fn main_output(&self) -> Result<&'a Variable> {
        let fixed = self.data.job().fixed();
        let rank = |column: &&Variable| {
            let stem = column.name.strip_suffix("_mean").unwrap_or(&column.name);
            (
                !self.data.times.iter().any(|time| self.data.follows(column, &time.1)),
                fixed.iter().any(|fixed| fixed.0 == stem),
                self.data.is_reduced() && stem == column.name,
            )
        };
        let outputs = self.data.columns.iter().filter(|column| column.is_output());
        outputs.min_by_key(rank).ok_or_else(|| {
            Error::argument("this sweep has no output to show", "add one to the job's `outputs`")
        })
    }

    /// The outputs that the request names, or else the main one.
    pub fn outputs(&self) -> Result<Vec<&'a Variable>> {
        let named: Vec<&Variable> = self.named().filter(|column| column.is_output()).collect();
        Ok(if named.is_empty() { vec![self.main_output()?] } else { named })
    }

    /// The axes still free become facets while there is room, and slices after that.
    pub fn finish(mut self, chart: Chart, free: Vec<Split>) -> Result<View> {
        let panels = chart.panels();
        let room = match (&chart, panels) {
            (_, 1) => 2,
            (Chart::Scatter { x, .. }, _) if x.len() > 1 => 0,
            _ => 1,
        };
        let varying = free.iter().filter(|axis| axis.len() > 1).count();
        let is_alone = panels == 1 && varying == 1 && self.facets.is_empty();
        let (all_up_to, otherwise) = if is_alone { (9, 6) } else { (4, 3) };
        for axis in free {
            if axis.len() > 1 && self.facets.len() < room {
                let shown = if axis.len() <= all_up_to { all_up_to } else { otherwise };
                self.facets.insert(0, axis.thinned(shown));
            } else {
                self.filters.push(axis.thinned(1));
            }
        }
        let view = View { chart, facets: self.facets, filters: self.filters };
        if view.facets.len() > 2 || panels * view.facet_count() > MOST_PANELS {
            let cause = format!("a picture has room for two facets and {MOST_PANELS} panels");
            return Err(Error::argument(
                cause,
                message!("choose fewer values with ", Term::AtSeveral),
            ));
        }
        Ok(view)
    }
}

/// The longest free axis, if it varies.
pub fn take_series(free: &mut Vec<Split>) -> Option<Split> {
    let series = free.remove(free.iter().position(|axis| axis.len() > 1)?);
    let most = if series.len() <= MOST_SERIES { MOST_SERIES } else { FEW };
    Some(series.thinned(most))
}
