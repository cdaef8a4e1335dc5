//! The log-likelihood of a job's observations, all of a point's from one integration.
//!
//! Each row is scored as the steps pass it, so a lane holds a running sum and no list of results.

mod density;
mod kernel;

use fearless_simd::Level;

use super::course::{Course, FIRST_STEP_SHARE, Found, Reading};
use crate::expr::{Leaves, Program};
use crate::integrate::retry::{self, Attempt};
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::T0;
use crate::model::{Measure, MeasureKind, Model, Observation, Observed};
use crate::point::{Points, Status};
use kernel::{LikelihoodKernel, Term};

pub struct Likelihood {
    /// Its measures are what each observation expects, and then their spreads.
    course: Course,
    terms: Vec<Term>,
}

impl Likelihood {
    /// None if the model has no observations.
    pub fn new(model: &Model) -> Option<Self> {
        let flows = model.flows().filter(|flows| !flows.observations.is_empty())?;
        let mut measures: Vec<Measure> = flows.observations.iter().map(|x| x.expected).collect();
        let term = |observation: &Observation| Term {
            observation: observation.clone(),
            interval: Program::new(&model.graph, observation.interval.as_slice()),
            spread: observation.spread.map(|expression| {
                let kind = MeasureKind::Value;
                measures.push(Measure { kind, expression, ..observation.expected });
                measures.len() - 1
            }),
        };
        let terms = flows.observations.iter().map(term).collect();
        Some(Self { course: Course::new(model, flows, &mut model.graph.clone(), &measures), terms })
    }

    /// Passes each of `rows`, which must rise, to `settle` once. Returns the steps taken.
    pub fn solve(
        &self,
        (points, rows): (&Points, Vec<usize>),
        (tolerance, level): (f64, Level),
        interrupt: &Interrupt,
        settle: impl FnMut(usize, Result<Found, Status>),
    ) -> Result<u64, Interrupted> {
        let attempt = self.attempt(points, level, interrupt);
        retry::until_trusted(rows, tolerance, FIRST_STEP_SHARE * tolerance, attempt, settle)
    }

    pub fn attempt<'a>(
        &'a self,
        points: &'a Points,
        level: Level,
        interrupt: &'a Interrupt,
    ) -> impl Attempt<Found> {
        let kernel = move |precision| {
            LikelihoodKernel::new(&self.course, &self.terms, points, precision, level)
        };
        retry::attempt(kernel, interrupt)
    }

    /// What an observation expects of `rows` at a batch's only point, closely enough to draw it.
    /// NaN where that is undefined.
    pub fn expected(
        &self,
        (point, observation): (&Points, usize),
        rows: &[Observed],
        level: Level,
        interrupt: &Interrupt,
    ) -> Result<Vec<f64>, Interrupted> {
        let (term, mut values) = (&self.terms[observation], Vec::new());
        point.read_row(0, &mut values);
        let interval = term.interval.evaluate(Leaves { point: &values, ..Leaves::default() }).pop();
        let reading = |row| {
            let [from, to] = term.observation.window(row, interval);
            Reading { row: 0, measure: observation, from: from.max(values[T0]), to }
        };
        let readings: Vec<Reading> = rows.iter().map(reading).collect();
        let mut expected = vec![f64::NAN; rows.len()];
        self.course.read((point, &readings), (1e-6, level), interrupt, |place, found| {
            expected[place] = found.map_or(f64::NAN, |found| found.value);
        })?;
        Ok(expected)
    }
}
