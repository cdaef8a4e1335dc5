//! Fits each of a job's remaining points.

use std::cell::Cell;

use rayon::prelude::*;

use super::outcome::{Fit, value_at};
use super::request::FitRequest;
use super::search::{Care, Place, Surface, search};
use crate::error::Result;
use crate::interrupt::{Interrupt, Interrupted};
use crate::job::{Fitting, Job};
use crate::numerics::lanes::LANES;
use crate::sweep::{Control, Stage};

/// The error allowed in a step of an integration, for each kind of care.
const ROUGH_STEP: f64 = 1e-7;
const FINE_STEP: f64 = 1e-14;
/// Progress counts this many parts for each fit.
const PARTS: u64 = 100;

pub struct Fitter {
    pub(super) fitting: Fitting,
    scan: Vec<Place>,
    /// About fitting the job, beside the job's own.
    pub warning: Option<String>,
}

impl Fitter {
    pub fn new(request: &FitRequest<'_>) -> Result<Self> {
        let (job, warning) = request.job()?;
        let fitting = Fitting::new(job)?;
        Ok(Self { scan: request.scan(fitting.unknowns.len())?, fitting, warning })
    }

    pub fn job(&self) -> &Job {
        &self.fitting.job
    }

    /// Passes each fit to `done`, in order and on this thread. Works in rayon's current pool.
    pub fn run(
        &self,
        control: &Control<'_>,
        mut done: impl FnMut(Fit) -> Result<()>,
    ) -> Result<()> {
        let (total, interrupt) = (self.fitting.count(), &control.interrupt);
        let at_once = 2 * rayon::current_num_threads() - 1;
        for first in (0..total).step_by(at_once) {
            let mut others: Vec<_> =
                (first + 1..total).take(at_once - 1).map(|k| (k, Err(Interrupted))).collect();
            let parts = (PARTS * (1 + others.len() as u64)) as f64;
            // Only this thread may report, so its fit speaks for the others.
            let progress = |share: f64| {
                control.progress(
                    Stage::Fitting,
                    first * PARTS + (share * parts) as u64,
                    total.saturating_mul(PARTS),
                );
            };
            let own = rayon::in_place_scope(|scope| {
                for (index, fit) in &mut others {
                    scope.spawn(move |_| *fit = self.fit(*index, &|_| (), interrupt));
                }
                self.fit(first, &progress, interrupt)
            });
            [own]
                .into_iter()
                .chain(others.into_iter().map(|x| x.1))
                .try_for_each(|fit| done(fit?))?;
        }
        Ok(())
    }

    fn fit(
        &self,
        index: u64,
        progress: &dyn Fn(f64),
        interrupt: &Interrupt,
    ) -> Result<Fit, Interrupted> {
        let (fitting, evaluations) = (&self.fitting, Cell::new(0));
        let surface =
            Likelihood { fitting, point: fitting.point(index), evaluations, progress, interrupt };
        progress(0.0);
        let (peaks, intervals) = search(&surface, &self.scan)?;
        let effort = (self.scan.len(), surface.evaluations.into_inner());
        Fit::new((fitting, surface.point), (peaks, &intervals), effort, interrupt)
    }
}

/// That of one point, with the unknowns' ranges as the unit cube.
struct Likelihood<'a> {
    fitting: &'a Fitting,
    point: u64,
    evaluations: Cell<u64>,
    progress: &'a dyn Fn(f64),
    interrupt: &'a Interrupt,
}

impl Surface for Likelihood<'_> {
    fn heights(&self, places: &[Place], care: Care) -> Result<Vec<f64>, Interrupted> {
        let Self { fitting, point, interrupt, .. } = *self;
        self.evaluations.update(|count| count + places.len() as u64);
        let step_error = if care == Care::Rough { ROUGH_STEP } else { FINE_STEP };
        let estimate = |places: &[Place]| {
            let spans = fitting.unknowns.values().enumerate();
            let values: Vec<Vec<f64>> = spans
                .map(|(k, span)| places.iter().map(|x| value_at(span, x[k])).collect())
                .collect();
            fitting.estimate((point, &values), step_error, interrupt)
        };
        let batch = places
            .len()
            .div_ceil(rayon::current_num_threads())
            .clamp(1, 16 * LANES)
            .next_multiple_of(LANES);
        if places.len() <= batch {
            return estimate(places);
        }
        Ok(places.par_chunks(batch).map(estimate).collect::<Result<Vec<_>, _>>()?.concat())
    }

    fn progress(&self, share: f64) {
        (self.progress)(share);
    }
}
