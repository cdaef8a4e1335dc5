//! Tells when only a scatter can show the points, and chooses its columns.

use super::chooser::{Chooser, FEW, MOST_SERIES, take_series};
use crate::error::{Error, Result};
use crate::explore::picture::split::Split;
use crate::explore::picture::variable::{Provenance, RowAxis, Variable};
use crate::explore::picture::view::{Chart, Tint};
use crate::message::{Term, message};

impl<'a> Chooser<'a> {
    pub fn needs_scatter(&self, free: &[Split]) -> Result<bool> {
        Ok(self.lacks_grid(free) || !self.request_fits_grid() || self.would_mix_points()?)
    }

    /// Whether a long design is left to show.
    pub fn has_loose_design(&self, free: &[Split]) -> bool {
        let is_left = |&design: &RowAxis| {
            design.is_design
                && !self.has_role(design)
                && free.iter().all(|axis| axis.dimension != design)
        };
        self.data.dimensions.iter().any(is_left)
    }

    /// Whether that is so, or no axis is left to go across.
    fn lacks_grid(&self, free: &[Split]) -> bool {
        let can_go_across = |axis: &Split| !axis.dimension.is_design && axis.len() > 1;
        self.has_loose_design(free) || (self.x.is_none() && !free.iter().any(can_go_across))
    }

    /// Whether the columns named are those of a heat map or of curves.
    fn request_fits_grid(&self) -> bool {
        let is_map = matches!(self.y[..], [y] if y.is_on_grid() || y.is_text);
        let fits_y_and_colour = match self.y[..] {
            [y] if is_map => {
                self.colour.is_none_or(Variable::is_output)
                    && self.x.is_none_or(|x| x.along != y.along)
            }
            [] => self.colour.is_none_or(|colour| colour.is_output() || colour.along.is_some()),
            _ => {
                self.y.iter().all(|y| y.is_output())
                    && self.colour.is_none_or(|colour| colour.along.is_some())
            }
        };
        fits_y_and_colour && self.x.is_none_or(|x| x.is_on_grid() || (x.is_text && is_map))
    }

    /// Whether different points would share one place on the grid.
    pub fn would_mix_points(&self) -> Result<bool> {
        for input in self.named().filter(|column| !column.is_output()) {
            if self.split(&Term::Plot, input)?.mixes_points() {
                return Ok(true);
            }
        }
        Ok(self.facets.iter().chain(self.slices()).any(Split::mixes_points))
    }

    /// Takes the axes that it uses out of `free`. With `readings` it is a bifurcation diagram.
    pub fn scatter(&self, free: &mut Vec<Split>, readings: Option<Split>) -> Result<Chart> {
        // A diagram that laid several places over each other would show branches that none has.
        free.retain(|axis| !axis.dimension.is_design || readings.is_some());
        let mut candidates = self.scatter_inputs();
        let (mut x, mut y, mut colour) = (Vec::from_iter(self.x), self.y.clone(), self.colour);
        let wants_map = colour.map_or(x.is_empty() && candidates.len() == 2, Variable::is_output);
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
            let others = message!(Term::Evaluate, " and ", Term::Trace, " show a single point");
            return Err(Error::argument(cause, message!("leave an axis free; ", others)));
        }
        if colour.is_none() && x.iter().chain(&y).all(|column| !column.is_output()) {
            colour = Some(self.main_output()?);
        }
        // Between two outputs, the grid's own axes are what traces the cloud out.
        if x[0].is_output() {
            free.clear();
        }
        let colour = self.tint(colour, free)?;
        let owned = |columns: Vec<&Variable>| columns.into_iter().cloned().collect();
        Ok(Chart::Scatter { x: owned(x), y: owned(y), colour, readings })
    }

    /// What the design varies and the request has not used; failing that, what it carries, its
    /// labels, or the points' numbers.
    fn scatter_inputs(&self) -> Vec<&'a Variable> {
        let is_unused = |column: &&Variable| {
            self.named().all(|named| named != *column)
                && self.facets.iter().chain(self.slices()).all(|split| split.column != **column)
        };
        let of_design = (self.data.columns.iter())
            .filter(|c| c.source == Provenance::Number || c.along.is_some_and(|d| d.is_design))
            .filter(is_unused);
        let varied: Vec<&Variable> = of_design.clone().filter(|column| column.is_varied).collect();
        let rank = |column: &&Variable| (column.source == Provenance::Number, column.is_text);
        if varied.is_empty() { Vec::from_iter(of_design.min_by_key(rank)) } else { varied }
    }

    fn tint(&self, colour: Option<&Variable>, free: &mut Vec<Split>) -> Result<Tint> {
        let has_few_values = |column: &Variable| column.along.is_some_and(|d| d.len <= FEW as u64);
        Ok(match colour {
            Some(column) if column.is_text || has_few_values(column) => {
                Tint::Series(self.split(&Term::Colour, column)?.thinned(MOST_SERIES))
            }
            Some(column) => Tint::Ramp(column.clone()),
            None => take_series(free).map_or(Tint::Plain, Tint::Series),
        })
    }
}
