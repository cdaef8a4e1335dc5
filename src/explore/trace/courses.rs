//! Following each of a job's points through time.

use rayon::prelude::*;

use super::quantities::Quantities;
use super::request::TraceOptions;
use crate::analysis::solver::{TraceRequest, Trajectory};
use crate::error::{Error, Result};
use crate::explore::naming::place_along;
use crate::interrupt::Interrupt;
use crate::job::Job;
use crate::message::{Message, Term, message};
use crate::model::FlowModel;
use crate::point::Status;

/// Traces are held in memory, as doubles.
const MOST_NUMBERS: u64 = 50_000_000;
const MOST_IN_A_PICTURE: u64 = 12;

pub struct Traces<'a> {
    pub(super) job: &'a Job,
    pub(super) flows: &'a FlowModel,
    pub(super) quantities: Quantities,
    pub(super) courses: Vec<Result<Trajectory, Status>>,
    /// Where each ended before any prolonging.
    pub(super) own_ends: Vec<f64>,
}

impl<'a> Traces<'a> {
    pub fn new(job: &'a Job, options: &TraceOptions<'_>, interrupt: &Interrupt) -> Result<Self> {
        let flows = job.model().flows().ok_or_else(|| {
            let cause = "this model has no compartments to follow in time";
            Error::argument(
                cause,
                message!("trace a model of flows, or ask ", Term::Evaluate, " for its R0"),
            )
        })?;
        let quantities = Quantities::new(job, flows, options.shown)?;
        // Points that differ only in the times of their measures have one course.
        let count = job.total_points() / job.points_per_integration();
        let (rows, width) = (options.rows(), quantities.all.len() as u64);
        if options.is_for_picture && count > MOST_IN_A_PICTURE {
            let cause =
                format!("a picture has room for {MOST_IN_A_PICTURE} traces, and this is {count}");
            let remedy = message!("fix the axes with ", Term::Settings, ", or write a table");
            return Err(Error::argument(cause, remedy));
        }
        if count.saturating_mul(rows as u64).saturating_mul(width) > MOST_NUMBERS {
            let cause = format!("{count} traces of {rows} rows are too many");
            let remedy = message!("fix the axes with ", Term::Settings, ", or lower ", Term::Rows);
            return Err(Error::argument(cause, remedy));
        }
        let traces = Self { job, flows, quantities, courses: Vec::new(), own_ends: Vec::new() };
        let follow = |trace: usize| {
            traces.follow(trace, options.span(job, traces.point(trace))?, rows, interrupt)
        };
        let courses: Vec<_> =
            (0..count as usize).into_par_iter().map(follow).collect::<Result<_>>()?;
        let end = |course: &Result<Trajectory, _>| course.as_ref().ok()?.times.last().copied();
        let own_ends = courses.iter().map(|course| end(course).unwrap_or(f64::NAN)).collect();
        let mut traces = Self { courses, own_ends, ..traces };
        if options.is_for_picture && options.until.is_none() {
            traces.prolong(interrupt)?;
        }
        Ok(traces)
    }

    /// Carries each trace on to the end of the longest, so that none stops short in a picture.
    fn prolong(&mut self, interrupt: &Interrupt) -> Result<()> {
        let last = self.own_ends.iter().copied().fold(f64::MIN, f64::max);
        for trace in 0..self.courses.len() {
            if let Ok(Trajectory { times, .. }) = &self.courses[trace]
                && self.own_ends[trace] < last
                && let long @ Ok(_) =
                    self.follow(trace, [Some(times[0]), Some(last)], times.len(), interrupt)?
            {
                self.courses[trace] = long;
            }
        }
        Ok(())
    }

    /// One for each point that could not be followed.
    pub fn warnings(&self) -> impl Iterator<Item = Message> {
        self.failures().map(|(name, status)| {
            let which = if name.is_empty() { "the point" } else { &name };
            message!(
                format!("{which} failed ({}): an earlier ", status.name()),
                Term::Until,
                " may help"
            )
        })
    }

    pub(super) fn failures(&self) -> impl Iterator<Item = (String, Status)> {
        let numbered = self.courses.iter().enumerate();
        numbered.filter_map(|(trace, course)| Some((self.name(trace), *course.as_ref().err()?)))
    }

    pub(super) fn followed(&self) -> impl Iterator<Item = (usize, &Trajectory)> {
        let numbered = self.courses.iter().enumerate();
        numbered.filter_map(|(trace, course)| Some((trace, course.as_ref().ok()?)))
    }

    pub(super) fn point(&self, trace: usize) -> u64 {
        trace as u64 * self.job.points_per_integration()
    }

    /// What tells a trace from the others, as `R0 = 1.2, i = 1e-6`.
    pub(super) fn name(&self, trace: usize) -> String {
        let (job, point) = (self.job, self.point(trace));
        let axes = job.axes().iter().enumerate().take(job.axes_of_times().start);
        let settings = axes.filter(|(_, axis)| axis.len > 1).map(|(k, axis)| {
            match place_along(job, k, point) {
                Some((name, cell)) => format!("{name} = {cell}"),
                None => format!("point {}", axis.index(point) + 1),
            }
        });
        settings.collect::<Vec<_>>().join(", ")
    }

    fn follow(
        &self,
        trace: usize,
        [from, until]: [Option<f64>; 2],
        rows: usize,
        interrupt: &Interrupt,
    ) -> Result<Result<Trajectory, Status>> {
        let Quantities { watcher, expressions, .. } = &self.quantities;
        let request = TraceRequest { from, until, rows, expressions };
        Ok(watcher.as_ref().unwrap_or(self.job).trace(self.point(trace), &request, interrupt)?)
    }
}
