//! Rows of observations that may not cover what they are taken to.

use super::slip::Slip;
use crate::expr::{Leaves, Program};
use crate::job::resolve::{ObservedPlan, Resolved, Spacing, UNEVEN};
use crate::job::validate::probe::at_points;
use crate::model::Observation;
use crate::model::event::rounding;
use crate::model::parameters::T0;
use crate::wording::rounded;

/// A cause and its remedy.
type Doubt = Option<(String, String)>;

pub fn slips(job: &Resolved<'_>) -> Vec<Slip> {
    let slips =
        job.observed.iter().zip(job.model.observations()).flat_map(|(plan, observation)| {
            let doubts = [spacing(plan), repeats(plan), early_interval(job, plan, observation)];
            doubts
                .into_iter()
                .flatten()
                .map(|(cause, remedy)| Slip::new(&plan.data.key, cause, remedy))
        });
    slips.collect()
}

fn spacing(plan: &ObservedPlan) -> Doubt {
    let mut first_step = None;
    plan.data.tables.iter().find_map(|(label, table)| {
        let rows = format!("the rows of `{}`{}", plan.name, plan.data.whose(label));
        let Spacing::Even { step, gap } = plan.guessed_spacing(table)? else {
            let cause = format!("{rows} are unevenly spaced, so each is taken to reach to its neighbour");
            return Some((cause, format!("set interval = \"{UNEVEN}\" if so, or else give its length")));
        };
        let (usual, length) = (*first_step.get_or_insert(step), rounded(step));
        let cause = match gap {
            Some([from, to]) => format!(
                "{rows} skip from time {} to {}, and those between are taken as missing",
                rounded(from),
                rounded(to)
            ),
            None if step.max(usual) > 1.5 * step.min(usual) => {
                let cause = format!("{rows} are {length} apart, but those of the first place {}", rounded(usual));
                return Some((cause, "if they all cover the same length of time, give it as `interval`".into()));
            }
            None => return None,
        };
        let remedy = format!(
            "set interval = {length} if so, or interval = \"{UNEVEN}\" if each row counts all since the one before"
        );
        Some((cause, remedy))
    })
}

fn repeats(plan: &ObservedPlan) -> Doubt {
    plan.data.tables.iter().find_map(|(label, table)| {
        let [time, _] = table.times.array_windows().find(|[a, b]| a == b)?;
        let (name, whose, time) = (&plan.name, plan.data.whose(label), rounded(*time));
        let cause = format!(
            "`{name}` has several rows at time {time}{whose}, which are taken as independent"
        );
        Some((cause, "remove the copies, or tell the rows apart with `where` or `by`".into()))
    })
}

fn early_interval(job: &Resolved<'_>, plan: &ObservedPlan, observation: &Observation) -> Doubt {
    let program = Program::new(&job.model.graph, observation.interval.as_slice());
    let slots = program.parameters().chain([T0]).chain(observation.by);
    let early = at_points(job, slots, program.cost(), |point| {
        let interval = program.evaluate(Leaves { point, ..Leaves::default() }).pop();
        let [from, to] = observation.window(&observation.rows(point)[0], interval);
        let slack = rounding(point[T0].abs() + to.abs()) + 1e-3 * (to - from);
        (from < point[T0] - slack).then(|| (from, point[T0], observation.place(point)))
    });
    let (from, t0, place) = early.into_iter().flatten().next()?;
    let cause = format!(
        "the first interval of `{}`{} begins at time {}, and no cases are expected before t0 = {}",
        plan.name,
        plan.data.whose(&plan.data.tables[place].0),
        rounded(from),
        rounded(t0)
    );
    Some((cause, "start earlier with `t0`, or make that row blank".into()))
}
