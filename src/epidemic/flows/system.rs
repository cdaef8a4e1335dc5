//! A flow model made ready for stepping.

use super::compile::Compiler;
use super::equations::{Equations, Purpose};
use super::topology::{population, read_by};
use super::worst_season::WorstSeason;
use crate::model::{Flow, FlowModel, Graph, Model, NodeId, Program, Season};
use crate::numerics::taylor::Tape;

pub struct System {
    /// The compartment that each state variable is. The infected come first.
    pub tracked: Vec<usize>,
    pub infected_count: usize,
    pub compartment_count: usize,
    pub seasons: Vec<Season>,
    pub tape: Tape,
    pub constants: Program,
    pub initial: Program,
    pub watched: Watched,
    /// The infected variables that belong to the populations in which new infections are counted.
    pub infected_hosts: Vec<usize>,
    /// For each infection, the variable that it fills and the infected ones that it reads.
    pub infections: Vec<(usize, Vec<usize>)>,
    /// See [`Equations::only_deplete`].
    pub only_depletes: bool,
    /// Whether it only depletes, and the final size is read off what it depletes.
    pub counts_depletion: bool,
    /// The final size and its [`Equations::leverage`].
    pub final_size: Program,
    pub worst_season: Option<WorstSeason>,
}

/// Series on the tape beside the state's.
pub struct Watched {
    /// New infections per period: a whole series in a trace, and otherwise only the value.
    pub incidence: usize,
    /// Not computed if the purpose is the final size.
    pub prevalence: usize,
    /// Each infected variable whose rate is not linear, and the value of its gap.
    pub gaps: Vec<(usize, usize)>,
}

impl System {
    pub fn new(model: &Model, flows: &FlowModel, purpose: Purpose) -> Self {
        let graph = &mut model.graph.clone();
        let equations = Equations::new(graph, flows, purpose);
        let mut compiler = Compiler::new(model, graph, &equations.tracked, &equations.rates);
        let watched = Watched::compile(&mut compiler, &equations, purpose);
        let (tape, constants) = compiler.finish();

        let only_depletes = equations.only_deplete(graph);
        let is_bounded = only_depletes && purpose == Purpose::FinalSize;
        let leverage = equations.leverage(graph);
        let initial: Vec<NodeId> =
            equations.tracked.iter().map(|&tracked| flows.initial[tracked]).collect();
        let infections = flows.flows.iter().filter(|flow| flow.infection);
        let hosts = population(flows, infections.clone().filter_map(|flow| flow.to));
        let variables = |flow: &Flow| {
            let filled = flows.infected.iter().position(|&infected| Some(infected) == flow.to)?;
            Some((filled, equations.infected_variables(&read_by(graph, &[flow.rate]))))
        };
        Self {
            infections: infections.filter_map(variables).collect(),
            infected_hosts: equations.infected_variables(&hosts),
            infected_count: flows.infected.len(),
            compartment_count: flows.compartments.len(),
            seasons: model.seasons.clone(),
            tape,
            constants,
            initial: Program::new(graph, &initial),
            watched,
            only_depletes,
            counts_depletion: only_depletes && equations.count_susceptibles(graph),
            final_size: Program::new(graph, &[equations.final_size, leverage]),
            worst_season: is_bounded
                .then(|| WorstSeason::new(model, graph, &equations.linear))
                .flatten(),
            tracked: equations.tracked,
        }
    }
}

impl Watched {
    fn compile(compiler: &mut Compiler<'_>, equations: &Equations, purpose: Purpose) -> Self {
        let prevalence = match purpose {
            Purpose::FinalSize => 0,
            Purpose::Peaks | Purpose::Trace => compiler.series(equations.flows.prevalence),
        };
        let incidence = match purpose {
            Purpose::FinalSize | Purpose::Peaks => compiler.value(equations.incidence),
            Purpose::Trace => compiler.series(equations.incidence),
        };
        let gaps = equations.linear.gaps[..equations.flows.infected.len()].iter().enumerate();
        let gaps = gaps.filter(|&(_, &gap)| gap != Graph::ZERO);
        Self {
            incidence,
            prevalence,
            gaps: gaps.map(|(variable, &gap)| (variable, compiler.value(gap))).collect(),
        }
    }
}
