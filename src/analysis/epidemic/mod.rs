//! The nonlinear course of an epidemic: its final size, its peaks and the job's measures.
//!
//! `docs/method.md` gives the method and its error argument.

mod course;
mod depletion;
mod error_growth;
mod likelihood;
mod sir;
mod size;
mod trace;
mod weights;

pub use course::{Course, Reading};
pub use likelihood::Likelihood;
pub use trace::{TraceRequest, Trajectory};

use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::T0;
use crate::model::{Measure, MeasureKind, Model, Slot};
use crate::numerics::simd_path::SimdPath;
use crate::point::{EpidemicValue, Points, Producer, Question, Results, Status};
use course::Found;
use size::Shortcuts;
use trace::Tracer;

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

/// The course of a batch's only point.
pub fn trace(
    model: &Model,
    point: &Points,
    request: &TraceRequest<'_>,
    interrupt: &Interrupt,
) -> Result<Result<Trajectory, Status>, Interrupted> {
    let Some(flows) = model.flows() else { return Ok(Err(Status::Undefined)) };
    Tracer { model, flows, point, level: SimdPath::chosen().level, interrupt }.trace(request)
}

/// Columns that come from one integration.
struct Integration {
    course: Course,
    /// The column of each of the course's measures.
    columns: Vec<usize>,
    /// For the final size.
    shortcuts: Option<Shortcuts>,
}

/// The final size, the peaks and the measures are followed separately, so that none depends on
/// whether the others are asked for.
pub struct Epidemic {
    tolerance: f64,
    path: SimdPath,
    /// The parameter solved from R0, which is NaN in rows where that failed.
    solved: Option<Slot>,
    integrations: Vec<Integration>,
    /// With its column.
    likelihood: Option<(usize, Likelihood)>,
}

impl Epidemic {
    /// Prepares for those of the question's outputs that follow the epidemic, if there are any.
    pub fn new(model: &Model, question: &Question) -> Self {
        Self {
            tolerance: question.tolerance,
            path: SimdPath::chosen(),
            solved: model.scales_r0.filter(|_| question.r0_given),
            integrations: Integration::all(model, question).unwrap_or_default(),
            likelihood: question.column(Producer::Likelihood).zip(Likelihood::new(model)),
        }
    }

    pub fn is_asked(&self) -> bool {
        !self.integrations.is_empty() || self.likelihood.is_some()
    }

    #[cfg(feature = "probes")]
    pub fn shortcuts(&mut self) -> impl Iterator<Item = &mut Shortcuts> {
        self.integrations.iter_mut().filter_map(|integration| integration.shortcuts.as_mut())
    }

    /// Records the outputs, and returns the number of steps that they took.
    pub fn solve(
        &self,
        points: &Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<u64, Interrupted> {
        let (mut steps, accuracy) = (0, (self.tolerance, self.path.level));
        for Integration { course, columns, shortcuts } in &self.integrations {
            let mut rows = points.rows_with(self.solved);
            if let Some(shortcuts) = shortcuts {
                steps +=
                    shortcuts.solve((points, &mut rows), accuracy, interrupt, |row, size| {
                        results.record(columns[0], row, size.map(|size| size.value));
                    })?;
            }
            let readings: Vec<Reading> = course.readings(points, &rows);
            let mut outcomes = vec![Err(Status::Undefined); readings.len()];
            steps += course.read((points, &readings), accuracy, interrupt, |place, found| {
                outcomes[place] = found
            })?;
            // In the order of the columns, so that a row's status is that of its first null.
            for (place, outcome) in outcomes.into_iter().enumerate() {
                let (row, column) = (rows[place / columns.len()], columns[place % columns.len()]);
                record(results, (column, row), outcome);
            }
        }
        if let Some((column, likelihood)) = &self.likelihood {
            let settle = |row, outcome| record(results, (*column, row), outcome);
            steps += likelihood.solve(
                (points, points.rows_with(self.solved)),
                accuracy,
                interrupt,
                settle,
            )?;
        }
        Ok(steps)
    }
}

fn record(results: &mut Results, (column, row): (usize, usize), outcome: Result<Found, Status>) {
    match outcome {
        Ok(found) => {
            results.columns[column][row] = found.value;
            if found.is_chaotic {
                results.fail(row, Status::Chaotic);
            }
        }
        Err(status) => results.fail(row, status),
    }
}

impl Integration {
    fn all(model: &Model, question: &Question) -> Option<Vec<Self>> {
        let (flows, graph) = (model.flows()?, &mut model.graph.clone());
        let from = graph.parameter(T0);
        let whole = |kind, expression| Measure { kind, expression, from, to: None };
        let [mut size, mut peaks, mut measures] = [const { Vec::new() }; 3];
        for (column, output) in question.outputs.iter().enumerate() {
            let mut of_prevalence = |kind| peaks.push((column, whole(kind, flows.prevalence)));
            match output.producer {
                Producer::Epidemic(EpidemicValue::FinalSize) => {
                    size.push((column, whole(MeasureKind::Final, flows.final_size?)))
                }
                Producer::Epidemic(EpidemicValue::PeakPrevalence) => {
                    of_prevalence(MeasureKind::Max)
                }
                Producer::Epidemic(EpidemicValue::PeakTime) => of_prevalence(MeasureKind::ArgMax),
                Producer::Epidemic(EpidemicValue::Waves) => of_prevalence(MeasureKind::Waves),
                Producer::Epidemic(EpidemicValue::TroughPrevalence) => {
                    of_prevalence(MeasureKind::Trough)
                }
                Producer::Measure(index) => measures.push((column, flows.measures[index])),
                Producer::Threshold(_) | Producer::Formula(_) | Producer::Likelihood => {}
            }
        }
        let shortcuts = size.first().map(|(_, size)| Shortcuts::new(model, flows, size.expression));
        let groups = [(size, shortcuts), (peaks, None), (measures, None)];
        let integration = |(group, shortcuts): (Vec<_>, _)| {
            let (columns, measures): (Vec<usize>, Vec<Measure>) = group.into_iter().unzip();
            Self {
                course: Course::gauged(model, flows, &mut graph.clone(), &measures),
                columns,
                shortcuts,
            }
        };
        Some(groups.into_iter().filter(|(group, ..)| !group.is_empty()).map(integration).collect())
    }
}
