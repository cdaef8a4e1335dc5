//! Chooses between curves and a heat map, for points that lie on a grid.

use super::chooser::{Chooser, FEW, MOST_SERIES, take_series};
use crate::error::Result;
use crate::explore::picture::split::Split;
use crate::explore::picture::variable::Variable;
use crate::explore::picture::view::Chart;
use crate::message::Term;

/// More than a panel has pixels.
pub const MOST_CELLS: usize = 1200;
const MOST_CELLS_IN_A_FACET: usize = 500;

impl Chooser<'_> {
    /// Takes the axes that it uses out of `free`.
    pub fn on_grid(&self, free: &mut Vec<Split>) -> Result<Chart> {
        let mut x = match self.x {
            Some(column) => self.split(&Term::X, column)?,
            None => free.remove(0),
        };
        let is_row = |axis: &&Split| !axis.dimension.is_design || axis.len() > MOST_SERIES;
        let next = free.first().filter(|axis| axis.len() > 1).filter(is_row);
        let suits_map = next.is_some_and(|y| match self.colour {
            Some(colour) => colour.is_output(),
            // Contours through three values or fewer would be mostly made up.
            None => y.len() > FEW || (y.len() > 3 && 3 * y.len() > x.len()),
        });
        let y = match self.y[..] {
            [y] if !y.is_output() => self.split(&Term::Y, y)?,
            [] if suits_map => {
                let mut y = free.remove(0);
                let place = |axis: &Split| self.data.columns.iter().position(|c| *c == axis.column);
                if self.x.is_none() && !y.column.is_text && place(&y) < place(&x) {
                    std::mem::swap(&mut x, &mut y);
                }
                y
            }
            _ => return self.curves(x.binned(MOST_CELLS), free),
        };
        let is_alone = self.facets.is_empty() && free.iter().all(|axis| axis.len() == 1);
        let most = if is_alone { MOST_CELLS } else { MOST_CELLS_IN_A_FACET };
        let colour = self.colour.map_or_else(|| self.main_output(), Ok)?.clone();
        Ok(Chart::Heat { x: x.binned(most), y: y.binned(most * 2 / 3), colour })
    }

    pub fn curves(&self, x: Split, free: &mut Vec<Split>) -> Result<Chart> {
        let series = match self.colour.filter(|colour| !colour.is_output()) {
            Some(column) => Some(self.split(&Term::Colour, column)?.thinned(MOST_SERIES)),
            None if self.overlay => None,
            None => take_series(free),
        };
        let mut y: Vec<Variable> = self.y.iter().copied().cloned().collect();
        if y.is_empty() {
            let output = self.colour.filter(|colour| colour.is_output());
            y.push(output.map_or_else(|| self.main_output(), Ok)?.clone());
        }
        let stem = y[0].name.strip_suffix("_mean").filter(|_| y.len() == 1 && series.is_none());
        let stem = stem.filter(|_| self.data.is_reduced()).map(str::to_owned);
        if let Some(stem) = &stem {
            let column = |end| self.data.column(&Term::Y, &format!("{stem}_{end}")).cloned();
            y = ["max", "mean", "min"].into_iter().map(column).collect::<Result<_>>()?;
        }
        Ok(Chart::Curves { x, y, series, overlaid: self.overlay || stem.is_some() })
    }
}
