//! What a user should know of a job's linear columns, from a quick look at some of its points.

use std::sync::Arc;

use super::batch::Threshold;
use super::columns;
use super::flows::{Invasion, Part, Transient, UpperBound};
use super::linear::Linear;
use super::time::{Calendar, Irregular};
use crate::interrupt::Interrupt;
use crate::job_error::JobError;
use crate::model::Model;
use crate::model::parameters::PERIOD;
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};
use crate::point::{Background, Points, Question, Results, Status, ThresholdValue};
use crate::wording::{names, number};

/// For each value, some hundredths of a second.
const BUDGET: u64 = 100_000_000;
const TOLERANCE: f64 = 1e-7;
/// How many points' columns are computed.
const MOST_SOLVED: usize = 4;

pub struct Advice<'a> {
    pub(super) model: &'a Model,
    pub(super) linear: Arc<Linear>,
    pub(super) question: &'a Question,
    /// One point each.
    pub(super) sample: &'a [Points],
}

impl Advice<'_> {
    /// An error if the question needs a long run, and no point has one.
    pub fn long_run(&self) -> Result<(), JobError> {
        let needs_it = |(_, value)| {
            value != ThresholdValue::Scale
                && !columns::is_transient(&self.linear, value, self.question)
        };
        if !self.question.r0_given && !columns::asked(self.question).any(needs_it) {
            return Ok(());
        }
        let (interrupt, mut first) = (Interrupt::new(), None);
        for point in self.points(self.sample.len()) {
            let work = Work::with_budget(&interrupt, BUDGET);
            let irregular = |inputs| Calendar::find_long_run(inputs, &point, &work).ok()?.err();
            let Some(irregular) = self.linear.inputs().into_iter().find_map(irregular) else {
                return Ok(());
            };
            first.get_or_insert((irregular, point[PERIOD]));
        }
        let Some((Irregular { cycle }, period)) = first else { return Ok(()) };
        let cause = format!(
            "the rates and events never come to repeat with the period of {}, so there is no long run",
            number(period)
        );
        let remedy = match cycle {
            Some(cycle) => format!(
                "they repeat after {}: set `period` to that, or to a multiple of it",
                number(cycle)
            ),
            None => "let every change end or repeat, or ask for measures instead".into(),
        };
        Err(JobError::new(cause, remedy))
    }

    pub fn warnings(&self) -> Vec<String> {
        let interrupt = Interrupt::new();
        let work = Work::with_budget(&interrupt, BUDGET);
        let is_unsaid = self.question.background.is_none() && self.linear.may_have_transient();
        let of_background =
            is_unsaid.then(|| self.differences(&work).or_else(|| self.nobody_susceptible(&work)));
        let warnings = [self.unlisted_seeds(), of_background.flatten(), self.loose_bound(&work)];
        warnings.into_iter().flatten().collect()
    }

    fn unlisted_seeds(&self) -> Option<String> {
        self.model.flows()?.has_unlisted_seeds().then(|| {
            "the model lists no `seeds`, so R0 and the other threshold columns leave its first cases \
             out of the population: to count them as susceptible, write initial = { S = \"N - i\", \
             I = \"i\" } and seeds = [\"i\"]"
                .into()
        })
    }

    fn points(&self, most: usize) -> impl Iterator<Item = Vec<f64>> {
        self.sample.iter().take(most).map(|points| {
            let mut point = Vec::new();
            points.read_row(0, &mut point);
            // It is still to be solved for.
            self.model
                .scales_r0
                .filter(|_| self.question.r0_given)
                .into_iter()
                .for_each(|slot| point[slot] = 1.0);
            point
        })
    }

    /// Of the columns on which `background` bears.
    fn differences(&self, work: &Work<'_>) -> Option<String> {
        let asked =
            columns::asked(self.question).filter(|&(_, value)| columns::has_background(value));
        let differing = asked.map(|(column, _)| &self.question.outputs[column]).filter(|&output| {
            let solvers = [Background::LongRun, Background::Start].map(|background| {
                let outputs = vec![output.clone()];
                let question = Question {
                    outputs,
                    tolerance: TOLERANCE,
                    background: Some(background),
                    ..self.question.clone()
                };
                Threshold::new(self.model, Arc::clone(&self.linear), &question).ok()
            });
            let pairs = self.sample.iter().take(MOST_SOLVED).map_while(|point| {
                let [long_run, start] = solvers.each_ref().map(|solver| {
                    let mut results = Results::new(1, 1);
                    solver.as_ref()?.solve_within(&mut point.clone(), &mut results, work).ok()?;
                    (results.statuses[0] != Status::WorkLimit).then(|| results.columns[0][0])
                });
                long_run.zip(start)
            });
            { pairs }.any(|(x, y)| {
                x.is_nan() != y.is_nan() || (x - y).abs() > 10.0 * TOLERANCE * x.abs().max(1.0)
            })
        });
        let differing: Vec<&str> = differing.map(|output| &output.name[..]).collect();
        (!differing.is_empty()).then(|| {
            format!(
                "a case at `t0` meets other conditions than those of the long run, which changes {}: set \
                 background = \"start\" to follow the starting values and the one-off changes, or \
                 background = \"long_run\" to keep the long run",
                names(differing)
            )
        })
    }

    fn nobody_susceptible(&self, work: &Work<'_>) -> Option<String> {
        let Linear::Flows(system) = &*self.linear else { return None };
        if !self.question.r0_given && !self.question.asks(ThresholdValue::R0) {
            return None;
        }
        let accuracy = Accuracy::new(TOLERANCE);
        let fades = |point: Vec<f64>| -> Result<bool, Halt> {
            let long_run = Invasion::new(system, &point, accuracy, work)?;
            let is_zero = !Part::blocks(&long_run, &long_run.means).iter().any(Part::has_infection);
            Ok(is_zero && Transient::new(system, &point, accuracy, work)?.can_spread()?)
        };
        self.points(MOST_SOLVED).map_while(|point| work.apart(|| fades(point)).ok()).any(|fades| fades).then(|| {
            let cause = if system.background.is_some() { "nobody is susceptible" } else { "transmission stops" };
            format!(
                "R0 is 0 because in the long run {cause}, though an outbreak at `t0` can still spread: for \
                 that, ask for `R_apparent` or `extinction_probability` with background = \"start\", or else \
                 set background = \"long_run\""
            )
        })
    }

    fn loose_bound(&self, work: &Work<'_>) -> Option<String> {
        let Linear::Flows(system) = &*self.linear else { return None };
        let bound = self
            .question
            .asks(ThresholdValue::UpperBound)
            .then(|| UpperBound::new(self.model, system))?
            .ok()?;
        let is_loose = |point: Vec<f64>| {
            work.apart(|| {
                matches!(bound.linearised(system, &point, Accuracy::new(TOLERANCE), work), Ok(None))
            })
        };
        self.points(MOST_SOLVED).any(is_loose).then(|| {
            "`upper_bound` is only the final size if everyone were infected, even where R0 < 1, because the \
             epidemic can outpace its linearisation (through imports, saturating removal, a switch or a \
             one-off change): ask for `final_size` instead"
                .into()
        })
    }
}
