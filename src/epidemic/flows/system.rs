//! A flow model made ready for stepping, with time counted in periods.

use std::collections::BTreeSet;

use super::compile::Compiler;
use super::linear::{LinearPart, uninfected};
use super::topology::{closure, inflows, population, read_by};
use super::worst_season::WorstSeason;
use crate::model::parameters::PERIOD;
use crate::model::{Flow, FlowModel, Graph, Model, NodeId, Program, Season};
use crate::numerics::taylor::Tape;

/// What a system is for. It leaves out the compartments that this does not need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    FinalSize,
    Peaks,
    Trace,
}

pub struct System {
    /// The compartment that each state variable is. The infected come first.
    pub tracked: Vec<usize>,
    pub infected_count: usize,
    pub compartment_count: usize,
    pub seasons: Vec<Season>,
    pub tape: Tape,
    pub constants: Program,
    pub initial: Program,
    /// The series of new infections per period, whole only in a trace.
    pub incidence: usize,
    /// The series of the prevalence, whole unless the purpose is the final size.
    pub prevalence: usize,
    /// The infected variables that belong to the populations in which new infections are counted.
    pub infected_hosts: Vec<usize>,
    /// Each infected variable whose rate is not linear, and the series of its gap.
    pub gaps: Vec<(usize, usize)>,
    /// For each infection, the variable that it fills and the infected ones that it reads.
    pub infections: Vec<(usize, Vec<usize>)>,
    /// Whether the uninfected can only fall, and their fall can only slow the infection.
    pub only_depletes: bool,
    /// The final size, and its change when the uninfected all grow by their own size.
    pub final_size: Program,
    pub worst_season: Option<WorstSeason>,
}

impl System {
    pub fn new(model: &Model, flows: &FlowModel, purpose: Purpose) -> Self {
        let mut graph = model.graph.clone();
        let period = graph.parameter(PERIOD);
        let mut per_period = |rate: NodeId| graph.mul(rate, period);
        let scaled = flows.flows.iter().map(|&flow| Flow { rate: per_period(flow.rate), ..flow });
        let flows = &FlowModel { flows: scaled.collect(), ..flows.clone() };
        let net = flows.net_flows(&mut graph, |_| true);
        let infections = flows.flows.iter().filter(|flow| flow.infection);
        let incidence = infections.clone().fold(Graph::ZERO, |sum, flow| graph.add(sum, flow.rate));
        let final_size =
            flows.final_size.filter(|_| purpose == Purpose::FinalSize).unwrap_or(Graph::ZERO);
        let prevalence = if purpose == Purpose::FinalSize { incidence } else { flows.prevalence };

        let tracked = tracked(&graph, flows, &net, &[final_size, prevalence], purpose);
        let (infected, others) = tracked.split_at(flows.infected.len());
        let rates: Vec<NodeId> = tracked.iter().map(|&compartment| net[compartment]).collect();
        let growth = along(&mut graph, final_size, &tracked, &rates);
        let sizes: Vec<NodeId> =
            others.iter().map(|&compartment| graph.compartment(compartment)).collect();
        let leverage = along(&mut graph, final_size, others, &sizes);

        let linear =
            LinearPart::of(&mut graph, &[&rates[..infected.len()], &[growth]].concat(), infected);
        let drifts = uninfected(&mut graph, &rates[infected.len()..], infected);
        let is_fed = |compartment: &usize| inflows(flows, *compartment).next().is_some();
        let only_depletes = drifts.iter().all(|&drift| drift == Graph::ZERO)
            && !read_by(&graph, &rates).iter().filter(|read| others.contains(read)).any(is_fed)
            && linear.rises_with_susceptibles(&graph, infected.len());
        let worst_season = (only_depletes && purpose == Purpose::FinalSize)
            .then(|| WorstSeason::new(model, &mut graph, &linear))
            .flatten();

        let variables = |compartments: BTreeSet<usize>| -> Vec<usize> {
            (0..infected.len())
                .filter(|&variable| compartments.contains(&infected[variable]))
                .collect()
        };
        let infected_hosts =
            variables(population(flows, infections.clone().filter_map(|flow| flow.to)));
        let infections = (infections.map(|flow| {
            (variables(flow.to.into_iter().collect())[0], variables(read_by(&graph, &[flow.rate])))
        }))
        .collect();

        let mut compiler = Compiler::new(model, &mut graph, &tracked, &rates);
        match purpose {
            Purpose::FinalSize => {}
            Purpose::Peaks => drop(compiler.series(&[prevalence])),
            Purpose::Trace => drop(compiler.series(&[prevalence, incidence])),
        }
        let watched = compiler.values(&[incidence, prevalence]);
        let gaps = linear.gaps[..infected.len()]
            .iter()
            .enumerate()
            .filter(|&(_, &gap)| gap != Graph::ZERO);
        let gaps = gaps.map(|(variable, &gap)| (variable, compiler.values(&[gap])[0])).collect();
        let (tape, constants) = compiler.finish();
        let initial: Vec<NodeId> =
            tracked.iter().map(|&compartment| flows.initial[compartment]).collect();
        Self {
            infected_count: infected.len(),
            compartment_count: flows.compartments.len(),
            seasons: model.seasons.clone(),
            tape,
            constants,
            initial: Program::new(&graph, &initial),
            incidence: watched[0],
            prevalence: watched[1],
            infected_hosts,
            gaps,
            infections,
            only_depletes,
            final_size: Program::new(&graph, &[final_size, leverage]),
            worst_season,
            tracked,
        }
    }
}

/// The infected compartments, then the others that they or the `wanted` nodes depend on.
fn tracked(
    graph: &Graph,
    flows: &FlowModel,
    net: &[NodeId],
    wanted: &[NodeId],
    purpose: Purpose,
) -> Vec<usize> {
    let start = read_by(graph, wanted).into_iter().chain(flows.infected.iter().copied());
    let needed = closure(start, |compartment| read_by(graph, &[net[compartment]]));
    let is_kept = |compartment: &usize| purpose == Purpose::Trace || needed.contains(compartment);
    let others =
        (0..net.len()).filter(|&compartment| !flows.is_infected(compartment)).filter(is_kept);
    flows.infected.iter().copied().chain(others).collect()
}

/// The rate at which `node` changes when the `compartments` change at `rates`.
fn along(graph: &mut Graph, node: NodeId, compartments: &[usize], rates: &[NodeId]) -> NodeId {
    compartments.iter().zip(rates).fold(Graph::ZERO, |sum, (&compartment, &rate)| {
        let variable = graph.compartment(compartment);
        let slope = graph.derivatives(&[node], variable)[0];
        let term = graph.mul(slope, rate);
        graph.add(sum, term)
    })
}
