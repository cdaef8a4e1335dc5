//! The unit that a job counts time in, as far as it shows.

use toml::de::DeValue;

use super::readers::rates;
use crate::expr::{Expr, Interval, Leaf, Unit};
use crate::job::resolve::{Resolved, Written};
use crate::job::validate::probe::extent;
use crate::model::parameters::PERIOD;

#[derive(Clone, Copy)]
pub struct Clock {
    /// None if the period suggests none.
    pub unit: Option<Unit>,
    /// Whether the author chose the unit, by `time_unit` or a plain `period`.
    pub is_chosen: bool,
    pub period: Interval,
    /// Whether any rate follows the period.
    pub is_seasonal: bool,
}

impl Clock {
    pub fn of(job: &Resolved<'_>) -> Self {
        let (period, variable) = (extent(job, PERIOD), &job.scope.variables["period"]);
        let is_plain = !matches!(variable.written, Written::Default) && !variable.binding.has_units;
        let is_within = |low, high| low <= period.low && period.high <= high;
        let unit = job.document.time_unit.or(match () {
            () if !is_plain || is_within(1.0, 1.0) => Some(Unit::Years),
            () if is_within(360.0, 366.0) => Some(Unit::Days),
            () if is_within(52.0, 53.0) => Some(Unit::Weeks),
            () => None,
        });
        let is_seasonal = job.model.graph.leaves(&rates(&job.model)).any(|leaf| match leaf {
            Leaf::Season(season) => has_swing(job, season),
            Leaf::Series(series) => job.model.series[series].repeats,
            Leaf::Parameter(slot) => slot == PERIOD,
            Leaf::Time | Leaf::Compartment(_) => false,
        });
        Self { unit, is_chosen: is_plain || job.document.time_unit.is_some(), period, is_seasonal }
    }

    pub fn in_years(self) -> bool {
        self.unit == Some(Unit::Years)
    }

    /// Whether it counts in days or in weeks.
    pub fn is_fine(self) -> bool {
        matches!(self.unit, Some(Unit::Days | Unit::Weeks))
    }

    pub fn word(self) -> &'static str {
        match self.unit {
            Some(Unit::Days) => "day",
            Some(Unit::Weeks) => "week",
            Some(Unit::Years) => "year",
            None => "unit of time",
        }
    }
}

pub fn has_swing(job: &Resolved<'_>, season: usize) -> bool {
    extent(job, job.model.seasons[season].amplitude).only() != Some(0.0)
}

/// Whether any expression under one of the job's `keys`, or any of the `parameters`, has a unit.
pub fn has_units<'a>(
    job: &Resolved<'_>,
    keys: &[&str],
    mut parameters: impl Iterator<Item = &'a str>,
) -> bool {
    keys.iter()
        .filter_map(|key| job.source.root().get(*key))
        .any(|value| holds_units(value.get_ref()))
        || parameters.any(|name| job.scope.variables.get(name).is_some_and(|x| x.binding.has_units))
}

fn holds_units(value: &DeValue<'_>) -> bool {
    match value {
        DeValue::String(text) => text.parse::<Expr>().is_ok_and(|expr| expr.uses_units()),
        DeValue::Array(items) => items.iter().any(|item| holds_units(item.get_ref())),
        DeValue::Table(table) => table.values().any(|item| holds_units(item.get_ref())),
        _ => false,
    }
}
