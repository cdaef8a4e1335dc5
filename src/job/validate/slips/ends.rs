//! Columns that read a series beyond its first or last time, where it only holds its end value.

use super::readers::rates;
use super::slip::Slip;
use crate::expr::{Leaf, Leaves, NodeId, Program};
use crate::job::resolve::Resolved;
use crate::job::validate::probe::at_points;
use crate::model::event::{Event, rounding};
use crate::model::parameters::T0;
use crate::model::{FlowModel, Series};
use crate::wording::rounded;

pub fn slips(job: &Resolved<'_>) -> Vec<Slip> {
    let Some(flows) = job.model.flows() else { return Vec::new() };
    let dated = job.model.series.iter().enumerate().filter(|(_, series)| !series.repeats);
    let slip = |(index, series): (usize, &Series)| {
        let name = &job.series[index].name;
        let (cause, remedy) = overreach(job, flows, index, series)?;
        Some(Slip::new(&format!("series.{name}"), format!("the series `{name}` {cause}"), remedy))
    };
    dated.filter_map(slip).collect()
}

fn overreach(
    job: &Resolved<'_>,
    flows: &FlowModel,
    index: usize,
    series: &Series,
) -> Option<(String, &'static str)> {
    let graph = &job.model.graph;
    let reads = |nodes: &[NodeId]| graph.leaves(nodes).any(|leaf| leaf == Leaf::Series(index));
    let drives = reads(&rates(&job.model))
        || flows.events.iter().map(Event::nodes).any(|nodes| reads(&nodes));
    let measures = flows.measures.iter().filter(|measure| drives || reads(&[measure.expression]));
    let is_open = measures.clone().any(|measure| measure.to.is_none())
        || drives && job.question.outputs.iter().any(|output| output.follows_epidemic());
    let times: Vec<NodeId> =
        measures.flat_map(|measure| [Some(measure.from), measure.to]).flatten().collect();
    let observed =
        flows.observations.iter().filter(|x| drives || reads(&Vec::from_iter(x.nodes())));
    if times.is_empty() && !is_open && observed.clone().next().is_none() {
        return None;
    }
    let program = Program::new(graph, &times);
    let slots = program.parameters().chain([T0]).chain(series.shapes.by);
    let slots = slots.chain(observed.clone().filter_map(|observation| observation.by));
    let spans = at_points(job, slots, program.cost(), |point| {
        let mut times = program.evaluate(Leaves { point, ..Leaves::default() });
        for rows in observed.clone().map(|observation| observation.rows(point)) {
            times.extend([rows[0].time, rows[rows.len() - 1].time]);
        }
        let from = if drives { point[T0] } else { times.iter().copied().fold(f64::MAX, f64::min) };
        Some(([from, times.into_iter().fold(from, f64::max)], series.shapes.at(point).ends()?))
    });
    let mut faults = Vec::new();
    let spans = || spans.iter().flatten().copied();
    if let Some(([from, _], [first, _])) =
        spans().find(|&([from, _], [first, _])| from < first - rounding(first))
    {
        faults.push(format!(
            "begins at time {}, but is read from time {}",
            rounded(first),
            rounded(from)
        ));
    }
    match spans().find(|&([_, to], [_, last])| to > last + rounding(last)) {
        Some(([_, to], [_, last])) => {
            faults.push(format!(
                "ends at time {}, but a measure reaches time {}",
                rounded(last),
                rounded(to)
            ));
        }
        None if is_open => {
            let last = spans().map(|(_, [_, last])| last).fold(f64::MAX, f64::min);
            faults.push(format!("ends at time {}, but a column follows the epidemic until it is over, which may be later", rounded(last)));
        }
        None => {}
    }
    let cause =
        format!("{}, and beyond its ends it only holds its end values", faults.join(", and "));
    (!faults.is_empty())
        .then_some((cause, "extend the data, or keep `t0` and the measures' times within them"))
}
