//! What some expressions and events read, apart from the state.

use super::features::Features;
use crate::expr::{Dependence, Graph, Leaf, Leaves, NodeId, Program};
use crate::model::event::{Event, Timetable, Trigger};
use crate::model::parameters::PERIOD;
use crate::model::{Model, Regime, Season, Series, Shape, Slot};

#[derive(Clone, Debug)]
pub struct Inputs {
    /// With the period, and those of the seasons and the series.
    pub slots: Vec<Slot>,
    /// Those alone.
    pub calendar_slots: Vec<Slot>,
    /// One entry for each of the model's seasons, which is None if it is not used.
    pub seasons: Vec<Option<Season>>,
    /// Likewise.
    pub series: Vec<Option<Series>>,
    pub(super) features: Features,
    /// None if all repeats with the period by its nature.
    pub(super) history: Option<Box<History>>,
}

/// For what reads `t` or dated values, or has events.
#[derive(Clone, Debug)]
pub(super) struct History {
    pub regime: Regime,
    /// All the expressions, to compare one lap with another.
    pub values: Program,
    pub compartments: usize,
    /// The timed events, and three numbers for each.
    timed: Vec<usize>,
    timetables: Program,
}

impl Inputs {
    pub fn new(model: &Model, graph: &Graph, roots: &[NodeId], events: &[Event]) -> Self {
        let roots: Vec<NodeId> =
            events.iter().flat_map(Event::nodes).chain(roots.to_vec()).collect();
        let (mut slots, mut read, mut is_dated) = (vec![PERIOD], Vec::new(), !events.is_empty());
        let (mut seasons, mut series) =
            (vec![None; model.seasons.len()], vec![None; model.series.len()]);
        for leaf in graph.leaves(&roots) {
            match leaf {
                Leaf::Parameter(slot) => read.push(slot),
                Leaf::Season(index) => {
                    let season: &mut Season = seasons[index].insert(model.seasons[index].clone());
                    slots.extend(
                        [season.amplitude, season.phase].into_iter().chain(season.shapes.by),
                    );
                }
                Leaf::Series(index) => {
                    let series: &mut Series = series[index].insert(model.series[index].clone());
                    slots.extend(series.shapes.by);
                    is_dated |= !series.repeats;
                }
                Leaf::Time => is_dated = true,
                Leaf::Compartment(_) => {}
            }
        }
        let history = is_dated.then(|| Box::new(History::new(model, graph, &roots, events)));
        Self {
            slots: [&slots[..], &read].concat(),
            calendar_slots: slots,
            seasons,
            series,
            features: Features::new(graph, &roots, Dependence::Time),
            history,
        }
    }

    /// Whether they follow time through seasons alone, if at all.
    pub fn has_only_seasons(&self) -> bool {
        self.history.is_none() && self.series.iter().all(Option::is_none)
    }

    /// Whether one lap may differ from another.
    pub fn is_dated(&self) -> bool {
        self.history.is_some()
    }
}

impl History {
    fn new(model: &Model, graph: &Graph, roots: &[NodeId], events: &[Event]) -> Self {
        let times = |(index, event): (usize, &Event)| match event.trigger {
            Trigger::At { at, every, until } => Some((index, [at, every, until])),
            Trigger::When(_) => None,
        };
        let (timed, times): (Vec<_>, Vec<_>) = events.iter().enumerate().filter_map(times).unzip();
        Self {
            regime: Regime::new(graph, roots, events, (&model.seasons, &model.series)),
            values: Program::new(graph, roots),
            // In a renewal model, the age stands in the place of one.
            compartments: model.flows().map_or(1, |flows| flows.compartments.len()),
            timed,
            timetables: Program::new(graph, times.as_flattened()),
        }
    }

    /// Each timed event's number and times.
    pub fn timetables(&self, point: &[f64]) -> Vec<(usize, Timetable)> {
        let times = self.timetables.evaluate(Leaves { point, ..Leaves::default() });
        let tables =
            times.as_chunks().0.iter().map(|&[at, every, until]| Timetable { at, every, until });
        self.timed.iter().copied().zip(tables).collect()
    }
}

/// Whether the season is one cosine, in any phase, and if so its height.
pub fn cosine_height(season: &Season) -> Option<f64> {
    match season.shapes.only()? {
        Shape::Harmonics(harmonics) if harmonics.len() == 1 => Some(season.shapes.range().1),
        _ => None,
    }
}
