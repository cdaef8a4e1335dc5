//! Forms of an expression that are equal on paper and better to integrate.

use super::graph::{Dependence, Graph, Node, NodeId};
use super::operation::{Binary, Unary};

impl Graph {
    /// Adds a node, in a form that is better to integrate if it has one: sqrt(x²) shows its corner,
    /// x + |x| is exactly 0 below it, and 1 − exp(−x) keeps its digits while few are infected.
    pub(super) fn steadier(&mut self, node: Node) -> NodeId {
        let varies = node.operands().any(|x| self.dependence(x) > Dependence::Point);
        let rewritten = match node {
            _ if !varies => None,
            Node::Unary(Unary::Sqrt, x) => self.root_of_square(x),
            Node::Binary(Binary::Pow, x, y) if self.as_number(y) == Some(0.5) => {
                self.root_of_square(x)
            }
            Node::Unary(Unary::Log, x) => self.less_one(x).map(|x| self.unary(Unary::Log1p, x)),
            Node::Binary(Binary::Sub, x, Self::ONE) => self.less_one(x),
            Node::Binary(Binary::Sub, Self::ONE, x) => {
                self.less_one(x).map(|x| self.unary(Unary::Neg, x))
            }
            Node::Binary(op @ (Binary::Add | Binary::Sub), x, y) => self.one_side(op, x, y),
            _ => None,
        };
        rewritten.unwrap_or_else(|| self.intern(node))
    }

    fn root_of_square(&mut self, square: NodeId) -> Option<NodeId> {
        let x = match self.node(square) {
            Node::Binary(Binary::Pow, x, y) if self.as_number(y) == Some(2.0) => x,
            Node::Binary(Binary::Mul, x, y) if x == y => x,
            _ => return None,
        };
        Some(self.unary(Unary::Abs, x))
    }

    /// The sum or the difference of x and |x|, as twice one side of x.
    fn one_side(&mut self, op: Binary, x: NodeId, y: NodeId) -> Option<NodeId> {
        let is_size = |size, of| self.node(size) == Node::Unary(Unary::Abs, of);
        let (x, side, factor) = match (op, is_size(y, x), is_size(x, y)) {
            (_, false, false) => return None,
            (Binary::Add, ..) => (if is_size(y, x) { x } else { y }, Binary::Max, 2.0),
            (_, true, _) => (x, Binary::Min, 2.0),
            (_, false, true) => (y, Binary::Min, -2.0),
        };
        let (side, factor) = (self.binary(side, x, Self::ZERO), self.number(factor));
        Some(self.mul(factor, side))
    }

    /// x − 1 without the subtraction, if x is built around a 1 and follows the state.
    fn less_one(&mut self, x: NodeId) -> Option<NodeId> {
        Some(match self.node(x) {
            _ if self.dependence(x) < Dependence::State => return None,
            Node::Binary(Binary::Add, Self::ONE, rest) => rest,
            Node::Binary(Binary::Sub, Self::ONE, rest) => self.unary(Unary::Neg, rest),
            Node::Unary(Unary::Exp, exponent) => self.unary(Unary::Expm1, exponent),
            Node::Binary(Binary::Div, Self::ONE, below) => {
                let rest = self.less_one(below)?;
                let share = self.div(rest, below);
                self.unary(Unary::Neg, share)
            }
            Node::Binary(Binary::Pow, base, exponent) => {
                let log = if self.dependence(base) < Dependence::State {
                    self.unary(Unary::Log, base)
                } else {
                    let rest = self.less_one(base)?;
                    self.unary(Unary::Log1p, rest)
                };
                let exponent = self.mul(exponent, log);
                self.unary(Unary::Expm1, exponent)
            }
            _ => return None,
        })
    }
}
