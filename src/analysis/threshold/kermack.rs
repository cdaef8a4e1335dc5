//! What Kermack and McKendrick's theory says of the final size, given R0.

use super::flows::{Linearisation, affine_terms};
use crate::expr::{Dependence, Graph, Leaf, NodeId, Program};
use crate::model::parameters::R0;
use crate::model::{Flow, FlowModel, Model};
use crate::point::{Columnwise, Points, Values};

const SEVERAL_GROUPS: &str =
    "it needs one group of hosts, infected once by mass action, and is false otherwise";

pub struct Kermack {
    /// The numbers of a [`Hosts`], in order.
    program: Program,
    /// The numbers of a [`Differences`], in order.
    differences: Program,
}

/// The hosts of one point.
#[derive(Clone, Copy)]
struct Hosts {
    /// The susceptibles of the disease-free state, to whom R0 belongs.
    free: f64,
    /// The susceptible and the infected at t0.
    susceptible: f64,
    seed: f64,
    /// The final size is `offset`, and `slope` for each host left susceptible, and `past` for each other.
    offset: f64,
    slope: f64,
    past: f64,
}

/// What is small beside the number of hosts.
#[derive(Clone, Copy)]
struct Differences {
    /// The final size if every host were left susceptible.
    base: f64,
    /// The hosts beyond those of the disease-free state.
    extra: f64,
}

impl Kermack {
    /// Or the reason that the theory does not apply.
    pub fn new(model: &Model, system: &Linearisation) -> Result<Self, &'static str> {
        let defined = model.flows().and_then(|flows| Some((flows, flows.final_size?)));
        let (flows, final_size) = defined.ok_or("it defines no final size")?;
        let mut graph = model.graph.clone();
        let first = flows.flows.iter().find(|flow| flow.infection).ok_or(SEVERAL_GROUPS)?;
        let source = first
            .from
            .filter(|_| system.is_at_rest && flows.events.is_empty())
            .ok_or(SEVERAL_GROUPS)?;
        let is_host = flows.moves().reached_from([source]);
        if !flows.flows.iter().all(|flow| is_classic(flow, first, flows, &is_host, &mut graph)) {
            return Err(SEVERAL_GROUPS);
        }
        let uncounted = "its final size does not count everyone who was infected alike";
        let terms = affine_terms(flows, final_size, &mut graph).ok_or(uncounted)?;
        // The last place is outside the model.
        let slope = |k: usize| terms.get(k + 1).copied().unwrap_or(Graph::ZERO);
        let others = || (0..is_host.len()).filter(|&k| k != source && !flows.is_infected(k));
        let past = others().find(|&k| is_host[k]).map(slope).ok_or(uncounted)?;
        let is_moved = |k| flows.flows.iter().any(|flow| [flow.from, flow.to].contains(&Some(k)));
        if others().any(|k| {
            if is_host[k] { slope(k) != past } else { slope(k) != Graph::ZERO && is_moved(k) }
        }) {
            return Err(uncounted);
        }
        let counted = others().filter_map(|k| Some((slope(k), *flows.initial.get(k)?)));
        let counted: Vec<NodeId> = counted.map(|(slope, start)| graph.mul(slope, start)).collect();
        let offset = graph.sum(counted.into_iter().chain([terms[0]]));
        let seed =
            graph.sum(flows.infected.iter().filter(|&&k| is_host[k]).map(|&k| flows.initial[k]));
        let is_seed = |leaf: Leaf| leaf.parameter().is_some_and(|slot| flows.seeds.contains(&slot));
        let free = graph
            .substitute(&[flows.initial[source]], |leaf| is_seed(leaf).then_some(Graph::ZERO))[0];
        let all = graph.add(flows.initial[source], seed);
        let left = graph.mul(slope(source), all);
        let differences = [graph.add(offset, left), graph.sub(all, free)];
        Ok(Self {
            differences: Program::new(&graph, &differences),
            program: Program::new(
                &graph,
                &[free, flows.initial[source], seed, offset, slope(source), past],
            ),
        })
    }

    /// The final size of each row: without seasons, or the least that any season gives.
    pub fn final_sizes(&self, points: &Points, is_least: bool) -> impl Iterator<Item = f64> {
        let columns = self.program.fold(&mut Columnwise, |_, leaf| {
            leaf.parameter().map_or(Values::Fixed(f64::NAN), |slot| points.column(slot).clone())
        });
        let mut point = Vec::new();
        (0..points.len()).map(move |row| {
            let [free, susceptible, seed, offset, slope, past] =
                std::array::from_fn(|k| columns[k].at(row));
            // Among billions of people, the rounding of a double is part of a case.
            let differences = (free > 1.0).then(|| {
                points.read_row(row, &mut point);
                let found = self.differences.evaluate_precisely(&point);
                Differences { base: found[0], extra: found[1] }
            });
            let hosts = Hosts { free, susceptible, seed, offset, slope, past };
            hosts.final_size(points.column(R0).at(row), differences, is_least)
        })
    }
}

impl Hosts {
    fn final_size(self, r0: f64, differences: Option<Differences>, is_least: bool) -> f64 {
        let Self { free, seed, .. } = self;
        // Seeds that are taken from the susceptibles give the same total, but for rounding.
        let all = Some(self.susceptible + seed)
            .filter(|all| (all - free).abs() > 1e-15 * free)
            .unwrap_or(free);
        let rounded = Differences { base: self.offset + self.slope * all, extra: all - free };
        let Differences { base, extra } = differences.unwrap_or(rounded);
        let infected = match is_least {
            _ if r0.is_nan() || self.past < self.slope => f64::NAN,
            true => (all - free / r0).max(extra.min(seed)).max(0.0),
            false => all * share_infected(r0 * (all / free), seed / all),
        };
        base + (self.past - self.slope) * infected
    }
}

/// Whether a flow fits the theory, given the `first` infection.
fn is_classic(
    flow: &Flow,
    first: &Flow,
    flows: &FlowModel,
    is_host: &[bool],
    graph: &mut Graph,
) -> bool {
    let is_source = |leaf: Leaf| leaf.compartment() == first.from;
    let is_infected = |end: Option<usize>| end.is_some_and(|k| flows.is_infected(k));
    let [from_host, to_host] = [flow.from, flow.to].map(|end| end.is_some_and(|k| is_host[k]));
    let mut rate = flow.rate;
    if flow.infection {
        let is_per_head = graph.degrees(&[rate], |leaf| f64::from(is_source(leaf))) == [Some(1.0)];
        if !is_per_head || (flow.from, flow.to) != (first.from, first.to) {
            return false;
        }
        rate = graph.substitute(&[rate], |leaf| is_source(leaf).then_some(Graph::ONE))[0];
    } else if [flow.from, flow.to].contains(&first.from) || to_host && !from_host {
        return false;
    }
    let is_linear = graph.is_affine(&[rate], Dependence::State)
        && graph.degrees(&[rate], |leaf| f64::from(leaf.compartment().is_some())) == [Some(1.0)];
    let reads_infected = graph.compartments(&[rate]).all(|k| flows.is_infected(k));
    rate == Graph::ZERO
        || !is_infected(flow.from) && !is_infected(flow.to)
        || reads_infected && (is_linear || !from_host)
}

/// The largest x for which 1 − x = (1 − seed)·exp(−r0·x).
fn share_infected(r0: f64, seed: f64) -> f64 {
    if r0.is_nan() {
        return f64::NAN;
    }
    if seed == 0.0 && r0 <= 1.0 {
        return 0.0;
    }
    // The difference of the two sides is convex, so Newton's iteration falls steadily to the root.
    let mut share = 1.0;
    for _ in 0..200 {
        let drop = (1.0 - seed) * libm::expm1(-r0 * share);
        let step = (share - seed + drop) / (1.0 - r0 * (1.0 - seed + drop));
        if !step.is_finite() || step <= 1e-15 * share {
            break;
        }
        share = (share - step).max(seed);
    }
    share
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_classic_values_come_out_even_at_the_threshold() {
        assert!((share_infected(2.0, 0.0) - 0.796_812_130_020_020).abs() < 1e-14);
        assert!((share_infected(1.0, 5e-19) - 1e-9).abs() < 1e-15);
        assert!((share_infected(0.5, 1e-12) - 2e-12).abs() < 1e-22);
    }
}
