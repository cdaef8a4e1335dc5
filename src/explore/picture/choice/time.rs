//! Chooses among trajectories, bands and a bifurcation diagram, for a sweep with a time axis.

use super::chooser::{Chooser, FEW, MOST_SERIES, take_series};
use super::grid::MOST_CELLS;
use crate::error::Result;
use crate::explore::picture::split::Split;
use crate::explore::picture::variable::{RowAxis, Variable};
use crate::explore::picture::view::Chart;
use crate::job::TimeAxis;
use crate::message::Term;

/// Readings that start so many periods after t0 are meant to show the long run.
const TRANSIENT: f64 = 5.0;
/// Bands of more series would hide each other.
const MOST_BANDS: usize = 3;

impl<'a> Chooser<'a> {
    fn time_along(&self, dimension: RowAxis) -> Option<&'a TimeAxis> {
        self.data.times.iter().find(|time| time.0 == dimension).map(|time| &time.1)
    }

    /// A time axis along which none of the outputs shown changes is held at one value.
    pub fn drop_idle_times(&mut self, free: &mut Vec<Split>) -> Result<()> {
        let outputs = self.outputs()?;
        let is_idle = |axis: &mut Split| {
            let time = self.time_along(axis.dimension);
            time.is_some_and(|time| !outputs.iter().any(|output| self.data.follows(output, time)))
        };
        let idle: Vec<Split> = free.extract_if(.., is_idle).map(|axis| axis.thinned(1)).collect();
        self.filters.extend(idle);
        Ok(())
    }

    /// None if time should have no special part. Takes the axes that it uses out of `free`.
    pub fn over_time(&self, free: &mut Vec<Split>) -> Result<Option<Chart>> {
        if !self.y.iter().all(|y| y.is_output()) {
            return Ok(None);
        }
        if let Some(x) = self.x.filter(|x| x.along.is_some_and(|x| self.time_along(x).is_some())) {
            return self.bands(&self.split(&Term::X, x)?, free);
        }
        let timed = |(k, axis): (usize, &Split)| Some((k, self.time_along(axis.dimension)?));
        let Some((place, times)) = free.iter().enumerate().find_map(timed) else { return Ok(None) };
        let time = free.remove(place);
        let chart = match self.x {
            _ if time.len() == 1 => None,
            Some(x) if is_once_a_period(times, &time) && !x.is_output() => {
                Some(self.scatter(free, Some(time.clone()))?)
            }
            Some(_) => None,
            None => self.unguided(&time, times, free)?,
        };
        if chart.is_none() {
            free.insert(place, time);
        }
        Ok(chart)
    }

    fn unguided(
        &self,
        time: &Split,
        times: &TimeAxis,
        free: &mut Vec<Split>,
    ) -> Result<Option<Chart>> {
        if let Some(bands) = self.bands(time, free)? {
            return Ok(Some(bands));
        }
        let longest = free.first().filter(|axis| !axis.dimension.is_design).map_or(0, Split::len);
        if is_once_a_period(times, time) && times.first >= TRANSIENT && longest > MOST_SERIES {
            let across = free.remove(0).column;
            let x = Some(self.data.column(&Term::X, &across.name)?);
            return Self { x, ..self.clone() }.scatter(free, Some(time.clone())).map(Some);
        }
        let is_curve = self.colour.is_none_or(|colour| colour.along.is_some());
        if is_curve
            && time.len() > FEW
            && !self.has_loose_design(free)
            && !self.would_mix_points()?
        {
            return self.curves(time.clone().binned(MOST_CELLS), free).map(Some);
        }
        Ok(None)
    }

    /// None unless a design has too many points for a curve each.
    fn bands(&self, time: &Split, free: &mut Vec<Split>) -> Result<Option<Chart>> {
        let is_long_list = |axis: &Split| axis.dimension.is_design && axis.len() > MOST_SERIES;
        let is_group = |column: &Variable| column.is_on_grid() || column.is_text;
        // A label that many points share, as a facet, a slice or a colour, leaves a design of each.
        let is_many = self.has_loose_design(free)
            || free.iter().any(is_long_list)
            || self.would_mix_points()?;
        if !is_many || self.overlay || !self.colour.is_none_or(is_group) {
            return Ok(None);
        }
        free.retain(|axis| !axis.dimension.is_design);
        let series = match self.colour {
            Some(column) => Some(self.split(&Term::Colour, column)?.thinned(FEW)),
            None if free.iter().all(|axis| axis.len() <= MOST_BANDS) => take_series(free),
            None => None,
        };
        let y = self.outputs()?.into_iter().cloned().collect();
        Ok(Some(Chart::Bands { time: time.clone(), y, series }))
    }
}

/// Whether there are several readings, each about a period or more after the last.
fn is_once_a_period(times: &TimeAxis, shown: &Split) -> bool {
    shown.len() > 3 && times.last - times.first >= 0.99 * (shown.distinct - 1) as f64
}
