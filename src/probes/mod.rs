//! What the integration tests and the fuzz targets need beyond the public API.
//!
//! A unit test that loaded a job would have most of the crate compiled a second time.

pub mod fuzzing;

use crate::analysis::epidemic::Epidemic;
use crate::analysis::solver::TraceRequest;
use crate::interrupt::Interrupt;
use crate::job::{self, Job, JobError, Setting, Sites, Table};
use crate::point::Results;

const UNINTERRUPTED: &str = "nothing raises the interrupt";

/// The text that a sweep's identity is hashed from.
pub fn resolved(job: &Job) -> &str {
    job.resolved()
}

pub fn differences(before: &Job, after: &Job) -> Vec<String> {
    job::differences(before.resolved(), after.resolved())
}

/// As the Python module makes them.
pub fn setting(key: &str, value: impl Into<toml::Value>) -> Result<Setting, JobError> {
    Setting::new(key, value)
}

pub fn removal(key: &str) -> Result<Setting, JobError> {
    Setting::removal(key)
}

/// The job as a store gives it back, with `cut` bytes lost from each block of its points.
pub fn restored(job: &Job, cut: usize, settings: &[Setting]) -> Result<Job, JobError> {
    let blocks = job.row_blocks().map(|block| block[..block.len() - cut].to_vec());
    Job::restore(job.recipe(), blocks, settings)
}

/// Each point's outputs and status.
pub type Rows = Vec<(Vec<f64>, &'static str)>;

fn rows<'a>(job: &Job, sites: impl Into<Sites<'a>>) -> Rows {
    let results = job.solve(sites, &Interrupt::new()).expect(UNINTERRUPTED);
    let outputs = |row| results.columns.iter().map(|column| column[row]).collect();
    results.statuses.iter().enumerate().map(|(row, status)| (outputs(row), status.name())).collect()
}

pub fn solve_range(job: &Job, points: std::ops::Range<u64>) -> Rows {
    rows(job, points)
}

pub fn solve_list(job: &Job, points: &[u64]) -> Rows {
    rows(job, points)
}

/// The first point, with the first axis at these `values`.
pub fn solve_along(job: &Job, values: &[f64]) -> Rows {
    let points = vec![0; values.len()];
    rows(job, Sites::Moved { points: points[..].into(), axes: &[(0, values)] })
}

/// The status of a point's trace.
pub fn trace(job: &Job, point: u64) -> &'static str {
    let request = TraceRequest { from: None, until: Some(1.0), rows: 2, expressions: &[] };
    let course = job.trace(point, &request, &Interrupt::new()).expect(UNINTERRUPTED);
    course.map_or_else(|status| status.name(), |_| "ok")
}

/// Which kernels may find a final size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kernels {
    All,
    WithoutSir,
    General,
}

/// The epidemic's columns alone, so with no parameter solved from R0, and the steps per point.
pub fn follow(job: &Job, kernels: Kernels) -> (Table, f64) {
    let mut epidemic = Epidemic::new(job.model(), job.question());
    for shortcuts in epidemic.shortcuts() {
        shortcuts.sir.take_if(|_| kernels != Kernels::All);
        shortcuts.depletion.take_if(|_| kernels == Kernels::General);
    }
    let points = job.points(0..job.total_points());
    let mut results = Results::new(job.question().outputs.len(), points.len());
    let steps = epidemic.solve(&points, &mut results, &Interrupt::new()).expect(UNINTERRUPTED);
    (job.table(&[results]), steps as f64 / points.len() as f64)
}
