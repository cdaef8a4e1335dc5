//! The disease-free state through one lap, as a polynomial on each step.

use std::sync::Arc;

use crate::expr::Interval;
use crate::numerics::periodic::collocation::{Piece, interpolation};
use crate::numerics::periodic::mesh::{Mesh, Step};

pub struct Path {
    /// The compartments that move, in ascending order.
    pub moving: Arc<[usize]>,
    /// Whether the state itself can make a corner.
    pub has_switches: bool,
    /// Empty if the state is steady.
    pub steps: Vec<Step>,
    /// For each step, one for each moving compartment.
    pub pieces: Vec<Piece>,
    /// The moving compartments at the end of the lap.
    pub end: Vec<f64>,
    /// The events in the order in which they fired.
    pub fired: Vec<usize>,
    /// When the infected jump, and the shares that differ from no jump, each with its place.
    pub jumps: Vec<(f64, Vec<(usize, f64)>)>,
    /// The mesh that the steps were made from.
    pub mesh: Mesh,
}

impl Path {
    pub fn bytes(&self) -> usize {
        let edges = self.mesh.corners.len() + self.mesh.cuts.len() + self.fired.len();
        let shares: usize = self.jumps.iter().map(|jump| 4 + 2 * jump.1.len()).sum();
        size_of_val(&self.steps[..])
            + size_of_val(&self.pieces[..])
            + size_of::<f64>() * (self.end.len() + edges + shares)
    }

    /// A compartment's place among those that move.
    pub fn place(&self, compartment: usize) -> usize {
        self.moving.partition_point(|&other| other < compartment)
    }

    pub fn is_steady(&self) -> bool {
        self.steps.is_empty()
    }

    /// Gives `mesh` the path's jumps, and an edge wherever the path has one.
    pub fn mark(&self, mesh: &mut Mesh) {
        mesh.margin = mesh.margin.max(self.mesh.margin);
        mesh.corners.extend(&self.mesh.corners);
        let is_smooth = self.fired.is_empty() && !self.has_switches;
        let edges = if is_smooth { &mut mesh.cuts } else { &mut mesh.corners };
        edges.extend(self.steps.iter().map(|step| step.start));
        mesh.jumps.extend(self.jumps.iter().map(|jump| jump.0));
    }

    /// Each moving compartment at each of some phases.
    pub fn states<const N: usize>(&self, phases: &[f64; N]) -> Vec<[f64; N]> {
        let mut states: Vec<[f64; N]> = self.end.iter().map(|&value| [value; N]).collect();
        for (node, phase) in phases.iter().map(|phase| phase - phase.floor()).enumerate() {
            let Some((index, step)) = self.step_at(phase) else { break };
            let value = interpolation(((phase - step.start) / step.width).clamp(0.0, 1.0));
            let pieces = &self.pieces[index * self.end.len()..];
            states.iter_mut().zip(pieces).for_each(|(state, piece)| state[node] = value(piece));
        }
        // A compartment that empties can be interpolated to just below zero.
        states.as_flattened_mut().iter_mut().filter(|x| **x < 0.0).for_each(|x| *x = 0.0);
        states
    }

    /// The range of a compartment between two phases in one step.
    pub fn bounds(&self, compartment: usize, span: [f64; 2]) -> Interval {
        let k = self.place(compartment);
        let range = match self.step_at(span[0].midpoint(span[1])) {
            Some((index, step)) => range(
                &self.pieces[index * self.end.len() + k],
                span.map(|phase| (phase - step.start) / step.width),
            ),
            None => Interval::around(&[self.end[k]]),
        };
        Interval::around(&[range.low.max(0.0), range.high.max(0.0)])
    }

    fn step_at(&self, phase: f64) -> Option<(usize, Step)> {
        let index = self.steps.partition_point(|step| step.start <= phase).saturating_sub(1);
        Some((index, *self.steps.get(index)?))
    }
}

/// The range of a piece between two fractions of its step, from five values and their curvature.
pub fn range(piece: &Piece, [from, to]: [f64; 2]) -> Interval {
    let at = |fraction: f64| interpolation(fraction.clamp(0.0, 1.0))(piece);
    let values =
        [from, from + 0.25 * (to - from), from.midpoint(to), to - 0.25 * (to - from), to].map(at);
    let bends = values.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    let (range, bend) = (Interval::around(&values), bends.fold(0.0, f64::max));
    // A piece that only rises or falls has its extremes at its ends.
    let turns = values.windows(2).any(|pair| (pair[1] - pair[0]).abs() <= 2.0 * bend);
    let slack = if turns && bend > 1e-15 * range.high.abs() { 0.25 * bend } else { 0.0 };
    Interval { low: range.low - slack, high: range.high + slack }
}
