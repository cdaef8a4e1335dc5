//! A model's expressions as one graph with shared parts, which can be differentiated.

use std::collections::HashMap;

use super::expr::{Binary, Expr, Unary};
use super::parameters::Slot;

/// A node's place in its [`Graph`]. Operands always come before the nodes that use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a number.
    Number(u64),
    /// A parameter's value, which is its mean if it is seasonal.
    Parameter(Slot),
    /// The factor 1 + amplitude·w(t) of the season with this index.
    Season(usize),
    Compartment(usize),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        let operands = match self {
            Self::Unary(_, x) => [Some(x), None],
            Self::Binary(_, x, y) => [Some(x), Some(y)],
            _ => [None, None],
        };
        operands.into_iter().flatten()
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

    pub fn contains(&self, node: Node) -> bool {
        self.ids.contains_key(&node)
    }

    pub fn as_number(&self, id: NodeId) -> Option<f64> {
        match self.node(id) {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        let dependence = match node {
            Node::Season(_) => Dependence::Time,
            Node::Compartment(_) => Dependence::State,
            _ => node.operands().map(|x| self.dependence(x)).max().unwrap_or(Dependence::Point),
        };
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push((node, dependence));
            NodeId(self.nodes.len() as u32 - 1)
        })
    }

    pub fn number(&mut self, value: f64) -> NodeId {
        // Adding zero turns -0 into 0.
        self.intern(Node::Number((value + 0.0).to_bits()))
    }

    pub fn parameter(&mut self, slot: Slot) -> NodeId {
        self.intern(Node::Parameter(slot))
    }

    pub fn season(&mut self, season: usize) -> NodeId {
        self.intern(Node::Season(season))
    }

    pub fn compartment(&mut self, compartment: usize) -> NodeId {
        self.intern(Node::Compartment(compartment))
    }

    pub fn unary(&mut self, op: Unary, x: NodeId) -> NodeId {
        match (op, self.node(x)) {
            (_, Node::Number(bits)) => self.number(op.apply(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            _ => self.intern(Node::Unary(op, x)),
        }
    }

    pub fn binary(&mut self, op: Binary, x: NodeId, y: NodeId) -> NodeId {
        use Binary::{Add, Div, Mul, Pow, Sub};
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
            (Add | Mul, ..) => self.intern(Node::Binary(op, x.min(y), x.max(y))),
            _ => self.intern(Node::Binary(op, x, y)),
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

    /// Adds an expression whose names are already nodes of this graph.
    pub fn insert(&mut self, expr: &Expr<NodeId>) -> NodeId {
        match expr {
            Expr::Number(value) => self.number(*value),
            Expr::Name(id) => *id,
            Expr::Unary(op, x) => {
                let x = self.insert(x);
                self.unary(*op, x)
            }
            Expr::Binary(op, x, y) => {
                let (x, y) = (self.insert(x), self.insert(y));
                self.binary(*op, x, y)
            }
            Expr::InUnit(unit, count) => {
                let (count, years) = (self.insert(count), self.number(unit.to_years(1.0)));
                self.mul(count, years)
            }
        }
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

    /// The `roots` with every node for which `replacement` gives another swapped for it.
    pub fn substitute(
        &mut self,
        roots: &[NodeId],
        replacement: impl Fn(Node) -> Option<NodeId>,
    ) -> Vec<NodeId> {
        let mut rebuilt: HashMap<NodeId, NodeId> = HashMap::new();
        for id in self.reachable(roots) {
            let node = self.node(id);
            let new = replacement(node).unwrap_or_else(|| match node {
                Node::Unary(op, x) => self.unary(op, rebuilt[&x]),
                Node::Binary(op, x, y) => self.binary(op, rebuilt[&x], rebuilt[&y]),
                _ => id,
            });
            rebuilt.insert(id, new);
        }
        roots.iter().map(|root| rebuilt[root]).collect()
    }

    /// The derivative of each of `roots` with respect to the leaf `variable`.
    pub fn derivatives(&mut self, roots: &[NodeId], variable: NodeId) -> Vec<NodeId> {
        let mut slopes = vec![Self::ZERO; self.nodes.len()];
        slopes[variable.index()] = Self::ONE;
        for id in self.reachable(roots) {
            let node = self.node(id);
            if node.operands().all(|x| slopes[x.index()] == Self::ZERO) {
                continue;
            }
            slopes[id.index()] = match node {
                Node::Unary(op, x) => self.unary_slope(op, id, x, slopes[x.index()]),
                Node::Binary(op, x, y) => {
                    self.binary_slope(op, id, [x, y], [slopes[x.index()], slopes[y.index()]])
                }
                _ => continue,
            };
        }
        roots.iter().map(|root| slopes[root.index()]).collect()
    }

    fn unary_slope(&mut self, op: Unary, value: NodeId, x: NodeId, dx: NodeId) -> NodeId {
        match op {
            Unary::Neg => self.unary(Unary::Neg, dx),
            Unary::Exp => self.mul(value, dx),
            Unary::Log => self.div(dx, x),
            Unary::Sqrt => {
                let twice = self.add(value, value);
                self.div(dx, twice)
            }
        }
    }

    fn binary_slope(
        &mut self,
        op: Binary,
        value: NodeId,
        [x, y]: [NodeId; 2],
        [dx, dy]: [NodeId; 2],
    ) -> NodeId {
        match op {
            Binary::Add | Binary::Sub => self.binary(op, dx, dy),
            Binary::Mul => {
                let (left, right) = (self.mul(dx, y), self.mul(x, dy));
                self.add(left, right)
            }
            Binary::Div => {
                let correction = self.mul(value, dy);
                let numerator = self.sub(dx, correction);
                self.div(numerator, y)
            }
            Binary::Pow => {
                let lowered = self.sub(y, Self::ONE);
                let power = self.binary(Binary::Pow, x, lowered);
                let by_base = self.mul(y, power);
                let log = self.unary(Unary::Log, x);
                let by_exponent = self.mul(value, log);
                let (left, right) = (self.mul(by_base, dx), self.mul(by_exponent, dy));
                self.add(left, right)
            }
        }
    }
}
