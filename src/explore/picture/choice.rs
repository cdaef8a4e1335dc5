//! Chooses the view: whatever the request leaves open follows from the shape of the sweep.

use super::Request;
use super::split::Split;
use super::table::{Column, Dimension, Source, Table};
use super::view::{Kind, Tint, View};
use crate::error::{Error, Result};

/// More than a panel has pixels.
const MOST_CELLS: usize = 1200;
const MOST_CELLS_IN_A_FACET: usize = 500;
const MOST_SERIES: usize = 12;
/// So few values read better as curves than as the stripes of a map.
const FEW: usize = 6;
const MOST_PANELS: usize = 36;

struct Chooser<'a> {
    table: &'a Table<'a>,
    x: Option<&'a Column>,
    y: Vec<&'a Column>,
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

    /// Whether the points to show lie on no grid, or several would share one place on it.
    fn needs_scatter(&self, free: &[Split]) -> Result<bool> {
        let mut design =
            self.table.dimensions.iter().filter(|d| d.is_design && !self.has_role(**d));
        let y_input = self.y.iter().find(|y| !y.is_output());
        let colour_input = self.colour.filter(|colour| !colour.is_output());
        let off_grid = design.any(|&design| free.iter().all(|axis| axis.dimension != design))
            || self.x.iter().chain(y_input).any(|column| !column.is_on_grid())
            || (self.x.is_none()
                && free.iter().all(|axis| axis.dimension.is_design || axis.len() == 1))
            || y_input
                .is_some_and(|y| self.y.len() > 1 || self.x.is_some_and(|x| x.along == y.along))
            || colour_input.is_some_and(|colour| colour.along.is_none() || y_input.is_some())
            || (self.colour.is_some_and(Column::is_output)
                && y_input.is_none()
                && !self.y.is_empty());
        if off_grid || self.facets.iter().chain(self.slices()).any(Split::mixes_points) {
            return Ok(true);
        }
        let derived = self.named().filter(|c| !(c.is_output() || (c.is_varied && c.is_on_grid())));
        let splits: Vec<Split> = derived.map(|c| self.split("plot", c)).collect::<Result<_>>()?;
        Ok(splits.iter().any(Split::mixes_points))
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

    fn on_grid(&self, free: &mut Vec<Split>) -> Result<Kind> {
        let mut x = match self.x {
            Some(column) => self.split("--x", column)?,
            None => free.remove(0),
        };
        let next = free.first().filter(|axis| !axis.dimension.is_design && axis.len() > 1);
        let suits_map = next.is_some_and(|y| match self.colour {
            Some(colour) => colour.is_output(),
            None => y.len() > FEW || 3 * y.len() > x.len(),
        });
        let y = match self.y[..] {
            [y] if !y.is_output() => self.split("--y", y)?,
            [] if suits_map => {
                let mut y = free.remove(0);
                let place =
                    |axis: &Split| self.table.columns.iter().position(|c| *c == axis.column);
                if self.x.is_none() && place(&y) < place(&x) {
                    std::mem::swap(&mut x, &mut y);
                }
                y
            }
            _ => return self.curves(x.binned(MOST_CELLS), free),
        };
        let is_alone = self.facets.is_empty() && free.iter().all(|axis| axis.len() == 1);
        let most = if is_alone { MOST_CELLS } else { MOST_CELLS_IN_A_FACET };
        let colour = self.colour.map_or_else(|| self.main_output(), Ok)?.clone();
        Ok(Kind::Heat { x: x.binned(most), y: y.binned(most * 2 / 3), colour })
    }

    fn curves(&self, x: Split, free: &mut Vec<Split>) -> Result<Kind> {
        let series = match self.colour.filter(|colour| !colour.is_output()) {
            Some(column) => Some(self.split("--color", column)?.thinned(MOST_SERIES)),
            None => take_series(free),
        };
        let mut y: Vec<Column> = self.y.iter().copied().cloned().collect();
        if y.is_empty() {
            let output = self.colour.filter(|colour| colour.is_output());
            y.push(output.map_or_else(|| self.main_output(), Ok)?.clone());
        }
        let stem = y[0].name.strip_suffix("_mean").filter(|_| y.len() == 1 && series.is_none());
        let stem = stem.filter(|_| self.table.is_reduced()).map(str::to_owned);
        if let Some(stem) = &stem {
            let column = |end| self.table.column("--y", &format!("{stem}_{end}")).cloned();
            y = ["max", "mean", "min"].into_iter().map(column).collect::<Result<_>>()?;
        }
        Ok(Kind::Curves { x, y, series, overlaid: stem.is_some() })
    }

    fn scatter(&self, free: &mut Vec<Split>) -> Result<Kind> {
        let mut candidates = self.scatter_inputs();
        let (mut x, mut y, mut colour) = (Vec::from_iter(self.x), self.y.clone(), self.colour);
        let wants_map = colour.map_or(x.is_empty() && candidates.len() == 2, Column::is_output);
        if y.is_empty() && wants_map && x.len() + candidates.len() >= 2 {
            y.push(candidates.remove(1 - x.len()));
        }
        if y.is_empty() {
            y.push(colour.take_if(|c| c.is_output()).map_or_else(|| self.main_output(), Ok)?);
        }
        if x.is_empty() {
            let has_room = y.len() == 1 && y[0].is_output() && self.facets.is_empty();
            x.extend(candidates.into_iter().take(if has_room { MOST_SERIES } else { 1 }));
        }
        if x.is_empty() {
            let cause = "nothing varies in this picture";
            return Err(Error::argument(cause, "leave an axis free; `eval` shows a single point"));
        }
        if colour.is_none() && x.iter().chain(&y).all(|column| !column.is_output()) {
            colour = Some(self.main_output()?);
        }
        // Between two outputs, the grid's own axes are what traces the cloud out.
        if x[0].is_output() {
            free.clear();
        }
        let colour = match colour {
            Some(c)
                if c.is_text
                    || (c.is_on_grid() && c.along.is_some_and(|d| d.len <= FEW as u64)) =>
            {
                Tint::Series(self.split("--color", c)?.thinned(MOST_SERIES))
            }
            Some(column) => Tint::Ramp(column.clone()),
            None => take_series(free).map_or(Tint::Plain, Tint::Series),
        };
        let owned = |columns: Vec<&Column>| columns.into_iter().cloned().collect();
        Ok(Kind::Scatter { x: owned(x), y: owned(y), colour })
    }

    /// What the design varies and the request has not used; failing that, the points' numbers.
    fn scatter_inputs(&self) -> Vec<&'a Column> {
        let is_unused = |column: &&Column| {
            self.named().all(|named| named != *column)
                && self.facets.iter().chain(self.slices()).all(|split| split.column != **column)
        };
        let of_design = (self.table.columns.iter())
            .filter(|c| c.along.is_some_and(|d| d.is_design) && !c.is_text)
            .filter(is_unused);
        let varied: Vec<&Column> = of_design.clone().filter(|column| column.is_varied).collect();
        if varied.is_empty() { of_design.take(1).collect() } else { varied }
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
