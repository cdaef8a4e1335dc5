//! A `period` that is the length of something else, and so of the seasons' cycle too.

use indexmap::IndexSet;

use super::clock::{Clock, has_swing};
use super::readers::{Readers, names_in};
use super::slip::Slip;
use super::stays::Stays;
use super::times::dates;
use crate::expr::{Leaf, NodeId, Unit};
use crate::job::resolve::{Resolved, Written};

pub fn slip<'a>(job: &'a Resolved<'_>, readers: &Readers<'a>) -> Option<Slip> {
    if matches!(job.scope.variables["period"].written, Written::Default) {
        return None;
    }
    let (clock, following) = (Clock::of(job), readers.following("period"));
    let other = stage(job, clock, &following).or_else(|| spell(job, clock, &following))?;
    let cause = format!("`period` sets {other}, but it is also the length of the seasons' cycle");
    Some(Slip::new("period", cause, "give your own another name, such as `duration`"))
}

/// Such as the infectious period.
fn stage(job: &Resolved<'_>, clock: Clock, following: &IndexSet<&str>) -> Option<String> {
    let flows = job.model.flows()?;
    let follows_period = |&compartment: &usize| {
        let exits =
            flows.flows.iter().filter(|flow| flow.from == Some(compartment) && !flow.infection);
        let exits: Vec<NodeId> = exits.map(|flow| flow.rate).collect();
        names_in(&job.model, &exits).any(|name| following.contains(name))
            && !job.model.graph.leaves(&exits).any(|leaf| leaf == Leaf::Time)
    };
    let stages: Vec<usize> = (0..flows.compartments.len()).filter(follows_period).collect();
    let stays = (!stages.is_empty()).then(|| Stays::of(job, flows))?;
    let is_year = clock.unit.is_some() && !job.scope.variables["period"].binding.has_units;
    let stage = stages.into_iter().find(|&k| {
        // A stage may be one of several that share the period out. Ageing takes just a year.
        let most = if flows.is_infected(k) { 6.5 } else { 1.1 };
        let lasts_as_many_days =
            |exits: f64| clock.unit.is_none() && (360.0..366.0).contains(&exits);
        (flows.is_infected(k) || !is_year)
            && stays
                .exits_in_a_period(k)
                .all(|x| (0.99..most).contains(&x) || lasts_as_many_days(x))
    })?;
    Some(format!("how long a stay in `{}` lasts", flows.compartments[stage]))
}

/// Such as a period of lockdown, which leaves the seasons a cycle of less than a year.
fn spell(job: &Resolved<'_>, clock: Clock, following: &IndexSet<&str>) -> Option<String> {
    let is_short = clock.period.low * clock.unit?.days() < 0.95 * Unit::Years.days();
    let has_seasons = (0..job.seasons.len()).any(|season| has_swing(job, season))
        || job.model.series.iter().any(|series| series.repeats);
    let is_in_dates = || names_in(&job.model, &dates(job)).any(|name| following.contains(name));
    (is_short && has_seasons && is_in_dates()).then(|| "the date of a change".to_owned())
}
