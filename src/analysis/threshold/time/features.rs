//! Finding the corners and the quick changes of expressions, by interval arithmetic.
//!
//! Samples can miss a narrow pulse, and on every mesh alike. Bounds on each operation's operands
//! cannot: a span of time is halved until they show that the operation is smooth across it.

use std::collections::HashSet;

use crate::expr::{
    Algebra, Binary, Dependence, Graph, Interval, Intervals, Leaf, Node, NodeId, Program, Unary,
};
use crate::numerics::periodic::mesh::Mesh;
use crate::numerics::{Halt, Work};

/// Bounds can be too loose to settle anything, as for S/S < 1. Beyond this many open spans, the
/// values at the ends and the middle stand in for them.
const MOST_SPANS: usize = 4096;

/// Bounds on a leaf between two phases.
pub type Bounds<'a> = &'a dyn Fn(Leaf, [f64; 2]) -> Interval;

/// An operation that may not be smooth, in terms of its two operands x and y.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Feature {
    /// It jumps where x < y changes.
    Comparison,
    /// It bends where x meets y.
    Meeting,
    /// It jumps where x/y passes a whole number.
    Whole,
    /// The sine or cosine of x.
    Wave,
    Exponential,
    Sigmoid,
    /// x to the power y.
    Power,
    Root,
    /// It has a pole where x is 0.
    Pole,
}

impl Feature {
    fn of(node: Node) -> Option<(Self, [NodeId; 2])> {
        Some(match node {
            Node::Unary(Unary::Abs, x) => (Self::Meeting, [x, Graph::ZERO]),
            Node::Unary(Unary::Floor, x) => (Self::Whole, [x, Graph::ONE]),
            Node::Unary(Unary::Sin | Unary::Cos, x) => (Self::Wave, [x; 2]),
            Node::Unary(Unary::Exp | Unary::Expm1, x) => (Self::Exponential, [x; 2]),
            Node::Unary(Unary::Tanh, x) => (Self::Sigmoid, [x; 2]),
            Node::Unary(Unary::Log, x) | Node::Binary(Binary::Div, _, x) => (Self::Pole, [x; 2]),
            Node::Binary(Binary::Less, x, y) => (Self::Comparison, [x, y]),
            Node::Binary(Binary::Min | Binary::Max, x, y) => (Self::Meeting, [x, y]),
            Node::Binary(Binary::Mod, x, y) => (Self::Whole, [x, y]),
            Node::Binary(Binary::Pow, x, y) => (Self::Power, [x, y]),
            Node::Unary(Unary::Sqrt, x) => (Self::Root, [x; 2]),
            Node::Unary(Unary::Neg | Unary::Log1p, _)
            | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, ..)
            | Node::Number(_)
            | Node::Leaf(_)
            | Node::Select(..) => return None,
        })
    }

    fn is_switch(self) -> bool {
        matches!(self, Self::Comparison | Self::Meeting | Self::Whole)
    }

    /// Its operands, of which a switch needs only the difference or the quotient.
    fn reduced(self, [x, y]: [Interval; 2]) -> [Interval; 2] {
        let is_rounding = |(x, y): (f64, f64)| (x - y).abs() <= 4.0 * f64::EPSILON * x.abs();
        match self {
            Self::Meeting if x.only().zip(y.only()).is_some_and(is_rounding) => {
                [Intervals.number(0.0); 2]
            }
            Self::Comparison | Self::Meeting => [Intervals.binary(Binary::Sub, &x, &y); 2],
            Self::Whole => [Intervals.binary(Binary::Div, &x, &y); 2],
            _ => [x, y],
        }
    }

    fn may_switch(self, reduced: Interval) -> bool {
        match self {
            Self::Comparison => reduced.low < 0.0 && 0.0 <= reduced.high,
            Self::Meeting => reduced.has_zero() && reduced.low < reduced.high,
            Self::Whole => reduced.low.floor() < reduced.high.floor(),
            _ => false,
        }
    }

    /// Whether it changes too much for one step of this width. `mass` is a lower bound on its
    /// integral, which is raised as more is seen.
    fn is_steep(self, [x, y]: [Interval; 2], width: f64, mass: &mut f64) -> bool {
        let clamped =
            |limit: f64, times: f64| [x.low, x.high].map(|end| times * end.clamp(-limit, limit));
        let power = match self {
            Self::Comparison | Self::Meeting | Self::Whole => return false,
            Self::Wave => return x.high - x.low > 2.0,
            Self::Exponential => return is_steep(clamped(700.0, 1.0), 4.0, 1e-14, width, mass),
            Self::Sigmoid => return is_steep(clamped(20.0, 2.0), 4.0, 1e-14, width, mass),
            Self::Power => y,
            Self::Root => Intervals.number(0.5),
            Self::Pole => Intervals.number(-1.0),
        };
        let is_whole = power.only().is_some_and(|power| power.fract() == 0.0);
        if is_whole && (0.0..=4.0).contains(&power.low) || !is_whole && x.high <= 0.0 {
            return false;
        }
        let size = Intervals.unary(Unary::Abs, &x);
        let logs = [size.low, size.high].map(|end| libm::log(end.clamp(1e-300, 1e300)));
        let logs = Intervals.binary(Binary::Mul, &Interval::around(&logs), &power);
        let logs = [logs.low, logs.high].map(|end| end.clamp(-700.0, 700.0));
        match power.only() {
            // Steps shrink towards a root's zero. The last one's error is far below its share.
            Some(power) if power > 0.0 && power < 2.5 => {
                is_steep(logs, 1.6 * power, 1e-9, width, mass)
            }
            Some(power) => is_steep(logs, (1.6 * power.abs()).min(4.0), 1e-14, width, mass),
            None => is_steep(logs, 2.0, 1e-14, width, mass),
        }
    }
}

/// Whether a positive function, given by bounds on its logarithm, rises by more than `rise` in a
/// span that is more than `negligible`. Values near 1 always count, since they may be added to 1.
fn is_steep([low, high]: [f64; 2], rise: f64, negligible: f64, width: f64, mass: &mut f64) -> bool {
    let (least, most) = (libm::exp(low), width * libm::exp(high));
    *mass = mass.max(width * least);
    let is_slight = most < negligible * *mass && (most < negligible || least * negligible > 1.0);
    high - low > rise && !is_slight
}

/// The operations in some expressions that may not be smooth in time.
#[derive(Clone, Debug)]
pub struct Features {
    features: Vec<Feature>,
    /// Two for each feature.
    operands: Program,
    reads_time: bool,
}

impl Features {
    /// Those whose operands follow `dependence`, and nothing that changes faster.
    pub fn new(graph: &Graph, roots: &[NodeId], dependence: Dependence) -> Self {
        Self::of(graph, roots, |_, found| found == dependence)
    }

    /// Only the corners that follow the state.
    pub fn switches(graph: &Graph, roots: &[NodeId]) -> Self {
        Self::of(graph, roots, |feature, found| feature.is_switch() && found == Dependence::State)
    }

    fn of(graph: &Graph, roots: &[NodeId], keeps: impl Fn(Feature, Dependence) -> bool) -> Self {
        let all = graph.reachable(roots).into_iter().filter_map(|id| Feature::of(graph.node(id)));
        let mut seen = HashSet::new();
        let (features, operands): (Vec<_>, Vec<_>) = all
            .filter(|&(feature, [x, y])| {
                keeps(feature, graph.dependence(x).max(graph.dependence(y)))
            })
            .filter(|&feature| seen.insert(feature))
            .unzip();
        let operands = operands.as_flattened();
        let reads_time = graph.leaves(operands).any(|leaf| leaf.dependence() == Dependence::Time);
        Self { features, operands: Program::new(graph, operands), reads_time }
    }

    pub fn reads_time(&self) -> bool {
        self.reads_time
    }

    pub fn is_empty(&self) -> bool {
        self.features.is_empty()
    }

    /// Whether the bounds leave room for a corner between two phases.
    pub fn may_switch(&self, bounds: Bounds<'_>, span: [f64; 2]) -> bool {
        self.any_switch(&self.enclose(bounds, span, false))
    }

    /// Adds their corners and cuts from the phase `start` on. The leaves must be smooth within each
    /// of the mesh's steps.
    pub fn mark(
        &self,
        mesh: &mut Mesh,
        start: f64,
        bounds: Bounds<'_>,
        work: &Work<'_>,
    ) -> Result<(), Halt> {
        if self.is_empty() {
            return Ok(());
        }
        let (margin, cost) = (mesh.margin, 40 * self.operands.cost() + 200 * self.features.len());
        if self.features.iter().any(|feature| feature.is_switch()) {
            let unsettled = halve(mesh, start, margin / 32.0, |span, is_crowded| {
                work.spend(cost)?;
                Ok(self.any_switch(&self.enclose(bounds, span, is_crowded)))
            })?;
            // A switch at the turn of the lap can fall to either side of it.
            mesh.corners.extend(unsettled.iter().map(|span| span[1]).chain([0.0]));
        }
        let (mut masses, mut cuts) = (vec![0.0; self.features.len()], Vec::new());
        halve(mesh, start, 8.0 * margin, |[from, to], is_crowded| {
            work.spend(cost)?;
            let mut is_steep = false;
            if to - from > 2.0 * margin {
                let operands = self.enclose(bounds, [from + margin, to - margin], is_crowded);
                for ((feature, pair), mass) in self.features.iter().zip(operands).zip(&mut masses) {
                    is_steep |= pair.iter().all(|x| x.is_known())
                        && feature.is_steep(pair, to - from, mass);
                }
            }
            cuts.extend([from, from.midpoint(to), to].iter().filter(|_| is_steep));
            Ok(is_steep)
        })?;
        mesh.cuts.append(&mut cuts);
        Ok(())
    }

    fn any_switch(&self, operands: &[[Interval; 2]]) -> bool {
        self.features.iter().zip(operands).any(|(feature, pair)| feature.may_switch(pair[0]))
    }

    /// Bounds on each feature's operands. Where there are none, or with `by_samples`, they are the
    /// range of three samples, less those that are undefined, as in a branch that is not taken.
    fn enclose(
        &self,
        bounds: Bounds<'_>,
        [from, to]: [f64; 2],
        by_samples: bool,
    ) -> Vec<[Interval; 2]> {
        let over = |span| -> Vec<[Interval; 2]> {
            let operands = self.operands.fold(&mut Intervals, |_, leaf| bounds(leaf, span));
            self.features
                .iter()
                .zip(operands.as_chunks().0)
                .map(|(feature, &pair)| feature.reduced(pair))
                .collect()
        };
        let mut operands = over([from, to]);
        let is_wanting = |operand: &Interval| by_samples || !operand.is_known();
        if operands.as_flattened().iter().any(is_wanting) {
            let samples = [from, from.midpoint(to), to].map(|time| over([time; 2]));
            for (k, operand) in
                operands.as_flattened_mut().iter_mut().enumerate().filter(|(_, x)| is_wanting(x))
            {
                let known =
                    samples.iter().map(|sample| sample.as_flattened()[k]).filter(|x| x.is_known());
                *operand = known.reduce(Interval::hull).unwrap_or(Interval::UNKNOWN);
            }
        }
        operands
    }
}

/// Halves the mesh's steps from `start` on for as long as `is_open`, and returns the spans that
/// still are at the width `least`. `is_open` is also told whether they have ever been too many.
fn halve(
    mesh: &Mesh,
    start: f64,
    least: f64,
    mut is_open: impl FnMut([f64; 2], bool) -> Result<bool, Halt>,
) -> Result<Vec<[f64; 2]>, Halt> {
    let edges: Vec<f64> =
        mesh.steps(start, 1.0 - start, 0)?.iter().map(|step| step.start).chain([1.0]).collect();
    let mut spans: Vec<[f64; 2]> = edges.windows(2).map(|pair| [pair[0], pair[1]]).collect();
    let (mut narrowest, mut is_crowded) = (Vec::new(), false);
    while !spans.is_empty() {
        is_crowded |= spans.len() > MOST_SPANS + 2 * edges.len();
        if spans.len() > 64 * (MOST_SPANS + edges.len()) {
            return Err(Halt::OutOfWork);
        }
        for [from, to] in std::mem::take(&mut spans) {
            match is_open([from, to], is_crowded)? {
                true if to - from <= least => narrowest.push([from, to]),
                true => spans.extend([[from, from.midpoint(to)], [from.midpoint(to), to]]),
                false => {}
            }
        }
    }
    Ok(narrowest)
}
