//! A flow model's equations, made ready for stepping.

use std::sync::OnceLock;

use super::builder::{Builder, Form, Traits};
use super::implicit::Plan;
use super::input::Input;
use super::series::ORDER;
use super::tape::Tape;
use crate::expr::{Graph, Leaf, NodeId, Program};
use crate::model::event::{Event, Trigger};
use crate::model::parameters::PERIOD;
use crate::model::{FlowModel, Model, Season, Series};

/// What an analysis wants to see of each step, beside the state.
#[derive(Default)]
pub struct Watch<'a> {
    /// The steps keep these as accurate as the state.
    pub series: &'a [NodeId],
    /// Conditions, which change only from one step to the next.
    pub conditions: &'a [NodeId],
    /// Expressions of which the value at the step's start is enough.
    pub values: &'a [NodeId],
}

pub enum Cue {
    /// The time, the interval and the end.
    Timetable(Program),
    /// This series turning from 0.
    Condition(usize),
}

pub struct Action {
    pub cue: Cue,
    /// The variables that it sets, and their values.
    pub variables: Vec<usize>,
    pub values: Program,
}

pub struct System {
    /// The compartment that each state variable is. The infected come first.
    pub tracked: Vec<usize>,
    /// The variable that each compartment is, if it is tracked.
    pub variables: Vec<Option<usize>>,
    pub infected_count: usize,
    pub seasons: Vec<Season>,
    pub series: Vec<Series>,
    /// Their series follow the state's.
    pub inputs: Vec<Input>,
    pub tape: Tape,
    pub constants: Program,
    pub initial: Program,
    pub actions: Vec<Action>,
    /// Where on the tape each part of the [`Watch`] is.
    pub watched: Vec<usize>,
    pub conditions: Vec<usize>,
    pub values: Vec<usize>,
    collocation: OnceLock<Option<Plan>>,
}

impl System {
    /// None if the system is too large for implicit steps.
    pub fn collocation(&self) -> Option<&Plan> {
        self.collocation.get_or_init(|| Plan::new(&self.tape, &self.watched)).as_ref()
    }

    /// Follows the `tracked` compartments, which hold all that their rates, the events and the
    /// watch read. Time is counted in periods.
    pub fn new(
        (model, flows): (&Model, &FlowModel),
        graph: &mut Graph,
        tracked: &[usize],
        watch: Watch<'_>,
    ) -> Self {
        let mut variables = vec![None; flows.compartments.len()];
        tracked.iter().enumerate().for_each(|(variable, &k)| variables[k] = Some(variable));
        let (changes, period) = (flows.changes(graph), graph.parameter(PERIOD));
        let rates: Vec<NodeId> = tracked.iter().map(|&k| changes[k]).collect();
        let cues = flows.events.iter().filter_map(|event| match event.trigger {
            Trigger::When(condition) => Some(condition),
            Trigger::At { .. } => None,
        });
        let cues: Vec<NodeId> = cues.collect();
        let roots = [&rates, watch.series, watch.conditions, &cues, watch.values].concat();
        let given: Vec<(Leaf, Input)> =
            graph.leaves(&roots).filter_map(|leaf| Some((leaf, Input::of(leaf, model)?))).collect();

        let of_state = |&rate| Traits {
            degree: if rate == Graph::ZERO { 0 } else { ORDER },
            follows_state: true,
        };
        let of_input =
            |(_, input): &(Leaf, Input)| Traits { degree: input.degree(), follows_state: false };
        let mut builder = Builder::new(
            graph,
            rates.iter().map(of_state).chain(given.iter().map(of_input)).collect(),
        );
        let forms = |builder: &mut Builder<'_>, nodes: &[NodeId]| {
            Program::new(builder.graph, nodes).fold(builder, |builder, leaf| match leaf {
                Leaf::Parameter(_) => Form::constant(builder.graph.leaf(leaf)),
                Leaf::Compartment(k) => {
                    Form::series(variables[k].expect("what is read is tracked"))
                }
                Leaf::Season(_) | Leaf::Series(_) | Leaf::Time => Form::series(
                    tracked.len() + given.iter().take_while(|input| input.0 != leaf).count(),
                ),
            })
        };
        let placed = |builder: &mut Builder<'_>,
                      nodes: &[NodeId],
                      are_conditions: bool|
         -> Vec<usize> {
            let forms = forms(builder, nodes);
            forms
                .iter()
                .map(|form| {
                    if are_conditions { builder.condition(form) } else { builder.own_series(form) }
                })
                .collect()
        };
        let sums = forms(&mut builder, &rates)
            .iter()
            .map(|form| builder.sum_times(form, period))
            .collect();
        let watched = placed(&mut builder, watch.series, false);
        let conditions = placed(&mut builder, watch.conditions, true);
        let mut cues = placed(&mut builder, &cues, true).into_iter();
        let first_value = builder.traits.len();
        let values = placed(&mut builder, watch.values, false);
        let (tape, constants) = builder.finish(sums, &watched, first_value);

        let action = |event: &Event| {
            let set = event.set.iter().filter_map(|&(k, value)| Some((variables[k]?, value)));
            let (variables, values): (Vec<usize>, Vec<NodeId>) = set.unzip();
            let cue = match event.trigger {
                Trigger::At { at, every, until } => {
                    Cue::Timetable(Program::new(graph, &[at, every, until]))
                }
                Trigger::When(_) => Cue::Condition(cues.next().expect("each has its series")),
            };
            Action { cue, variables, values: Program::new(graph, &values) }
        };
        let initial: Vec<NodeId> = tracked.iter().map(|&k| flows.initial[k]).collect();
        Self {
            tracked: tracked.to_vec(),
            infected_count: flows.infected.len(),
            seasons: model.seasons.clone(),
            series: model.series.clone(),
            inputs: given.into_iter().map(|(_, input)| input).collect(),
            actions: flows.events.iter().map(action).collect(),
            initial: Program::new(graph, &initial),
            variables,
            tape,
            constants,
            watched,
            conditions,
            values,
            collocation: OnceLock::new(),
        }
    }
}
