//! Phases, dates and cycles in the wrong unit.

use std::f64::consts::TAU;

use super::clock::{Clock, has_swing, has_units};
use super::readers::{Readers, names_in, rates};
use super::slip::Slip;
use crate::expr::{Binary, Dependence, Leaf, Node, NodeId, Unary};
use crate::job::resolve::{Resolved, ShapeSpec};
use crate::job::validate::probe::{at_points, extent, extents};
use crate::model::event::Trigger;
use crate::model::parameters::T0;
use crate::wording::rounded;

const IN_DAYS: &str = r#"if it counts days, add time_unit = "day", or write it as in "100 days""#;

pub fn slips<'a>(job: &'a Resolved<'_>, clock: Clock, readers: &Readers<'a>) -> Vec<Slip> {
    let swinging = (0..job.seasons.len()).filter(|&season| has_swing(job, season));
    let of_season = |season| [phase(job, season, clock, readers), holidays(job, season)];
    let mut slips: Vec<Slip> = swinging.flat_map(of_season).flatten().collect();
    slips.extend(short_period(job, clock));
    slips.extend(start(job, clock));
    slips.extend(cycle(job, clock));
    if clock.in_years() {
        slips.extend([late_change(job), late_measure(job)].into_iter().flatten());
        slips.extend(long_series(job));
    }
    slips
}

fn phase<'a>(
    job: &'a Resolved<'_>,
    season: usize,
    clock: Clock,
    readers: &Readers<'a>,
) -> Option<Slip> {
    let (plan, values) = (&job.seasons[season], extent(job, job.model.seasons[season].phase));
    let farthest = if values.high >= -values.low { values.high } else { values.low };
    // A sweep may well show two cycles.
    let most = if values.only().is_some() { 1.0 } else { 2.0 };
    let of_period = readers.following("period");
    let is_duration = job.scope.seasons[season][1].has_units
        && farthest != 0.0
        && !plan.phase.names().any(|name| of_period.contains(name.as_str()))
        && !(0.95 < clock.period.low && clock.period.high < 1.05);
    let follows_start = plan.phase.names().any(|name| name == "t0") && clock.in_years();
    let cause = format!(
        "the phase of `{}` is {}, and a phase counts whole periods, not days, months or radians",
        plan.name(),
        rounded(farthest)
    );
    let remedy = r#"give it as a fraction of the period, such as "180 / 365""#;
    (farthest.abs() > most + 1e-9 && !follows_start || is_duration)
        .then(|| Slip::new(&format!("forcing.{}.phase", plan.name()), cause, remedy))
}

fn holidays(job: &Resolved<'_>, season: usize) -> Option<Slip> {
    let plan = &job.seasons[season];
    let ShapeSpec::Terms { closed } = &plan.shape_spec else { return None };
    let last = closed.iter().flatten().copied().reduce(f64::max)?;
    let is_new_year = matches!(closed[..], [[from, to]] if from <= 1.0 && to > 1.0);
    let (unit, days) = match last {
        ..=1.0 => ("fractions of the year", "365"),
        ..=12.0 => ("months", "365 / 12"),
        ..=53.0 => ("weeks", "7"),
        _ => return None,
    };
    let cause = format!(
        "the spans in which `{}` is `closed` count days, and all lie within the first {} of the year",
        plan.name(),
        rounded(last)
    );
    let remedy = format!("if they count {unit}, multiply them by {days}");
    (!is_new_year).then(|| Slip::new(&format!("forcing.{}.closed", plan.name()), cause, remedy))
}

/// `period = 1` for a year, in a job that counts in days.
fn short_period(job: &Resolved<'_>, clock: Clock) -> Option<Slip> {
    let is_one =
        clock.period.only() == Some(1.0) && !job.scope.variables["period"].binding.has_units;
    let cause = format!("`period` is 1, so the seasons repeat every {}", clock.word());
    (is_one && clock.is_fine() && clock.is_seasonal)
        .then(|| Slip::new("period", cause, r#"leave it out for a year, or write "1 year""#))
}

fn start(job: &Resolved<'_>, clock: Clock) -> Option<Slip> {
    if !clock.is_seasonal || job.scope.variables["t0"].binding.has_units {
        return None;
    }
    let starts = at_points(job, [T0], 1, |point| point[T0]);
    let latest = starts.iter().copied().fold(0.0, f64::max);
    if clock.is_fine()
        && latest <= 1.0
        && starts.iter().any(|start| *start > 0.0 && start.fract() != 0.0)
    {
        let cause = format!(
            "`t0` counts {0}s in this job, and every start lies within the first {0}",
            clock.word()
        );
        return Some(Slip::new(
            "t0",
            cause,
            r#"if it is a fraction of the year, multiply it by `period`, as in to = "period""#,
        ));
    }
    // Beside dated changes a late start makes sense, and so does a year of the calendar.
    let is_dated = !dates(job).is_empty()
        || !job.observed.is_empty()
        || job.model.series.iter().any(|series| !series.repeats);
    let cause = format!(
        "`t0` counts years in this job, and reaches {}, though whole years change nothing",
        rounded(latest)
    );
    let is_late = latest > 2.0 * clock.period.high && latest < 1000.0;
    (clock.in_years() && is_late && !is_dated).then(|| Slip::new("t0", cause, IN_DAYS))
}

/// cos(2·pi·t) in a job that counts in days, or cos(2·pi·t / 365) in one that counts in years.
fn cycle(job: &Resolved<'_>, clock: Clock) -> Option<Slip> {
    let graph = &job.model.graph;
    if !graph.contains(Leaf::Time) {
        return None;
    }
    let angle = |node| match graph.node(node) {
        Node::Unary(Unary::Sin | Unary::Cos, angle) => Some(angle),
        _ => None,
    };
    let angles: Vec<NodeId> =
        graph.reachable(&rates(&job.model)).into_iter().filter_map(angle).collect();
    let mut graph = graph.clone();
    let time = graph.leaf(Leaf::Time);
    let mut speeds = graph.derivatives(&angles, time);
    speeds.retain(|&speed| graph.dependence(speed) == Dependence::Point);
    let mut lengths = extents(job, &graph, &speeds)
        .into_iter()
        .filter_map(|speed| Some(TAU / speed.only()?.abs()));
    let length = lengths.find(|&length| match clock.in_years() {
        true => (359.9..366.1).contains(&length) || (51.9..52.3).contains(&length),
        false => clock.is_fine() && (length - 1.0).abs() < 1e-3,
    })?;
    let cause = format!(
        "`t` counts {0}s in this job, so a sine or cosine in the rates repeats every {1} {0}s",
        clock.word(),
        rounded(length)
    );
    Some(Slip::new(
        "t",
        cause,
        "write a yearly one as cos(2 * pi * t / period), and set `time_unit` to the unit of the rates",
    ))
}

/// The times of one-off events, and those that the rates compare `t` with.
pub fn dates(job: &Resolved<'_>) -> Vec<NodeId> {
    let graph = &job.model.graph;
    let compared = graph.reachable(&rates(&job.model)).into_iter().filter_map(|node| {
        let Node::Binary(Binary::Less, x, y) = graph.node(node) else { return None };
        let mut sides = [(x, y), (y, x)].into_iter();
        let is_date = |&(time, date): &(NodeId, NodeId)| {
            graph.node(time) == Node::Leaf(Leaf::Time)
                && graph.dependence(date) == Dependence::Point
        };
        sides.find(is_date).map(|(_, date)| date)
    });
    let events = job.model.flows().into_iter().flat_map(|flows| &flows.events);
    let timed = events.filter_map(|event| match event.trigger {
        Trigger::At { at, .. } => Some(at),
        Trigger::When(_) => None,
    });
    compared.chain(timed).collect()
}

/// The first of `times` that is a plain number, and whose latest value `is_odd`.
fn odd_time(
    job: &Resolved<'_>,
    times: &[NodeId],
    keys: &[&str],
    is_odd: impl Fn(f64) -> bool,
) -> Option<(String, f64)> {
    let mut latest = times.iter().zip(extents(job, &job.model.graph, times));
    let (&time, values) = latest.find(|(_, values)| is_odd(values.high))?;
    let names = || names_in(&job.model, &[time]).filter(|name| *name != "t0");
    (!has_units(job, keys, names()))
        .then(|| (names().next().unwrap_or(keys[0]).to_owned(), values.high))
}

/// A lockdown decades after the start of a single epidemic.
fn late_change(job: &Resolved<'_>) -> Option<Slip> {
    let (flows, dates) = (job.model.flows()?, dates(job));
    if dates.is_empty() || flows.endless(&job.model.graph).is_some() {
        return None;
    }
    let start = extent(job, T0).high;
    let is_late = |date: f64| (14.0..1000.0).contains(&(date - start));
    let (subject, date) = odd_time(job, &dates, &["events", "model", "define"], is_late)?;
    let cause = format!(
        "times count years in this job, so the change at {} comes long after the outbreak",
        rounded(date)
    );
    Some(Slip::new(&subject, cause, IN_DAYS))
}

fn late_measure(job: &Resolved<'_>) -> Option<Slip> {
    let ends: Vec<NodeId> =
        job.model.flows()?.measures.iter().filter_map(|measure| measure.to).collect();
    let is_in_days =
        |time: f64| (1.0..1900.0).contains(&time) && (time % 365.0 == 0.0 || time % 364.0 == 0.0);
    let (subject, time) = odd_time(job, &ends, &["measures"], is_in_days)?;
    let cause =
        format!("times count years in this job, so a measure reaches {} years", rounded(time));
    Some(Slip::new(&subject, cause, IN_DAYS))
}

fn long_series<'a>(job: &'a Resolved<'_>) -> impl Iterator<Item = Slip> + 'a {
    job.series.iter().zip(&job.model.series).filter_map(|(plan, series)| {
        let [first, last] =
            series.shapes.all[0].ends().filter(|[first, last]| last - first > 300.0)?;
        let cause = format!(
            "times count years in this job, so the series `{}` spans {} years",
            plan.name,
            rounded(last - first)
        );
        Some(Slip::new(
            &format!("series.{}.time", plan.name),
            cause,
            r#"if its times count days, add time_unit = "day" at the top"#,
        ))
    })
}
