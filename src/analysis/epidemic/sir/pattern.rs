//! Recognising SIR under one harmonic in a model's flows, whatever its names.

use std::f64::consts::TAU;

use crate::expr::{Dependence, Graph, Leaf, NodeId, Program};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{Flow, FlowModel, Model, Shape};
use crate::point::{Columnwise, Points, Values};

/// S' = −β·S·I and I' = β·S·I − γ·I, with a final size that is a constant less S.
#[derive(Clone, Debug)]
pub struct Sir {
    /// Gives the [`Inputs`].
    inputs: Program,
    /// The shape is `height`·cos 2π(x − `crest`).
    pub height: f64,
    pub crest: f64,
}

/// A batch's t0, period, β, γ, I, S and final size at t0, and its season's amplitude and phase.
pub type Inputs = [Values; 9];

impl Sir {
    pub fn of(model: &Model, flows: &FlowModel, size: NodeId) -> Option<Self> {
        let graph = &mut model.graph.clone();
        let [i, s] = flows.tracked(graph, &[size])[..] else { return None };
        let touching = flows
            .flows
            .iter()
            .filter(|flow| [flow.from, flow.to].iter().flatten().any(|&k| k == i || k == s));
        let (infections, removals): (Vec<&Flow>, Vec<_>) =
            touching.partition(|flow| flow.from == Some(s) && flow.to == Some(i));
        let only_leave = removals.iter().all(|flow| flow.from == Some(i) && flow.to != Some(s));
        (flows.infected == [i] && flows.events.is_empty() && only_leave).then_some(())?;
        let [infection, removal] =
            [infections, removals].map(|flows| graph.sum(flows.iter().map(|flow| flow.rate)));
        let season = graph.leaves(&[infection]).find_map(Leaf::season);
        let factors = [Leaf::Compartment(i), Leaf::Compartment(s)]
            .into_iter()
            .chain(season.map(Leaf::Season));
        let beta = coefficient(graph, infection, &Vec::from_iter(factors))?;
        let gamma = coefficient(graph, removal, &[Leaf::Compartment(i)])?;

        let susceptible = graph.compartment(s);
        let slope = graph.derivatives(&[size], susceptible)[0];
        let is_plain = graph
            .leaves(&[size])
            .all(|leaf| leaf == Leaf::Compartment(s) || leaf.parameter().is_some());
        let is_smooth = !graph.reachable(&[size]).iter().any(|&id| graph.node(id).is_switch());
        (is_plain && is_smooth && graph.as_number(slope) == Some(-1.0)).then_some(())?;
        let at_start =
            graph.substitute(&[size], |leaf| leaf.compartment().map(|k| flows.initial[k]))[0];
        let (mut slots, mut height, mut crest) = ([T0; 2], 0.0, 0.0);
        if let Some(season) = season.map(|index| &model.seasons[index]) {
            let Shape::Harmonics(harmonics) = season.shapes.only()? else { return None };
            let [only] = harmonics[..] else { return None };
            slots = [season.amplitude, season.phase];
            (height, crest) =
                (libm::hypot(only.cos, only.sin), libm::atan2(only.sin, only.cos) / TAU);
        }
        let [t0, period, amplitude, phase] =
            [T0, PERIOD, slots[0], slots[1]].map(|slot| graph.parameter(slot));
        let roots = [
            t0,
            period,
            beta,
            gamma,
            flows.initial[i],
            flows.initial[s],
            at_start,
            amplitude,
            phase,
        ];
        roots.iter().all(|&root| graph.dependence(root) == Dependence::Point).then(|| Self {
            inputs: Program::new(graph, &roots),
            height,
            crest,
        })
    }

    pub fn inputs(&self, points: &Points) -> Inputs {
        let column = |_: &mut Columnwise, leaf: Leaf| {
            leaf.parameter().map_or(Values::Fixed(f64::NAN), |slot| points.column(slot).clone())
        };
        self.inputs.fold(&mut Columnwise, column).try_into().expect("there is one root for each")
    }

    /// The kernel holds S to an absolute error, so it is for fractions.
    pub fn admits([.., susceptible, _, _, _]: &Inputs, row: usize) -> bool {
        susceptible.at(row) <= 1.0
    }
}

/// The c in `rate` = c times all the `factors`, if it is so.
fn coefficient(graph: &mut Graph, rate: NodeId, factors: &[Leaf]) -> Option<NodeId> {
    let is_product = factors.iter().all(|&leaf| graph.degrees_in(&[rate], leaf) == [Some(1.0)]);
    let rest = graph.substitute(&[rate], |leaf| factors.contains(&leaf).then_some(Graph::ONE))[0];
    is_product.then_some(rest)
}
