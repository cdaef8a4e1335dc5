//! Proving which way an expression moves with the compartments, from the signs of its parts.

use crate::expr::{Algebra, Binary, Dependence, Graph, Leaf, Node, NodeId, Program, Unary};
use crate::model::FlowModel;

/// Which signs something can have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signs {
    pub negative: bool,
    pub positive: bool,
}

impl Signs {
    const ZERO: Self = Self { negative: false, positive: false };
    const POSITIVE: Self = Self { negative: false, positive: true };
    const ANY: Self = Self { negative: true, positive: true };

    fn negated(self) -> Self {
        Self { negative: self.positive, positive: self.negative }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            negative: self.negative || other.negative,
            positive: self.positive || other.positive,
        }
    }

    fn times(self, other: Self) -> Self {
        let by = |holds: bool, signs: Self| if holds { signs } else { Self::ZERO };
        by(other.positive, self).plus(by(other.negative, self.negated()))
    }
}

/// The signs of an expression, of its slopes in the infected, and of its slopes in the others.
#[derive(Clone, Copy)]
pub struct Trend {
    node: NodeId,
    pub value: Signs,
    pub slopes: [Signs; 2],
}

pub struct Trends<'a> {
    pub graph: &'a mut Graph,
    /// The expressions without compartments that the trends so far take to be 0 or more.
    pub assumed: Vec<NodeId>,
}

impl Trends<'_> {
    pub fn of(&mut self, flows: &FlowModel, roots: &[NodeId]) -> Vec<Trend> {
        Program::new(self.graph, roots).fold(self, |trends, leaf| {
            let slope = |infected| {
                if leaf.compartment().is_some_and(|k| flows.is_infected(k) == infected) {
                    Signs::POSITIVE
                } else {
                    Signs::ZERO
                }
            };
            Trend {
                node: trends.graph.leaf(leaf),
                value: Signs::POSITIVE,
                slopes: [true, false].map(slope),
            }
        })
    }

    /// The signs of its value, at the price of an assumption if it reads no compartment.
    pub fn signs(&mut self, trend: &Trend) -> Signs {
        if self.is_fixed(trend.node) { self.assume(trend.node) } else { trend.value }
    }

    fn is_fixed(&self, node: NodeId) -> bool {
        self.graph.dependence(node) < Dependence::State
    }

    fn assume(&mut self, node: NodeId) -> Signs {
        match self.graph.node(node) {
            Node::Number(bits) => {
                Signs { negative: f64::from_bits(bits) < 0.0, positive: f64::from_bits(bits) > 0.0 }
            }
            Node::Unary(Unary::Neg, x) => self.assume(x).negated(),
            Node::Binary(Binary::Mul | Binary::Div, x, y) => self.assume(x).times(self.assume(y)),
            // A job is refused if a season makes a rate negative.
            Node::Leaf(Leaf::Season(_)) => Signs::POSITIVE,
            Node::Leaf(_) | Node::Unary(..) | Node::Binary(..) | Node::Select(..) => {
                self.assumed.push(node);
                Signs::POSITIVE
            }
        }
    }

    /// Nothing is known, except that it does not move with what its operands do not move with.
    fn opaque(node: NodeId, operands: &[&Trend]) -> Trend {
        let moves = |k: usize| operands.iter().any(|operand| operand.slopes[k] != Signs::ZERO);
        Trend {
            node,
            value: Signs::ANY,
            slopes: [0, 1].map(|k| if moves(k) { Signs::ANY } else { Signs::ZERO }),
        }
    }
}

impl Algebra for Trends<'_> {
    type Value = Trend;

    fn number(&mut self, value: f64) -> Trend {
        Self::opaque(self.graph.number(value), &[])
    }

    fn unary(&mut self, op: Unary, x: &Trend) -> Trend {
        let node = self.graph.unary(op, x.node);
        if op == Unary::Neg {
            return Trend { node, value: x.value.negated(), slopes: x.slopes.map(Signs::negated) };
        }
        Self::opaque(node, &[x])
    }

    fn binary(&mut self, op: Binary, x: &Trend, y: &Trend) -> Trend {
        let node = self.graph.binary(op, x.node, y.node);
        let both =
            |join: &dyn Fn(Signs, Signs) -> Signs| [0, 1].map(|k| join(x.slopes[k], y.slopes[k]));
        if self.is_fixed(node) {
            return Self::opaque(node, &[]);
        }
        let (left, right) = (self.signs(x), self.signs(y));
        let (value, slopes) = match op {
            Binary::Add => (left.plus(right), both(&Signs::plus)),
            Binary::Sub => (left.plus(right.negated()), both(&|dx, dy| dx.plus(dy.negated()))),
            Binary::Mul => {
                (left.times(right), both(&|dx, dy| dx.times(right).plus(dy.times(left))))
            }
            Binary::Div if right != Signs::ANY => {
                (left.times(right), both(&|dx, dy| dx.times(right).plus(dy.times(left).negated())))
            }
            Binary::Div | Binary::Pow | Binary::Min | Binary::Max | Binary::Mod | Binary::Less => {
                return Self::opaque(node, &[x, y]);
            }
        };
        Trend { node, value, slopes }
    }

    fn select(&mut self, condition: &Trend, [a, b]: [&Trend; 2]) -> Trend {
        let node = self.graph.select(condition.node, [a.node, b.node]);
        if self.is_fixed(node) || !self.is_fixed(condition.node) {
            return Self::opaque(node, &[condition, a, b]);
        }
        Trend {
            node,
            value: self.signs(a).plus(self.signs(b)),
            slopes: [0, 1].map(|k| a.slopes[k].plus(b.slopes[k])),
        }
    }
}
