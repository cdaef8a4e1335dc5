//! Chooses the view: whatever the request leaves open follows from the shape of the sweep.

mod grid;
mod scatter;

use super::Request;
use super::split::Split;
use super::table::{Column, Dimension, Source, Table};
use super::view::{Kind, View};
use crate::error::{Error, Result};

const MOST_SERIES: usize = 12;
/// So few values read better as curves than as the stripes of a map.
const FEW: usize = 6;
const MOST_PANELS: usize = 36;

struct Chooser<'a> {
    table: &'a Table<'a>,
    x: Option<&'a Column>,
    y: Vec<&'a Column>,
    overlay: bool,
    colour: Option<&'a Column>,
    facets: Vec<Split>,
    filters: Vec<Split>,
}

pub fn choose<'a>(table: &'a Table<'a>, request: &Request) -> Result<View> {
    let chooser = Chooser::new(table, request)?;
    let mut free = chooser.free_axes()?;
    let kind = if chooser.needs_scatter(&free)? {
        free.retain(|axis| !axis.dimension.is_design);
        chooser.scatter(&mut free)?
    } else {
        chooser.on_grid(&mut free)?
    };
    chooser.finish(kind, free)
}

impl<'a> Chooser<'a> {
    fn new(table: &'a Table<'a>, request: &Request) -> Result<Self> {
        let number = |flag: &str, name: &String| {
            let column = table.column(flag, name)?;
            let refusal =
                || Error::argument(format!("`{name}` is text"), "use it with --color or --facet");
            if column.is_text { Err(refusal()) } else { Ok(column) }
        };
        let filter = |(name, values): &(String, String)| {
            Split::new(table, "--at", table.column("--at", name)?)?.at(values)
        };
        let mut chooser = Self {
            table,
            x: request.x.as_ref().map(|name| number("--x", name)).transpose()?,
            y: request.y.iter().map(|name| number("--y", name)).collect::<Result<_>>()?,
            colour: request
                .colour
                .as_ref()
                .map(|name| table.column("--color", name))
                .transpose()?,
            overlay: request.overlay,
            facets: Vec::new(),
            filters: request.at.iter().map(filter).collect::<Result<_>>()?,
        };
        for name in &request.facets {
            let facet = chooser.split("--facet", table.column("--facet", name)?)?;
            chooser.facets.push(facet.thinned(if request.facets.len() == 1 { 16 } else { 6 }));
        }
        chooser.refuse_double_use()?;
        Ok(chooser)
    }

    fn named(&self) -> impl Iterator<Item = &'a Column> {
        self.x.into_iter().chain(self.y.iter().copied()).chain(self.colour)
    }

    fn slices(&self) -> impl Iterator<Item = &Split> {
        self.filters.iter().filter(|filter| filter.len() == 1)
    }

    fn refuse_double_use(&self) -> Result<()> {
        let splits = self.facets.iter().chain(self.slices()).map(|split| &split.column);
        let mut used: Vec<&Column> = self.named().filter(|column| !column.is_output()).collect();
        used.extend(splits);
        match (1..used.len()).find(|&k| used[..k].contains(&used[k])) {
            Some(k) => Err(Error::argument(
                format!("`{}` is given two roles", used[k].name),
                "name it in only one of --x, --y, --color, --facet and --at",
            )),
            None => Ok(()),
        }
    }

    /// The column's groups, or those of them that `--at` lists.
    fn split(&self, flag: &str, column: &Column) -> Result<Split> {
        match self.filters.iter().find(|filter| filter.column == *column) {
            Some(filter) => Ok(filter.clone()),
            None => Split::new(self.table, flag, column),
        }
    }

    /// The dimensions that the request gives no role, longest first. A long design is not one.
    fn free_axes(&self) -> Result<Vec<Split>> {
        let mut axes = Vec::new();
        for &dimension in self.table.dimensions.iter().filter(|&&d| !self.has_role(d)) {
            let mut columns = self.table.columns.iter().filter(|c| c.along == Some(dimension));
            if !dimension.is_design {
                let axis = columns.find(|column| column.is_varied);
                axes.extend(axis.map(|column| self.split("plot", column)).transpose()?);
            } else if dimension.len <= MOST_SERIES as u64 {
                let names = columns.filter(|c| c.is_text || c.source == Source::Number);
                let splits: Vec<Split> =
                    names.map(|c| self.split("plot", c)).collect::<Result<_>>()?;
                axes.extend(splits.into_iter().find(|split| !split.mixes_points()));
            }
        }
        axes.sort_by_key(|axis| (axis.dimension.is_design, std::cmp::Reverse(axis.len())));
        Ok(axes)
    }

    fn has_role(&self, dimension: Dimension) -> bool {
        self.named().any(|column| column.along == Some(dimension))
            || self.facets.iter().chain(self.slices()).any(|split| split.dimension == dimension)
    }

    /// The first output that the job did not simply give; of a reduced one, the mean.
    fn main_output(&self) -> Result<&'a Column> {
        let fixed = self.table.job().fixed();
        let rank = |column: &&Column| {
            let stem = column.name.strip_suffix("_mean").unwrap_or(&column.name);
            (
                fixed.iter().any(|fixed| fixed.0 == stem),
                self.table.is_reduced() && stem == column.name,
            )
        };
        let outputs = self.table.columns.iter().filter(|column| column.is_output());
        outputs.min_by_key(rank).ok_or_else(|| {
            Error::argument("this sweep has no output to show", "add one to the job's `outputs`")
        })
    }

    /// The axes still free become facets while there is room, and slices after that.
    fn finish(mut self, kind: Kind, free: Vec<Split>) -> Result<View> {
        let panels = match &kind {
            Kind::Curves { y, overlaid: false, .. } => y.len(),
            Kind::Scatter { x, y, .. } => x.len() * y.len(),
            _ => 1,
        };
        let room = match (&kind, panels) {
            (_, 1) => 2,
            (Kind::Scatter { x, .. }, _) if x.len() > 1 => 0,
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
        let view = View { kind, facets: self.facets, filters: self.filters };
        if view.facets.len() > 2 || panels * view.facet_count() > MOST_PANELS {
            let cause = format!("a picture has room for two facets and {MOST_PANELS} panels");
            return Err(Error::argument(cause, "choose fewer values with --at NAME=A,B,C"));
        }
        Ok(view)
    }
}

/// The longest free axis, if it varies.
fn take_series(free: &mut Vec<Split>) -> Option<Split> {
    let series = free.remove(free.iter().position(|axis| axis.len() > 1)?);
    let most = if series.len() <= MOST_SERIES { MOST_SERIES } else { FEW };
    Some(series.thinned(most))
}
