//! Names with a built-in meaning that a job uses for something else as well.

use std::f64::consts::E;

use super::clock::has_swing;
use super::period;
use super::readers::{Readers, names_in, rates};
use super::slip::Slip;
use crate::expr::{Binary, Leaf, Node, Unary};
use crate::job::resolve::{CONSTANTS, Resolved, Written};
use crate::job::validate::probe::extent;
use crate::model::parameters::T0;
use crate::model::{Role, event::Event};
use crate::point::EpidemicValue::{TroughPrevalence, Waves};
use crate::point::R0Method;
use crate::point::ThresholdValue::{ExtinctionProbability, GenerationSize};

pub fn slips<'a>(job: &'a Resolved<'_>, readers: &Readers<'a>) -> Vec<Slip> {
    let mut slips = Vec::from_iter(epsilon(job, readers));
    slips.extend(period::slip(job, readers));
    slips.extend(start_time(job));
    slips.extend(controls(job, readers));
    let starting = starting_values(job, readers);
    slips.extend(power_of_e(job).filter(|_| starting.iter().all(|slip| slip.subject != "e")));
    slips.extend(starting);
    slips
}

/// A `t` or a `pi` that the job has its own use for.
pub fn own_constants<'a>(job: &'a Resolved<'_>) -> impl Iterator<Item = Slip> + 'a {
    CONSTANTS.into_iter().filter_map(|(name, meaning)| {
        let own = job.model.names.get(name).map(|kind| kind.described());
        let kind = own.or(job.scope.variables.get(name).map(|_| "a parameter"))?;
        let cause = format!("`{name}` is {kind} of this job, and so it is not {meaning}");
        Some(Slip::new(name, cause, "rename it to use both"))
    })
}

/// A parameter's expressions in their canonical spelling.
fn text(job: &Resolved<'_>, name: &str) -> String {
    let expressions = job.document.parameters[name].expressions();
    expressions.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

fn epsilon<'a>(job: &'a Resolved<'_>, readers: &Readers<'a>) -> Option<Slip> {
    let (_, season) = job.seasons.iter().enumerate().find(|(index, season)| {
        !job.source.has(&["forcing", season.name(), "amplitude"]) && has_swing(job, *index)
    })?;
    let mut nodes = rates(&job.model);
    if let Some(flows) = job.model.flows() {
        nodes.extend(flows.events.iter().flat_map(Event::nodes).chain(flows.initial.clone()));
    }
    // A mean is often worked out from the season's peak, its start, or a formula in epsilon².
    let allows_for_season = |reader: &str| {
        let is_forced = job.seasons.iter().any(|season| season.name() == reader);
        let text = text(job, reader);
        ["1 + epsilon", "epsilon ^ 2"].iter().any(|part| text.contains(part))
            || job.document.forcing.is_some() && (is_forced || reader == "R0")
    };
    let reaches_model = |reader: &'a str| {
        let following = readers.following(reader);
        readers.reaches_rates(reader)
            || names_in(&job.model, &nodes).any(|name| following.contains(name))
    };
    let user = match names_in(&job.model, &nodes).any(|name| name == "epsilon") {
        true => "the model".into(),
        false => {
            let mut others =
                readers.directly("epsilon").filter(|reader| !allows_for_season(reader));
            format!("`{}`", others.find(|reader| reaches_model(reader))?)
        }
    };
    let name = season.name();
    let cause =
        format!("{user} uses `epsilon`, which is also the amplitude of the season of `{name}`");
    let remedy = format!("rename your own `epsilon`, or give [forcing.{name}] its `amplitude`");
    Some(Slip::new("epsilon", cause, remedy))
}

/// Time since the start is a fair use of `t0`. A date, a season's peak or a constant is not.
fn start_time(job: &Resolved<'_>) -> Option<Slip> {
    let graph = &job.model.graph;
    let (start, time) = (Leaf::Parameter(T0), Leaf::Time);
    let reads = |node, leaf| graph.leaves(&[node]).any(|other| other == leaf);
    let rates = rates(&job.model);
    if !graph.leaves(&rates).any(|leaf| leaf == start) {
        return None;
    }
    let is_date = |node| match graph.node(node) {
        Node::Binary(Binary::Less, x, y) => [(x, y), (y, x)]
            .into_iter()
            .any(|(x, y)| graph.node(x) == Node::Leaf(start) && graph.node(y) == Node::Leaf(time)),
        Node::Unary(Unary::Sin | Unary::Cos, x) => reads(x, start) && reads(x, time),
        _ => false,
    };
    let is_misused = !graph.leaves(&rates).any(|leaf| leaf == time)
        || graph.reachable(&rates).into_iter().any(is_date);
    let cause = "a rate uses `t0` as a constant or a date of its own, but it is also the time at which the epidemic starts";
    is_misused.then(|| Slip::new("t0", cause, "give your own another name"))
}

/// The parameters that steer one column.
fn controls<'a>(job: &'a Resolved<'_>, readers: &Readers<'a>) -> Vec<Slip> {
    let question = &job.question;
    let asks_extinction = question.asks(ExtinctionProbability);
    let has_order = !matches!(question.r0_method, R0Method::Auto | R0Method::Floquet);
    let controls = [
        ("cases", asks_extinction, "the number of first cases in `extinction_probability`"),
        ("extinction_horizon", asks_extinction, "the time limit of `extinction_probability`"),
        (
            "generation",
            question.asks(GenerationSize),
            "the generation that `generation_size` counts",
        ),
        (
            "wave_threshold",
            question.asks(Waves) || question.asks(TroughPrevalence),
            "the least height of a wave",
        ),
        ("R0_order", has_order, "the order of `R0_method`"),
    ];
    let doubled =
        controls.into_iter().filter(|&(name, is_on, _)| is_on && readers.reaches_rates(name));
    let slip = |(name, _, meaning)| {
        let cause = format!("a rate depends on `{name}`, which is also {meaning}");
        Slip::new(name, cause, "give your own another name")
    };
    doubled.map(slip).collect()
}

/// The `e`, `i`, `j` and `r` of a model whose equations the job does not show.
fn starting_values<'a>(job: &'a Resolved<'_>, readers: &Readers<'a>) -> Vec<Slip> {
    let Some(flows) = job.model.flows() else { return Vec::new() };
    let has_default = |name: &&str| matches!(job.names.role(name), Some(Role::Default(_)));
    let is_share_left = |reader: &str| {
        let text = text(job, reader);
        text.contains("/ (1 - ") || text.starts_with("1 - ") && !text.contains(['*', '/', '^'])
    };
    let slip = |name: &'a str| {
        let is_start = |&k: &usize| {
            let node = job.model.graph.node(flows.initial[k]);
            matches!(node, Node::Leaf(Leaf::Parameter(slot)) if job.model.parameters.get(slot).name == name)
        };
        let compartment = &flows.compartments[(0..flows.initial.len()).find(is_start)?];
        let is_unset = matches!(job.scope.variables.get(name)?.written, Written::Default);
        let mut others = readers.directly(name).filter(|reader| !is_share_left(reader));
        let user = match job.model.builtin {
            Some(_) if readers.in_rates.contains(name) => "a rate".into(),
            None if !is_unset => return None,
            _ => format!("`{}`", others.find(|reader| readers.reaches_rates(reader))?),
        };
        let value = if is_unset { ", 0 by default" } else { "" };
        let cause =
            format!("{user} uses `{name}`, which is the starting value of `{compartment}`{value}");
        let remedy = match name {
            "e" => {
                "write exp(x) for a power of Euler's number, and give any `e` of your own another name"
            }
            _ => "give your own another name",
        };
        Some(Slip::new(name, cause, remedy))
    };
    names_in(&job.model, &flows.initial).filter(has_default).filter_map(slip).collect()
}

fn power_of_e(job: &Resolved<'_>) -> Option<Slip> {
    let (graph, slot) = (&job.model.graph, job.model.parameters.slot("e")?);
    let in_rates = graph.reachable(&rates(&job.model)).into_iter().any(|node| {
        matches!(graph.node(node), Node::Binary(Binary::Pow, base, exponent)
            if graph.node(base) == Node::Leaf(Leaf::Parameter(slot)) && graph.as_number(exponent).is_none())
    });
    let in_parameters = || {
        let texts = job.document.parameters.keys().map(|name| format!(" {}", text(job, name)));
        let powers = |text: String| {
            let text = text.replace(['(', '-'], " ");
            text.matches(" e ^ ").count() > text.matches(" e ^ 2").count()
        };
        texts.into_iter().any(powers)
    };
    let is_euler = extent(job, slot).only().is_some_and(|value| (value - E).abs() < 0.02);
    let cause = "`e` is raised to a power, but it is a parameter here, and not Euler's number";
    (!is_euler && (in_rates || in_parameters())).then(|| Slip::new("e", cause, "write exp(x)"))
}
