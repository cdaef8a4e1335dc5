//! The nonlinear course of an epidemic: its final size, peaks and troughs.
//!
//! `docs/method.md` gives the method and its error argument.

mod error_growth;
mod flows;
mod sir;
#[cfg(test)]
mod tests;

pub use flows::Trajectory;

use crate::integrate::pool;
use crate::integrate::retry::{self, Precision, Report};
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{Model, Slot};
use crate::numerics::simd_path::SimdPath;
use crate::point::{EpidemicValue, Points, Question, Results, Status};
use flows::{Course, PeakKernel, Peaks, Purpose, SizeKernel};
use sir::Sir;

/// Steps looser than this are too long for their last terms to measure their error.
const LOOSEST_STEP: f64 = 1e-7;

/// Why `model` does not have the column `output`, if it does not.
pub fn objection(model: &Model, output: EpidemicValue) -> Option<String> {
    let Some(flows) = model.flows() else {
        return Some("it describes only the start of an epidemic".into());
    };
    let is_size = output == EpidemicValue::FinalSize;
    let lacks_expression = (is_size && flows.final_size.is_none()).then(|| {
        r#"it has no expression for it, such as final_size = "1 - S" under [model]"#.into()
    });
    match flows.endless(&model.graph) {
        Some(reason) if is_size => Some(format!("{reason}, with no final size")),
        reason => reason.or(lacks_expression),
    }
}

/// One point's course at `rows` evenly spaced times; see [`Trajectory`].
pub fn trace(
    model: &Model,
    point: &Points,
    until: Option<f64>,
    rows: usize,
    interrupt: &Interrupt,
) -> Result<Result<Trajectory, Status>, Interrupted> {
    let Some(flows) = model.flows() else { return Ok(Err(Status::Undefined)) };
    flows::trace((model, flows), point, until, rows, SimdPath::chosen().level, interrupt)
}

enum SizeMethod {
    Sir(Sir),
    Flows(Box<Course>),
}

/// The final size and the peaks are followed separately, so that neither depends on whether the
/// other is asked for.
pub struct Epidemic {
    path: SimdPath,
    /// The parameter solved from R0, which is NaN in rows where that failed.
    solved: Option<Slot>,
    size: Option<SizeMethod>,
    peaks: Option<Course>,
    counts_waves: bool,
    question: Question,
}

impl Epidemic {
    /// Prepares for those of the question's outputs that follow the epidemic, if there are any.
    pub fn new(model: &Model, question: &Question) -> Self {
        let system = |purpose| model.flows().map(|flows| Course::new(model, flows, purpose));
        let general = || system(Purpose::FinalSize).map(|system| SizeMethod::Flows(system.into()));
        let counts_waves =
            question.asks(EpidemicValue::Waves) || question.asks(EpidemicValue::TroughPrevalence);
        let finds_peaks = counts_waves
            || question.asks(EpidemicValue::PeakPrevalence)
            || question.asks(EpidemicValue::PeakTime);
        Self {
            path: SimdPath::chosen(),
            solved: model.scales_r0.filter(|_| question.r0_given),
            size: question
                .asks(EpidemicValue::FinalSize)
                .then(|| Sir::of(model).map(SizeMethod::Sir).or_else(general))
                .flatten(),
            peaks: finds_peaks.then(|| system(Purpose::Peaks)).flatten(),
            counts_waves,
            question: question.clone(),
        }
    }

    /// Records the outputs, and returns the number of steps that they took.
    pub fn solve(
        &self,
        points: &Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<u64, Interrupted> {
        let mut steps = 0;
        if let Some(method) = &self.size {
            steps += self.solve_sizes(method, points, results, interrupt)?;
        }
        if let Some(system) = &self.peaks {
            steps += self.solve_peaks(system, points, results, interrupt)?;
        }
        Ok(steps)
    }

    fn solvable_rows(&self, points: &Points) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..points.len()).collect();
        if let Some(solved) = self.solved.map(|slot| points.column(slot)) {
            rows.retain(|&row| !solved.at(row).is_nan());
        }
        rows
    }

    fn first_step_error(&self, share: f64) -> f64 {
        (share * self.question.tolerance).min(LOOSEST_STEP)
    }

    fn solve_sizes(
        &self,
        method: &SizeMethod,
        points: &Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<u64, Interrupted> {
        let Some(column) = self.question.column(EpidemicValue::FinalSize) else { return Ok(0) };
        let level = self.path.level;
        let attempt = |rows: &[usize], precision, report: Report<'_, _>| {
            let rows = rows.iter().copied();
            match method {
                SizeMethod::Sir(sir) => {
                    pool::run(&mut sir.kernel(points, precision, level), rows, interrupt, report)
                }
                SizeMethod::Flows(system) => pool::run(
                    &mut SizeKernel::new(system, points, precision, level),
                    rows,
                    interrupt,
                    report,
                ),
            }
        };
        let first = self.first_step_error(match method {
            SizeMethod::Sir(_) => sir::FIRST_STEP_SHARE,
            SizeMethod::Flows(_) => flows::FIRST_STEP_SHARE,
        });
        retry::until_trusted(
            self.solvable_rows(points),
            self.question.tolerance,
            first,
            attempt,
            |row, size| {
                results.record(column, row, size.map(|size| size.value));
            },
        )
    }

    fn solve_peaks(
        &self,
        system: &Course,
        points: &Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<u64, Interrupted> {
        let attempt = |rows: &[usize], precision: Precision, report: Report<'_, _>| {
            let mut kernel =
                PeakKernel::new(system, points, precision.step, self.counts_waves, self.path.level);
            pool::run(&mut kernel, rows.iter().copied(), interrupt, report)
        };
        let settle = |row, peaks: Result<Peaks, Status>| {
            let mut record = |output, value| {
                self.question
                    .column(output)
                    .into_iter()
                    .for_each(|k| results.record(k, row, value));
            };
            let (t0, period) = (points.column(T0).at(row), points.column(PERIOD).at(row));
            record(EpidemicValue::PeakPrevalence, peaks.map(|peaks| peaks.highest));
            record(EpidemicValue::PeakTime, peaks.map(|peaks| t0 + period * peaks.time_of_highest));
            record(EpidemicValue::Waves, peaks.map(|peaks| peaks.waves as f64));
            if let Some(trough) = peaks.map(|peaks| peaks.trough).transpose() {
                record(EpidemicValue::TroughPrevalence, trough);
            }
        };
        let first = self.first_step_error(flows::FIRST_STEP_SHARE);
        retry::until_trusted(
            self.solvable_rows(points),
            self.question.tolerance,
            first,
            attempt,
            settle,
        )
    }
}
