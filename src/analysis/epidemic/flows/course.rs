//! A flow model's equations, with what it takes to tell when its epidemic is over.

use super::equations::{Equations, Purpose};
use super::worst_season::WorstSeason;
use crate::expr::{Graph, Program};
use crate::integrate::{System, Watch};
use crate::model::{Flow, FlowModel, Model};

pub struct Course {
    pub system: System,
    pub compartment_count: usize,
    /// New infections per period, on the tape: a whole series in a trace, and otherwise the value.
    pub incidence: usize,
    /// On the tape, unless the purpose is the final size.
    pub prevalence: usize,
    /// Each infected variable whose rate is not linear, and the value of its gap on the tape.
    pub gaps: Vec<(usize, usize)>,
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

impl Course {
    pub fn new(model: &Model, flows: &FlowModel, purpose: Purpose) -> Self {
        let graph = &mut model.graph.clone();
        let equations = Equations::new(graph, flows, purpose);
        let gaps = equations.linear.gaps[..flows.infected.len()].iter().copied().enumerate();
        let (gapped, gaps): (Vec<_>, Vec<_>) = gaps.filter(|&(_, gap)| gap != Graph::ZERO).unzip();
        let watched = [&[flows.prevalence, equations.incidence], &gaps[..]].concat();
        let (first, whole) = match purpose {
            Purpose::FinalSize => (1, 1),
            Purpose::Peaks => (0, 1),
            Purpose::Trace => (0, 2),
        };
        let watch = Watch { series: &watched[first..whole], values: &watched[whole..] };
        let state = (&equations.tracked[..], &equations.rates[..]);
        let system = System::new((model, flows), graph, state, watch);

        let only_depletes = equations.only_deplete(graph);
        let is_bounded = only_depletes && purpose == Purpose::FinalSize;
        let leverage = equations.leverage(graph);
        let infections = flows.flows.iter().filter(|flow| flow.infection);
        let hosts = flows.population(infections.clone().filter_map(|flow| flow.to));
        let variable = |compartment| flows.infected.iter().position(|&k| k == compartment);
        let variables = |flow: &Flow| {
            let read = graph.compartments(&[flow.rate]).filter_map(variable);
            Some((variable(flow.to?)?, read.collect()))
        };
        Self {
            infections: infections.filter_map(variables).collect(),
            infected_hosts: (0..flows.infected.len())
                .filter(|&k| hosts[flows.infected[k]])
                .collect(),
            compartment_count: flows.compartments.len(),
            prevalence: system.watched[0],
            incidence: system.watched[1 - first],
            gaps: gapped.into_iter().zip(system.watched[2 - first..].iter().copied()).collect(),
            system,
            only_depletes,
            counts_depletion: only_depletes && equations.count_susceptibles(graph),
            final_size: Program::new(graph, &[equations.final_size, leverage]),
            worst_season: is_bounded
                .then(|| WorstSeason::new(model, graph, &equations.linear))
                .flatten(),
        }
    }
}
