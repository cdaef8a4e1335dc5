//! Whether an epidemic can outpace its linearisation.
//!
//! By the comparison theorem it cannot, if in every state that it can reach neither an infected
//! compartment nor the final size grows faster than in the linear model. That is tested on walks
//! from the starting values, which move scattered shares along the flows at scattered times.

use super::invasion::Invasion;
use crate::analysis::threshold::time::{Calendar, Features, Inputs, Reading, Start};
use crate::expr::{Graph, NodeId, Program};
use crate::model::parameters::PERIOD;
use crate::model::{Flow, FlowModel, Model};
use crate::numerics::linear::{dot, largest};
use crate::numerics::{Halt, Scatter};
use crate::sorting::Arrange;

pub struct Pace {
    pub inputs: Inputs,
    /// Those with the same rate are next to each other, and move together.
    flows: Vec<Flow>,
    infected: Vec<usize>,
    /// Each flow's rate, and then the final size's linear growth for each infected compartment.
    program: Program,
    /// A switch could hide a fast stretch between the states that are tested.
    has_switch: bool,
}

impl Pace {
    pub fn new(model: &Model, flows: &FlowModel, graph: &Graph, growth: &[NodeId]) -> Self {
        let mut sorted = flows.flows.clone();
        sorted.arrange_by_key(|flow| flow.rate);
        let roots: Vec<NodeId> =
            sorted.iter().map(|flow| flow.rate).chain(growth.iter().copied()).collect();
        Self {
            inputs: Inputs::new(model, graph, &roots, &[]),
            has_switch: !Features::switches(graph, &roots[..sorted.len()]).is_empty(),
            program: Program::new(graph, &roots),
            flows: sorted,
            infected: flows.infected.clone(),
        }
    }

    /// Whether the `invasion` bounds the epidemic from `initial`, whose final size has these
    /// `slopes`. Its mesh gains the corners of all the flows.
    pub fn is_kept(
        &self,
        invasion: &mut Invasion<'_>,
        initial: &[f64],
        slopes: &[f64],
    ) -> Result<bool, Halt> {
        const WALKS: usize = 12;
        let (point, work) = (invasion.calendar.point, invasion.work);
        let calendar = match Calendar::find_long_run(&self.inputs, point, work)? {
            Ok(calendar)
                if !self.has_switch && calendar.holds_from(Start::of(point).lap, work)? =>
            {
                calendar
            }
            _ => return Ok(false),
        };
        let mesh = calendar.mesh(0.0, work)?;
        let (steps, strides) = (mesh.steps(0.0, 1.0, 0)?, 8 + self.infected.len().min(32));
        let (mut scatter, mut reading, mut state) =
            (Scatter::default(), Reading::default(), Vec::new());
        for count in 0..(WALKS * strides).max(4 * steps.len()) {
            if count % strides == 0 {
                initial.clone_into(&mut state);
            }
            work.spend(8 * self.program.cost())?;
            let phase = steps[(count + count / steps.len()) % steps.len()].at(scatter.fraction());
            calendar.read(phase, &mut reading);
            let mut values = self.program.evaluate(reading.leaves(point, &state));
            values.iter_mut().for_each(|value| *value *= point[PERIOD]);
            if !self.is_below(invasion, &invasion.rates_at(phase)?, &values, &state, slopes) {
                return Ok(false);
            }
            // Some walks move large shares, and others shares of every size down to 1e-11.
            let decades = (count / strides % WALKS) as f64;
            self.stride(&values, &mut state, || {
                scatter.fraction() * libm::exp10(-decades * scatter.fraction())
            });
        }
        invasion.mesh.cuts.extend(mesh.corners.iter().chain(&mesh.cuts));
        Ok(true)
    }

    fn is_below(
        &self,
        invasion: &Invasion<'_>,
        linear: &[f64],
        values: &[f64],
        state: &[f64],
        slopes: &[f64],
    ) -> bool {
        let (rates, growth) = values.split_at(self.flows.len());
        let infected: Vec<f64> = self.infected.iter().map(|&k| state[k]).collect();
        // For each compartment and then the final size: the excess, and the size of its terms.
        let (size, mut excess) = (state.len(), vec![(0.0, 0.0); state.len() + 1]);
        let mut add =
            |k: usize, term: f64| excess[k] = (excess[k].0 + term, excess[k].1 + term.abs());
        for (flow, &rate) in self.flows.iter().zip(rates) {
            for (end, rate) in [(flow.from, -rate), (flow.to, rate)] {
                end.into_iter().for_each(|k| {
                    add(k, rate);
                    add(size, slopes[k] * rate);
                });
            }
        }
        add(size, -dot(growth, &infected));
        let (losses, links) = linear.split_at(infected.len());
        self.infected.iter().zip(losses).for_each(|(&k, loss)| add(k, loss * state[k]));
        for (link, rate) in invasion.system.links.iter().zip(links) {
            add(self.infected[link.to], -rate * infected[link.from]);
        }
        let is_within = |k: &usize| excess[*k].0 <= 1e-10 * excess[*k].1 + 1e-300;
        self.infected.iter().chain([&size]).all(is_within)
            && growth.iter().all(|&g| g >= -1e-13 * largest(growth))
    }

    /// Moves a `share` of its source along each flow that runs, or of a period's flow if it has none.
    fn stride(&self, rates: &[f64], state: &mut [f64], mut share: impl FnMut() -> f64) {
        let mut place = 0;
        for together in self.flows.chunk_by(|a, b| a.rate == b.rate) {
            let sources = together.iter().filter_map(|flow| flow.from);
            let held = sources
                .clone()
                .map(|k| state[k] / sources.clone().filter(|&j| j == k).count() as f64);
            let most = held.reduce(f64::min).unwrap_or(rates[place]);
            let amount = if rates[place] > 0.0 { share() * most } else { 0.0 };
            for flow in together {
                flow.from.into_iter().for_each(|k| state[k] -= amount);
                flow.to.into_iter().for_each(|k| state[k] += amount);
            }
            place += together.len();
        }
    }
}
