//! Some nodes of a [`Graph`] as straight-line code, and the one fold that interprets it.

use super::graph::{Graph, Leaf, Node, NodeId};
use super::operation::{Algebra, Floats};
use super::precise::{Precise, Precisely};

/// The values of a graph's leaves. Those that a program does not read may be empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leaves<'a> {
    pub point: &'a [f64],
    pub seasons: &'a [f64],
    pub series: &'a [f64],
    pub time: f64,
    pub state: &'a [f64],
}

impl Leaves<'_> {
    #[inline]
    pub fn value(&self, leaf: Leaf) -> f64 {
        match leaf {
            Leaf::Parameter(slot) => self.point[slot],
            Leaf::Season(season) => self.seasons[season],
            Leaf::Series(series) => self.series[series],
            Leaf::Time => self.time,
            Leaf::Compartment(compartment) => self.state[compartment],
        }
    }
}

/// It computes each shared part once.
#[derive(Clone, Debug)]
pub struct Program {
    /// Their operands are places in this list.
    nodes: Vec<Node>,
    results: Vec<NodeId>,
}

impl Program {
    pub fn new(graph: &Graph, roots: &[NodeId]) -> Self {
        let order = graph.reachable(roots);
        let place = |id| NodeId(order.partition_point(|&earlier| earlier < id) as u32);
        Self {
            nodes: order.iter().map(|&id| graph.node(id).map(place)).collect(),
            results: roots.iter().copied().map(place).collect(),
        }
    }

    /// The number of operations.
    pub fn cost(&self) -> usize {
        self.nodes.len()
    }

    /// The parameters that the results depend on.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        let slot = |node: &Node| if let Node::Leaf(leaf) = node { leaf.parameter() } else { None };
        self.nodes.iter().filter_map(slot)
    }

    /// Each root in `algebra`. `scratch` is reused between calls to spare an allocation.
    #[inline]
    pub fn fold_in<'a, A: Algebra, L: FnMut(&mut A, Leaf) -> A::Value>(
        &'a self,
        algebra: &mut A,
        mut leaf: L,
        scratch: &'a mut Vec<A::Value>,
    ) -> impl ExactSizeIterator<Item = &'a A::Value> + use<'a, A, L> {
        scratch.clear();
        for node in &self.nodes {
            let value = apply(*node, algebra, &mut leaf, scratch);
            scratch.push(value);
        }
        self.results.iter().map(|place| &scratch[place.index()])
    }

    /// The same for the nodes at some `places` alone. The others keep their values in `scratch`.
    #[inline]
    pub(super) fn refold<'a, A: Algebra, L: FnMut(&mut A, Leaf) -> A::Value>(
        &'a self,
        places: &[usize],
        algebra: &mut A,
        mut leaf: L,
        scratch: &'a mut [A::Value],
    ) -> impl ExactSizeIterator<Item = &'a A::Value> + use<'a, A, L> {
        for &place in places {
            scratch[place] = apply(self.nodes[place], algebra, &mut leaf, scratch);
        }
        self.results.iter().map(|place| &scratch[place.index()])
    }

    /// Each root in `algebra`.
    pub fn fold<A: Algebra<Value: Clone>>(
        &self,
        algebra: &mut A,
        leaf: impl FnMut(&mut A, Leaf) -> A::Value,
    ) -> Vec<A::Value> {
        self.fold_in(algebra, leaf, &mut Vec::new()).cloned().collect()
    }

    /// The value of each root.
    pub fn run<'a>(
        &'a self,
        leaves: Leaves<'_>,
        scratch: &'a mut Vec<f64>,
    ) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        let _ = self.fold_in(&mut Floats, |_, leaf| leaves.value(leaf), scratch);
        self.results.iter().map(|place| scratch[place.index()])
    }

    pub fn evaluate(&self, leaves: Leaves<'_>) -> Vec<f64> {
        self.run(leaves, &mut Vec::new()).collect()
    }

    /// Of parameters alone, where a small difference of large counts must keep its digits.
    pub fn evaluate_precisely(&self, point: &[f64]) -> Vec<f64> {
        let leaves = Leaves { point, ..Leaves::default() };
        let values = self.fold(&mut Precisely, |_, leaf| leaves.value(leaf).into());
        values.into_iter().map(Precise::to_f64).collect()
    }
}

#[inline(always)]
fn apply<A: Algebra>(
    node: Node,
    algebra: &mut A,
    leaf: &mut impl FnMut(&mut A, Leaf) -> A::Value,
    earlier: &[A::Value],
) -> A::Value {
    let known = |id: NodeId| &earlier[id.index()];
    match node {
        Node::Number(bits) => algebra.number(f64::from_bits(bits)),
        Node::Leaf(which) => leaf(algebra, which),
        Node::Unary(op, x) => algebra.unary(op, known(x)),
        Node::Binary(op, x, y) => algebra.binary(op, known(x), known(y)),
        Node::Select(condition, branches) => algebra.select(known(condition), branches.map(known)),
    }
}

impl Graph {
    /// The `roots` with every leaf for which `replacement` gives a node swapped for it.
    pub fn substitute(
        &mut self,
        roots: &[NodeId],
        replacement: impl Fn(Leaf) -> Option<NodeId>,
    ) -> Vec<NodeId> {
        Program::new(self, roots)
            .fold(self, |graph, leaf| replacement(leaf).unwrap_or_else(|| graph.leaf(leaf)))
    }
}
