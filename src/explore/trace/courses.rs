//! Following each of a job's points through time.

use rayon::prelude::*;

use crate::analysis::solver::{TraceRequest, Trajectory};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::interrupt::Interrupt;
use crate::job::Job;
use crate::message::{Term, message};
use crate::model::FlowModel;
use crate::model::parameters::{PERIOD, T0};
use crate::point::Status;
use crate::spelling::suggest;

/// Traces are held in memory, as doubles.
const MOST_NUMBERS: u64 = 50_000_000;

pub struct Traces<'a> {
    pub(super) job: &'a Job,
    pub(super) flows: &'a FlowModel,
    /// One for each of the job's points.
    pub(super) courses: Vec<Result<Trajectory, Status>>,
    /// Where each ended before any prolonging.
    pub(super) own_ends: Vec<f64>,
}

/// A column of every trajectory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    Time,
    Compartment(usize),
    Incidence,
    Prevalence,
    Log10Prevalence,
    SeasonFactor(usize),
}

impl Quantity {
    pub(super) fn of(self, course: &Trajectory) -> &[f64] {
        match self {
            Self::Time => &course.times,
            Self::Compartment(k) => &course.compartments[k],
            Self::Incidence => &course.incidence,
            Self::Prevalence => &course.prevalence,
            Self::Log10Prevalence => &course.log10_prevalence,
            Self::SeasonFactor(k) => &course.season_factors[k],
        }
    }
}

impl<'a> Traces<'a> {
    /// Each point at `rows` times, from its t0 to the expression `until` or to its own end.
    pub fn new(
        job: &'a Job,
        until: Option<&Expr>,
        rows: usize,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let flows = job.model().flows().ok_or_else(|| {
            let cause = "this model has no compartments to follow in time";
            Error::argument(
                cause,
                message!("trace a model of flows, or ask ", Term::Evaluate, " for its R0"),
            )
        })?;
        let (points, width) = (job.total_points(), flows.compartments.len() as u64 + 5);
        if points.saturating_mul(rows as u64).saturating_mul(width) > MOST_NUMBERS {
            let cause = format!("{points} traces of {rows} rows are too many");
            let remedy = message!("fix the axes with ", Term::Settings, ", or lower ", Term::Rows);
            return Err(Error::argument(cause, remedy));
        }
        let trace = |point: u64| {
            let end = until.map(|until| end_time(job, point, until)).transpose()?;
            follow(job, point, end, rows, interrupt)
        };
        let courses: Vec<_> = (0..points).into_par_iter().map(trace).collect::<Result<_>>()?;
        let end = |course: &Result<Trajectory, _>| course.as_ref().ok()?.times.last().copied();
        let own_ends = courses.iter().map(|course| end(course).unwrap_or(f64::NAN)).collect();
        Ok(Self { job, flows, courses, own_ends })
    }

    /// Carries each trace on to the end of the longest, so that none stops short in a picture.
    pub fn prolong(&mut self, interrupt: &Interrupt) -> Result<()> {
        let last = self.own_ends.iter().copied().fold(f64::MIN, f64::max);
        for (point, course) in (0..).zip(&mut self.courses) {
            if let Ok(short) = course {
                let rows = short.times.len();
                if let Ok(long) = follow(self.job, point, Some(last), rows, interrupt)? {
                    *short = long;
                }
            }
        }
        Ok(())
    }

    /// Each point that could not be followed, and why.
    pub fn failures(&self) -> impl Iterator<Item = (String, Status)> {
        let numbered = self.courses.iter().zip(0..);
        numbered.filter_map(|(course, point)| Some((self.name(point), *course.as_ref().err()?)))
    }

    pub(super) fn followed(&self) -> impl Iterator<Item = (u64, &Trajectory)> {
        (0..).zip(&self.courses).filter_map(|(point, course)| Some((point, course.as_ref().ok()?)))
    }

    /// What tells a point from the others, as `R0 = 1.2, i = 1e-6`.
    pub(super) fn name(&self, point: u64) -> String {
        let varying = self.job.axes().iter().filter(|axis| axis.len > 1);
        let settings = varying.map(|axis| match axis.values.get(axis.index(point) as usize) {
            Some(&value) => format!("{} = {}", axis.name, crate::plot::short(value, 9)),
            None => format!("point {}", axis.index(point) + 1),
        });
        settings.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn quantities(&self) -> Vec<(String, Quantity)> {
        let model = self.job.model();
        let compartments =
            self.flows.compartments.iter().cloned().zip((0..).map(Quantity::Compartment));
        let totals = [
            ("incidence", Quantity::Incidence),
            ("prevalence", Quantity::Prevalence),
            ("log10_prevalence", Quantity::Log10Prevalence),
        ];
        let factors = (model.seasons.iter())
            .map(|season| format!("{}_factor", model.parameters.get(season.parameter).name))
            .zip((0..).map(Quantity::SeasonFactor));
        let mut quantities = vec![("time".to_owned(), Quantity::Time)];
        quantities.extend(compartments);
        quantities.extend(totals.map(|(name, quantity)| (name.to_owned(), quantity)));
        quantities.extend(factors);
        quantities
    }
}

fn follow(
    job: &Job,
    point: u64,
    until: Option<f64>,
    rows: usize,
    interrupt: &Interrupt,
) -> Result<Result<Trajectory, Status>> {
    Ok(job.trace(point, &TraceRequest { from: None, until, rows, expressions: &[] }, interrupt)?)
}

fn end_time(job: &Job, point: u64, until: &Expr) -> Result<f64> {
    let (values, parameters) = (job.points(point..point + 1), &job.model().parameters);
    if let Some(name) = until.names().find(|name| parameters.slot(name).is_none()) {
        let remedy = suggest(name, parameters.iter().map(|parameter| parameter.name.as_str()));
        let cause = message!(Term::Until, format!(" uses `{name}`, which is no parameter"));
        return Err(Error::argument(cause, remedy));
    }
    if until.uses_units() && values.column(PERIOD).at(0) != 1.0 {
        let cause = message!("units in ", Term::Until, " are ambiguous when the period is not 1");
        return Err(Error::argument(cause, "give a plain number, or write \"t0 + 2 * period\""));
    }
    let value_of = |name: &str| parameters.slot(name).map_or(f64::NAN, |k| values.column(k).at(0));
    let (start, end) = (values.column(T0).at(0), until.evaluate(&value_of));
    if end > start && end.is_finite() {
        return Ok(end);
    }
    let cause = message!(Term::Until, format!(" is {end}, which is not after t0 = {start}"));
    Err(Error::argument(cause, "give a later time; for a duration, write \"t0 + 2\""))
}
