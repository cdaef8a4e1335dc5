//! The final size of the linearised model, which bounds the true one below the threshold
//! (Bacaër & Gomes 2009, equation 5) as long as nothing outpaces the linearisation. Otherwise the
//! bound is the final size if everyone were infected.

use super::adjoint::Forced;
use super::invasion::Invasion;
use super::linearisation::Linearisation;
use super::pace::Pace;
use super::part::Part;
use crate::analysis::threshold::time::Start;
use crate::expr::{Dependence, Graph, Leaf, Leaves, NodeId, Program, Staged};
use crate::model::parameters::R0;
use crate::model::{FlowModel, Model, Slot};
use crate::numerics::linear::dot;
use crate::numerics::periodic::propagator::{Prepared, Propagator};
use crate::numerics::periodic::refinement::{Accuracy, refine, relative_above_one};
use crate::numerics::{Halt, Work};

pub struct UpperBound {
    initial: Program,
    /// The final size with every compartment empty, and then its slope in each compartment.
    size: Program,
    /// The final size at t0.
    at_start: Program,
    /// How fast the final size grows for each unit in each infected compartment.
    growth: Staged,
    grows_with: Vec<usize>,
    /// For each compartment, where its members can end up. The last place is outside the model.
    destinations: Vec<Vec<bool>>,
    infected: Vec<usize>,
    pace: Pace,
}

impl UpperBound {
    /// Or the reason that the model has no such bound.
    pub fn new(model: &Model, system: &Linearisation) -> Result<Self, &'static str> {
        let defined = model.flows().and_then(|flows| Some((flows, flows.final_size?)));
        let (flows, final_size) = defined.ok_or("it defines no final size")?;
        if !flows.events.is_empty() {
            return Err("it has events, so no linear model bounds its final size");
        }
        if !system.is_at_rest {
            return Err("its disease-free state moves, so no linear model bounds its final size");
        }
        let mut graph = system.graph.clone();
        let size = affine_terms(flows, final_size, &mut graph)
            .ok_or("its final size is not a weighted sum of compartments")?;
        let outside = flows.compartments.len();
        let moves = flows.moves();
        let destinations: Vec<_> = (0..outside).map(|k| moves.reached_from([k])).collect();
        let counts =
            |k: usize| (0..outside).any(|end| destinations[k][end] && size[end + 1] != Graph::ZERO);
        if flows.flows.iter().any(|flow| flow.from.is_none() && flow.to.is_some_and(counts)) {
            return Err("its final size counts newcomers, so nothing caps it");
        }
        let mut growth = vec![Graph::ZERO; system.size];
        for slope in &system.slopes {
            let flow = flows.flows[slope.flow];
            let [from, to] =
                [flow.from, flow.to].map(|end| end.map_or(Graph::ZERO, |k| size[k + 1]));
            let gain = graph.sub(to, from);
            let term = graph.mul(gain, slope.node);
            growth[slope.infected] = graph.add(growth[slope.infected], term);
        }
        let known: Vec<Leaf> = graph.leaves(&system.rates).collect();
        if graph
            .leaves(&growth)
            .any(|leaf| leaf.dependence() == Dependence::Time && !known.contains(&leaf))
        {
            return Err("its final size follows a season that the infection does not");
        }
        let at_start =
            graph.substitute(&[final_size], |leaf| leaf.compartment().map(|k| flows.initial[k]));
        Ok(Self {
            at_start: Program::new(&graph, &at_start),
            initial: Program::new(&graph, &flows.initial),
            size: Program::new(&graph, &size),
            grows_with: (0..system.size).filter(|&k| growth[k] != Graph::ZERO).collect(),
            growth: Staged::new(&graph, &growth, Dependence::Time),
            destinations,
            infected: flows.infected.clone(),
            pace: Pace::new(model, flows, &graph, &growth),
        })
    }

    pub fn slots(&self) -> Vec<Slot> {
        let own = self.initial.parameters().chain(self.size.parameters());
        own.chain(self.pace.inputs.slots.iter().copied()).collect()
    }

    /// The starting values, and the terms of the final size.
    fn start(&self, point: &[f64]) -> [Vec<f64>; 2] {
        [&self.initial, &self.size]
            .map(|program| program.evaluate(Leaves { point, ..Leaves::default() }))
    }

    /// The linearised model, if it bounds the true one.
    pub fn linearised<'a>(
        &self,
        system: &'a Linearisation,
        point: &'a [f64],
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Option<Invasion<'a>>, Halt> {
        let mut invasion = Invasion::new(system, point, accuracy, work)?;
        let [initial, terms] = self.start(point);
        Ok(self.pace.is_kept(&mut invasion, &initial, &terms[1..])?.then_some(invasion))
    }

    pub fn at(
        &self,
        system: &Linearisation,
        point: &[f64],
        accuracy: Accuracy,
        work: &Work<'_>,
    ) -> Result<f64, Halt> {
        let [initial, terms] = self.start(point);
        let (when_empty, slopes) = (terms[0], &terms[1..]);
        // The most that the final size can be: everyone goes where they count for most.
        let best = |places: &Vec<bool>| {
            let reachable =
                slopes.iter().chain(&[0.0]).zip(places).filter(|(_, reached)| **reached);
            reachable.fold(f64::NEG_INFINITY, |best, (slope, _)| best.max(*slope))
        };
        let cap =
            when_empty + dot(&initial, &self.destinations.iter().map(best).collect::<Vec<_>>());
        match point[R0] {
            r0 if r0.is_nan() => Err(Halt::NotFinite),
            r0 if r0 >= 1.0 => Ok(cap),
            _ => {
                let seeds: Vec<f64> = self.infected.iter().map(|&k| initial[k]).collect();
                let Some(invasion) = self.linearised(system, point, accuracy, work)? else {
                    return Ok(cap);
                };
                self.size_of(&invasion, &seeds, self.at_start.evaluate_precisely(point)[0], cap)
            }
        }
    }

    fn size_of(
        &self,
        invasion: &Invasion<'_>,
        seeds: &[f64],
        at_start: f64,
        cap: f64,
    ) -> Result<f64, Halt> {
        let part = Part::of(invasion, |_| true);
        let pattern = part.adjoint_pattern(|_| true);
        let is_fed = invasion
            .graph(&invasion.means)
            .reversed()
            .reached_from(self.grows_with.iter().copied());
        let source = |_, step: &Prepared, component| *step.rate(part.links.len() + component);
        refine(invasion.accuracy, relative_above_one, |level| {
            let (rates, growth) = (part.sampler(invasion), invasion.sampler_of(&self.growth));
            let sampler = Box::new(move |step| Ok([rates(step)?, growth(step)?].concat()));
            let steps = invasion.steps_back_to(Start::of(invasion.calendar.point), 1.0, level)?;
            let propagator = Propagator::new(&pattern, steps, sampler, invasion.work)?;
            let still_to_come = match Forced::new(propagator, part.weights(1.0), &is_fed)
                .solve(&source, &mut |_, _, _| {})
            {
                Ok(per_case) => libm::scalbn(dot(&per_case.values, seeds), per_case.exponent),
                // So near the threshold that the mesh sees no decay.
                Err(Halt::NoSolution) => f64::INFINITY,
                Err(halt) => return Err(halt),
            };
            Ok((at_start + still_to_come).min(cap))
        })
    }
}

/// The expression's value with every compartment empty and then its slopes, if it is affine.
pub fn affine_terms(
    flows: &FlowModel,
    expression: NodeId,
    graph: &mut Graph,
) -> Option<Vec<NodeId>> {
    let mut terms = graph.substitute(&[expression], |leaf| leaf.compartment().map(|_| Graph::ZERO));
    for compartment in 0..flows.compartments.len() {
        let variable = graph.compartment(compartment);
        terms.extend(graph.derivatives(&[expression], variable));
    }
    terms.iter().all(|&term| graph.dependence(term) == Dependence::Point).then_some(terms)
}
