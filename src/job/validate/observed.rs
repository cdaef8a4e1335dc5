//! What observations need of every point: a start before their rows, and a positive width.

use super::conditions::{Conditions, Subject};
use super::probe::at_points;
use super::requirement::Requirement;
use crate::expr::Dependence;
use crate::job::resolve::{ObservedPlan, Resolved};
use crate::job_error::JobError;
use crate::model::event::rounding;
use crate::model::parameters::T0;
use crate::model::{Dated, Observation};
use crate::wording::rounded;

impl Conditions<'_> {
    pub fn observations(&mut self) {
        let model = &self.job.model;
        for observation in model.observations() {
            let spread = observation.distribution.spread_key().zip(observation.spread);
            let parts =
                observation.interval.map(|node| ("interval", node)).into_iter().chain(spread);
            for (part, node) in parts.filter(|x| model.graph.dependence(x.1) == Dependence::Point) {
                let (name, value) =
                    (&observation.name, self.import(&model.graph, &[node], None)[0]);
                for requirement in [Requirement::Finite, Requirement::Above(0.0)] {
                    let subject = Subject::OfModel(node, format!("observed.{name}.{part}"));
                    let fault = format!("the `{part}` of `{name}` is not a positive number");
                    self.push(value, requirement, subject, fault, "keep it above 0");
                }
            }
        }
    }
}

/// Refuses a row that lies before the start of the epidemic.
pub fn refuse_early_rows(job: &Resolved<'_>) -> Result<(), JobError> {
    for (plan, observation) in job.observed.iter().zip(job.model.observations()) {
        let slots = [T0].into_iter().chain(observation.by);
        let errors = at_points(job, slots, 1, |point| {
            too_early(plan, observation, point).then(|| (point[T0], observation.place(point)))
        });
        let Some((t0, place)) = errors.into_iter().flatten().next() else { continue };
        let ((label, table), time) = (&plan.data.tables[place], observation.places[place][0].time);
        let row = table
            .first_line
            .map_or("the first row".into(), |line| format!("the row on line {line}"));
        let (time, t0, fault) = (
            rounded(time),
            rounded(t0),
            if time < t0 { "is before" } else { "counts cases from before" },
        );
        let cause = format!("{row}, at time {time}, {fault} t0 = {t0}");
        let remedy = "start earlier with `t0`, which may be negative, or remove the early rows";
        return Err(plan.data.blame(label, &JobError::new(cause, remedy)));
    }
    Ok(())
}

fn too_early(plan: &ObservedPlan, observation: &Observation, point: &[f64]) -> bool {
    let (first, t0) = (observation.rows(point)[0], point[T0]);
    let needs_time = plan.definition.is_integral
        && observation.dated == Dated::End
        && observation.distribution.is_of_counts()
        && first.value > 0.0;
    first.time < t0 - rounding(t0) || (first.time <= t0 && needs_time)
}
