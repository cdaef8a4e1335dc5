//! The power of a factor by which an expression grows when its leaves do.

use super::graph::{Dependence, Graph, Leaf, Node, NodeId};
use super::operation::{Algebra, Binary, Unary};
use super::program::Program;

/// None if the expression does not grow by a power.
pub type Degree = Option<f64>;

impl Graph {
    /// The degree of each root, when every leaf grows by the power that `of_leaf` gives it.
    pub fn degrees(&self, roots: &[NodeId], of_leaf: impl Fn(Leaf) -> f64) -> Vec<Degree> {
        let term = |_: &mut Degrees, leaf| Term { degree: Some(of_leaf(leaf)), number: None };
        Program::new(self, roots).fold(&mut Degrees, term).iter().map(|term| term.degree).collect()
    }

    /// Whether the roots are affine in the leaves that change at least as fast as `variable`.
    pub fn is_affine(&self, roots: &[NodeId], variable: Dependence) -> bool {
        let is_constant = |id| self.dependence(id) < variable;
        self.reachable(roots).into_iter().all(|id| match self.node(id) {
            Node::Number(_) | Node::Leaf(_) => true,
            Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..) => true,
            Node::Binary(Binary::Mul, x, y) => is_constant(x) || is_constant(y),
            Node::Binary(Binary::Div, _, x) | Node::Select(x, _) => is_constant(x),
            Node::Unary(..) | Node::Binary(..) => is_constant(id),
        })
    }

    /// The degree of each root in one leaf.
    pub fn degrees_in(&self, roots: &[NodeId], leaf: Leaf) -> Vec<Degree> {
        self.degrees(roots, |other| f64::from(other == leaf))
    }
}

#[derive(Clone, Copy)]
struct Term {
    degree: Degree,
    number: Option<f64>,
}

struct Degrees;

impl Algebra for Degrees {
    type Value = Term;

    fn number(&mut self, value: f64) -> Term {
        Term { degree: Some(0.0), number: Some(value) }
    }

    fn unary(&mut self, op: Unary, x: &Term) -> Term {
        let degree = match op {
            Unary::Neg | Unary::Abs => x.degree,
            Unary::Sqrt => x.degree.map(|degree| degree / 2.0),
            Unary::Exp
            | Unary::Log
            | Unary::Sin
            | Unary::Cos
            | Unary::Tanh
            | Unary::Floor
            | Unary::Expm1
            | Unary::Log1p => x.degree.filter(|&degree| degree == 0.0),
        };
        Term { degree, number: None }
    }

    fn binary(&mut self, op: Binary, x: &Term, y: &Term) -> Term {
        let degree = x.degree.zip(y.degree).and_then(|(left, right)| match op {
            Binary::Add | Binary::Sub | Binary::Min | Binary::Max | Binary::Mod => shared(x, y),
            Binary::Less => shared(x, y).map(|_| 0.0),
            Binary::Mul => Some(left + right),
            Binary::Div => Some(left - right),
            Binary::Pow if left == 0.0 && right == 0.0 => Some(0.0),
            Binary::Pow => y.number.map(|power| left * power),
        });
        Term { degree, number: None }
    }

    fn select(&mut self, condition: &Term, [a, b]: [&Term; 2]) -> Term {
        Term { degree: condition.degree.and(shared(a, b)), number: None }
    }
}

/// The degree that both have. Zero has every degree.
fn shared(x: &Term, y: &Term) -> Degree {
    match (x.number, y.number) {
        (Some(0.0), _) => y.degree,
        (_, Some(0.0)) => x.degree,
        _ => x.degree.filter(|_| x.degree == y.degree),
    }
}
