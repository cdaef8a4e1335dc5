//! The disease-free state through one lap, as a polynomial on each step.

use super::background::Background;
use crate::expr::Interval;
use crate::numerics::periodic::collocation::{Stages, interpolate};
use crate::numerics::periodic::mesh::{Mesh, Step};

/// One compartment's value at the start of a step and at its nodes.
pub type Piece = (f64, Stages);

pub struct Path<'a> {
    pub background: &'a Background,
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

impl Path<'_> {
    pub fn is_steady(&self) -> bool {
        self.steps.is_empty()
    }

    /// Gives `mesh` the path's jumps, and an edge wherever the path has one.
    pub fn mark(&self, mesh: &mut Mesh) {
        mesh.margin = mesh.margin.max(self.mesh.margin);
        mesh.corners.extend(&self.mesh.corners);
        let is_smooth = self.fired.is_empty() && self.background.switches.is_empty();
        let edges = if is_smooth { &mut mesh.cuts } else { &mut mesh.corners };
        edges.extend(self.steps.iter().map(|step| step.start));
        mesh.jumps.extend(self.jumps.iter().map(|jump| jump.0));
    }

    /// The state at `phase`, indexed by compartment.
    pub fn state(&self, phase: f64, state: &mut Vec<f64>) {
        let (phase, size) = (phase - phase.floor(), self.end.len());
        let place =
            self.step_at(phase).map(|(index, step)| (index, (phase - step.start) / step.width));
        let value = |k: usize| {
            let value = place.map_or(self.end[k], |(index, fraction)| {
                let (before, stages) = &self.pieces[index * size + k];
                interpolate(*before, stages, fraction.clamp(0.0, 1.0))
            });
            // A compartment that empties can be interpolated to just below zero.
            if value < 0.0 { 0.0 } else { value }
        };
        self.background.spread((0..size).map(value), state);
    }

    /// The range of a compartment between two phases in one step.
    pub fn bounds(&self, compartment: usize, span: [f64; 2]) -> Interval {
        let k = self.background.moving.partition_point(|&other| other < compartment);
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
pub fn range((before, stages): &Piece, [from, to]: [f64; 2]) -> Interval {
    let at = |fraction: f64| interpolate(*before, stages, fraction.clamp(0.0, 1.0));
    let values =
        [from, from + 0.25 * (to - from), from.midpoint(to), to - 0.25 * (to - from), to].map(at);
    let bends = values.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    let (range, bend) = (Interval::around(&values), bends.fold(0.0, f64::max));
    // A piece that only rises or falls has its extremes at its ends.
    let turns = values.windows(2).any(|pair| (pair[1] - pair[0]).abs() <= 2.0 * bend);
    let slack = if turns && bend > 1e-15 * range.high.abs() { 0.25 * bend } else { 0.0 };
    Interval { low: range.low - slack, high: range.high + slack }
}
