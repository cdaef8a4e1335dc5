//! Warnings about what a job allows but its author probably does not mean.

use std::f64::consts::TAU;

use super::own_names;
use super::prover::counterexample;
use super::requirement::Requirement;
use crate::expr::{Graph, Leaf, NodeId};
use crate::job::resolve::{Resolved, Written};
use crate::model::Shape;
use crate::model::parameters::PERIOD;
use crate::point::ThresholdValue;
use crate::wording::rounded;

pub fn warnings(job: &mut Resolved<'_>) -> Vec<String> {
    let mut warnings = idle_parameters(job);
    warnings.extend(own_names::warnings(job));
    warnings.extend(missing_r0(job));
    warnings.extend(flat_seasons(job));
    warnings.extend(idle_series(job));
    warnings.extend(negative_vector_births(job));
    warnings
}

/// R0 is a default output, and would otherwise be left out without a word.
fn missing_r0(job: &Resolved<'_>) -> Option<String> {
    let is_left_out = job.document.outputs.is_none()
        && job.model.columns.is_empty()
        && !job.question.r0_given
        && !job.question.asks(ThresholdValue::R0);
    let reason = is_left_out.then(|| job.outlook.objection(&job.model, ThresholdValue::R0))??;
    Some(format!("R0 is left out: {reason}"))
}

fn idle_parameters(job: &Resolved<'_>) -> Vec<String> {
    // A column such as `cases` is more likely to be data than a parameter.
    let in_file = job.space.rows.carried().map(|(_, name)| name).filter(|&name| name == "epsilon");
    let given = job.document.parameters.keys().map(String::as_str).chain(in_file);
    let warning = |name| Some(format!("`{name}` has no effect: {}", job.names.why_idle(name)?));
    given.filter_map(warning).collect()
}

fn idle_series(job: &Resolved<'_>) -> Vec<String> {
    let idle =
        job.series.iter().enumerate().filter(|&(k, _)| !job.model.graph.contains(Leaf::Series(k)));
    idle.map(|(_, x)| format!("the series `{}` has no effect: no expression uses it", x.name))
        .collect()
}

/// A forcing that was written out, but whose amplitude is still the default of 0.
fn flat_seasons(job: &Resolved<'_>) -> Vec<String> {
    let is_unset = matches!(job.scope.variables["epsilon"].written, Written::Default);
    let mut warnings = Vec::new();
    for (season, [amplitude, _]) in job.seasons.iter().zip(&job.scope.seasons) {
        let follows_epsilon = season.amplitude.names().any(|name| name == "epsilon");
        let is_flat = amplitude.fixed(&job.space.graph) == Some(0.0);
        if job.document.forcing.is_some() && is_unset && follows_epsilon && is_flat {
            warnings.push(format!(
                "the season of `{}` has no effect, as `epsilon` is 0 by default: set `epsilon` or \
                 the forcing's `amplitude` (1 gives a table its own shape)",
                season.name()
            ));
        }
    }
    warnings
}

/// A population m(t) with death rate mu implies births m' + mu·m.
fn negative_vector_births(job: &mut Resolved<'_>) -> Option<String> {
    let Resolved { model, scope, space, .. } = job;
    model.builtin?;
    let (m, mu) = (model.parameters.slot("m")?, model.parameters.slot("mu")?);
    let season = model.seasons.iter().find(|season| season.parameter == m)?;
    let [mu, period, amplitude] = [mu, PERIOD, season.amplitude].map(|slot| scope.slots[slot]);
    let deaths = space.graph.mul(mu, period);
    let margins = birth_margins(season.shapes.only()?, deaths, amplitude, &mut space.graph);
    let point = counterexample(space, &margins, Requirement::NotNegative)?;
    let at = space.values(&[amplitude, mu], &(point..point + 1).into());
    Some(format!(
        "the vectors m(t) fall faster than they can die (amplitude {}, mu = {}), which implies \
         negative births at some time of year: lower the amplitude or smooth the season if that \
         matters",
        rounded(at[0].at(0)),
        rounded(at[1].at(0)),
    ))
}

/// Nodes that are all at least 0 if the births are: deaths·(1 + amplitude·w) + amplitude·w'.
fn birth_margins(
    shape: &Shape,
    deaths: NodeId,
    amplitude: NodeId,
    graph: &mut Graph,
) -> Vec<NodeId> {
    let values_and_slopes: Vec<(f64, f64)> = match shape {
        Shape::Harmonics(harmonics) if harmonics.len() == 1 => {
            let [height, omega] = [shape.range().1, TAU].map(|x| graph.number(x * x));
            let [deaths, amplitude] = [deaths, amplitude].map(|x| graph.mul(x, x));
            let ratio = graph.div(omega, deaths);
            let gain = graph.add(Graph::ONE, ratio);
            let swing = [height, gain].into_iter().fold(amplitude, |x, y| graph.mul(x, y));
            return vec![graph.sub(Graph::ONE, swing)];
        }
        Shape::Harmonics(harmonics) => {
            let samples = 32 * harmonics.len();
            let slope = |x: f64| (shape.value(x + 1e-6) - shape.value(x - 1e-6)) / 2e-6;
            (0..samples)
                .map(|k| k as f64 / samples as f64)
                .map(|x| (shape.value(x), slope(x)))
                .collect()
        }
        Shape::Pieces(pieces) => {
            let following = pieces.iter().cycle().skip(1);
            let ends = pieces.iter().zip(following).map(|(piece, next)| {
                // A step is a slope too steep for any death rate.
                let jump = next.value - piece.at(piece.end);
                (next.value, if jump.abs() > 1e-9 { jump * 1e100 } else { piece.slope })
            });
            ends.collect()
        }
    };
    let margin = |(value, slope): (f64, f64)| {
        let [value, slope] = [value, slope].map(|x| graph.number(x));
        let [swing, change] = [value, slope].map(|x| graph.mul(amplitude, x));
        let population = graph.add(Graph::ONE, swing);
        let dying = graph.mul(deaths, population);
        graph.add(dying, change)
    };
    values_and_slopes.into_iter().map(margin).collect()
}
