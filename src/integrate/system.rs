//! A flow model's equations, made ready for stepping.

use super::compile::Compiler;
use super::tape::Tape;
use crate::expr::{Graph, NodeId, Program};
use crate::model::{FlowModel, Model, Season};

/// What an analysis wants to see of each step, beside the state.
pub struct Watch<'a> {
    pub series: &'a [NodeId],
    /// Expressions of which the value at the step's start is enough.
    pub values: &'a [NodeId],
}

pub struct System {
    /// The compartment that each state variable is. The infected come first.
    pub tracked: Vec<usize>,
    pub infected_count: usize,
    pub seasons: Vec<Season>,
    pub tape: Tape,
    pub constants: Program,
    pub initial: Program,
    /// Where on the tape the watched series are, and then the watched values.
    pub watched: Vec<usize>,
}

impl System {
    /// The `tracked` compartments change at `rates` per period.
    pub fn new(
        (model, flows): (&Model, &FlowModel),
        graph: &mut Graph,
        (tracked, rates): (&[usize], &[NodeId]),
        watch: Watch<'_>,
    ) -> Self {
        let mut compiler = Compiler::new(model, graph, tracked, rates);
        let mut watched: Vec<usize> = watch.series.iter().map(|&x| compiler.series(x)).collect();
        watched.extend(watch.values.iter().map(|&x| compiler.value(x)));
        let (tape, constants) = compiler.finish();
        let initial: Vec<NodeId> = tracked.iter().map(|&k| flows.initial[k]).collect();
        Self {
            tracked: tracked.to_vec(),
            infected_count: flows.infected.len(),
            seasons: model.seasons.clone(),
            tape,
            constants,
            initial: Program::new(graph, &initial),
            watched,
        }
    }
}
