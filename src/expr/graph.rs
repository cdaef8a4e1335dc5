//! Expressions as one graph with shared parts.

use std::collections::HashMap;

use super::operation::{Algebra, Binary, Unary};

/// A node's place in its [`Graph`]. Operands always come before the nodes that use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(super) u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A value that comes from outside the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// The parameter in this slot of a point, which is its mean if it is seasonal.
    Parameter(usize),
    /// The factor 1 + amplitude·w(t) of the season with this index.
    Season(usize),
    /// The value of the series with this index.
    Series(usize),
    /// The time, on the axis of t0.
    Time,
    Compartment(usize),
}

impl Leaf {
    pub fn dependence(self) -> Dependence {
        match self {
            Self::Parameter(_) => Dependence::Point,
            Self::Season(_) | Self::Series(_) | Self::Time => Dependence::Time,
            Self::Compartment(_) => Dependence::State,
        }
    }

    pub fn parameter(self) -> Option<usize> {
        if let Self::Parameter(slot) = self { Some(slot) } else { None }
    }

    pub fn season(self) -> Option<usize> {
        if let Self::Season(season) = self { Some(season) } else { None }
    }

    pub fn compartment(self) -> Option<usize> {
        if let Self::Compartment(compartment) = self { Some(compartment) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a number.
    Number(u64),
    Leaf(Leaf),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    /// A condition, and its branches.
    Select(NodeId, [NodeId; 2]),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        let operands = match self {
            Self::Number(_) | Self::Leaf(_) => [None; 3],
            Self::Unary(_, x) => [Some(x), None, None],
            Self::Binary(_, x, y) => [Some(x), Some(y), None],
            Self::Select(condition, [a, b]) => [condition, a, b].map(Some),
        };
        operands.into_iter().flatten()
    }

    /// Whether it has a corner or a jump of its own making.
    pub fn is_switch(self) -> bool {
        use {Binary::*, Unary::*};
        match self {
            Self::Unary(Abs | Floor, _) | Self::Binary(Min | Max | Mod | Less, ..) => true,
            Self::Unary(Neg | Exp | Log | Sqrt | Sin | Cos | Tanh | Expm1 | Log1p, _)
            | Self::Binary(Add | Sub | Mul | Div | Pow, ..)
            | Self::Number(_)
            | Self::Leaf(_)
            | Self::Select(..) => false,
        }
    }

    /// The same node with each operand swapped for another.
    pub(super) fn map(self, swap: impl Fn(NodeId) -> NodeId) -> Self {
        match self {
            Self::Number(_) | Self::Leaf(_) => self,
            Self::Unary(op, x) => Self::Unary(op, swap(x)),
            Self::Binary(op, x, y) => Self::Binary(op, swap(x), swap(y)),
            Self::Select(condition, branches) => Self::Select(swap(condition), branches.map(&swap)),
        }
    }
}

/// The fastest-changing thing that a node depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dependence {
    Point,
    Time,
    State,
}

/// Building a node simplifies it, so a rate that is identically zero is [`Graph::ZERO`].
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<(Node, Dependence)>,
    ids: HashMap<Node, NodeId>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self { nodes: Vec::new(), ids: HashMap::new() };
        graph.number(0.0);
        graph.number(1.0);
        graph
    }
}

impl Graph {
    pub const ZERO: NodeId = NodeId(0);
    pub const ONE: NodeId = NodeId(1);

    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()].0
    }

    pub fn dependence(&self, id: NodeId) -> Dependence {
        self.nodes[id.index()].1
    }

    pub fn contains(&self, leaf: Leaf) -> bool {
        self.ids.contains_key(&Node::Leaf(leaf))
    }

    pub fn as_number(&self, id: NodeId) -> Option<f64> {
        if let Node::Number(bits) = self.node(id) { Some(f64::from_bits(bits)) } else { None }
    }

    pub(super) fn intern(&mut self, node: Node) -> NodeId {
        let own = if let Node::Leaf(leaf) = node { leaf.dependence() } else { Dependence::Point };
        let dependence = node.operands().map(|x| self.dependence(x)).fold(own, Dependence::max);
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push((node, dependence));
            NodeId(self.nodes.len() as u32 - 1)
        })
    }

    pub fn number(&mut self, value: f64) -> NodeId {
        // Adding zero turns -0 into 0.
        self.intern(Node::Number((value + 0.0).to_bits()))
    }

    pub fn leaf(&mut self, leaf: Leaf) -> NodeId {
        self.intern(Node::Leaf(leaf))
    }

    pub fn parameter(&mut self, slot: usize) -> NodeId {
        self.leaf(Leaf::Parameter(slot))
    }

    pub fn season(&mut self, season: usize) -> NodeId {
        self.leaf(Leaf::Season(season))
    }

    pub fn compartment(&mut self, compartment: usize) -> NodeId {
        self.leaf(Leaf::Compartment(compartment))
    }

    pub fn unary(&mut self, op: Unary, x: NodeId) -> NodeId {
        match (op, self.node(x)) {
            (_, Node::Number(bits)) => self.number(op.apply(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            _ => self.steadier(Node::Unary(op, x)),
        }
    }

    pub fn binary(&mut self, op: Binary, x: NodeId, y: NodeId) -> NodeId {
        use Binary::{Add, Div, Max, Min, Mul, Pow, Sub};
        if let (Some(x), Some(y)) = (self.as_number(x), self.as_number(y)) {
            return self.number(op.apply(x, y));
        }
        match (op, x, y) {
            (Add | Sub, _, Self::ZERO) | (Mul | Div | Pow, _, Self::ONE) => x,
            (Add, Self::ZERO, _) | (Mul, Self::ONE, _) => y,
            (Mul | Div, Self::ZERO, _) | (Mul, _, Self::ZERO) => Self::ZERO,
            (Pow, _, Self::ZERO) | (Pow, Self::ONE, _) => Self::ONE,
            (Sub, Self::ZERO, _) => self.unary(Unary::Neg, y),
            (Sub, ..) if x == y => Self::ZERO,
            (Add | Mul, ..) => self.steadier(Node::Binary(op, x.min(y), x.max(y))),
            (Min | Max, ..) if x == y => x,
            _ => self.steadier(Node::Binary(op, x, y)),
        }
    }

    pub fn select(&mut self, condition: NodeId, branches: [NodeId; 2]) -> NodeId {
        match self.as_number(condition) {
            Some(value) if value.is_nan() => condition,
            Some(value) => branches[usize::from(value == 0.0)],
            None if branches[0] == branches[1] => branches[0],
            None => self.intern(Node::Select(condition, branches)),
        }
    }

    pub fn add(&mut self, x: NodeId, y: NodeId) -> NodeId {
        self.binary(Binary::Add, x, y)
    }

    pub fn sub(&mut self, x: NodeId, y: NodeId) -> NodeId {
        self.binary(Binary::Sub, x, y)
    }

    pub fn mul(&mut self, x: NodeId, y: NodeId) -> NodeId {
        self.binary(Binary::Mul, x, y)
    }

    pub fn div(&mut self, x: NodeId, y: NodeId) -> NodeId {
        self.binary(Binary::Div, x, y)
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = NodeId>) -> NodeId {
        terms.into_iter().fold(Self::ZERO, |sum, term| self.add(sum, term))
    }

    /// The `roots` and all that they depend on, operands first.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut seen = vec![false; self.nodes.len()];
        let (mut found, mut waiting) = (Vec::new(), roots.to_vec());
        while let Some(id) = waiting.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) {
                found.push(id);
                waiting.extend(self.node(id).operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// The leaves that any of `roots` depends on, each once.
    pub fn leaves<'a>(&'a self, roots: &[NodeId]) -> impl Iterator<Item = Leaf> + use<'a> {
        let leaf = |id| if let Node::Leaf(leaf) = self.node(id) { Some(leaf) } else { None };
        self.reachable(roots).into_iter().filter_map(leaf)
    }

    /// The compartments that any of `roots` depends on, each once.
    pub fn compartments<'a>(&'a self, roots: &[NodeId]) -> impl Iterator<Item = usize> + use<'a> {
        self.leaves(roots).filter_map(Leaf::compartment)
    }
}

/// Folding into a graph builds the expression there.
impl Algebra for Graph {
    type Value = NodeId;

    fn number(&mut self, value: f64) -> NodeId {
        self.number(value)
    }

    fn unary(&mut self, op: Unary, x: &NodeId) -> NodeId {
        self.unary(op, *x)
    }

    fn binary(&mut self, op: Binary, x: &NodeId, y: &NodeId) -> NodeId {
        self.binary(op, *x, *y)
    }

    fn select(&mut self, condition: &NodeId, branches: [&NodeId; 2]) -> NodeId {
        self.select(*condition, branches.map(|branch| *branch))
    }
}
