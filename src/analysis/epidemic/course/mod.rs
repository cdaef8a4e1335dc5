//! Measures of any flow model's course, all of a point's from one integration.
//!
//! The steps never depend on the times that are asked about, and each reading is confirmed on its
//! own, so no reading depends on which others were asked for.

mod breeders;
mod fate;
mod forecast;
mod gauge;
mod kernel;
mod ledger;
mod limit;
mod margin;
mod outlook;
mod plan;
mod reading;
mod screen;
mod settling;
mod step;
mod tally;
mod trail;
mod turning;
mod window;

use fearless_simd::Level;

pub use plan::{Course, Goal};
pub use reading::{Found, Reading};
pub use step::Step;

use crate::integrate::pool;
use crate::integrate::retry::{self, Attempt, Precision, Report};
use crate::interrupt::{Interrupt, Interrupted};
use crate::point::{Points, Status};
use kernel::CourseKernel;

/// The error allowed in one step on the first attempt, as a share of the tolerance.
pub const FIRST_STEP_SHARE: f64 = 0.02;

impl Course {
    /// Passes each of `readings`, by its place, to `settle` once. Those of one row must be next to
    /// each other. Returns the steps taken.
    pub fn read(
        &self,
        (points, readings): (&Points, &[Reading]),
        (tolerance, level): (f64, Level),
        interrupt: &Interrupt,
        settle: impl FnMut(usize, Result<Found, Status>),
    ) -> Result<u64, Interrupted> {
        let attempt = self.attempt((points, readings), level, interrupt);
        let places = (0..readings.len()).collect();
        retry::until_trusted(places, tolerance, FIRST_STEP_SHARE * tolerance, attempt, settle)
    }

    /// It takes places among the `readings`, and integrates each row that any of them belongs to.
    pub fn attempt(
        &self,
        (points, readings): (&Points, &[Reading]),
        level: Level,
        interrupt: &Interrupt,
    ) -> impl Attempt<Found> {
        move |places: &[usize], precision: Precision, report: Report<'_, Found>| {
            let tasks: Vec<&[usize]> =
                places.chunk_by(|&a, &b| readings[a].row == readings[b].row).collect();
            let mut kernel = CourseKernel::new(self, (points, readings, &tasks), precision, level);
            let mut failures = vec![Status::Undefined; tasks.len()];
            let steps = pool::run(&mut kernel, 0..tasks.len(), interrupt, |task, outcome| {
                outcome.unwrap_or_else(|status| failures[task] = status);
            })?;
            for (task, failure) in tasks.iter().zip(failures) {
                task.iter()
                    .for_each(|&place| report(place, kernel.found[place].unwrap_or(Err(failure))));
            }
            Ok(steps)
        }
    }
}
