//! A parameter once it is resolved.

use crate::expr::{Expr, Graph, NodeId};
use crate::space::{Range, Span};

/// An expression's place in the space's graph.
#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub node: NodeId,
    /// Bit k is set if it is written in terms of axis k.
    pub axes: u64,
    /// Whether it is written with days, weeks or years, or in terms of something that is.
    pub has_units: bool,
}

impl Binding {
    pub fn fixed(&self, graph: &Graph) -> Option<f64> {
        graph.as_number(self.node).filter(|_| self.axes == 0)
    }
}

#[derive(Debug)]
pub struct Variable {
    pub binding: Binding,
    pub written: Written,
}

#[derive(Debug)]
pub enum Written {
    /// Not at all: it has the model's default.
    Default,
    Formula(Expr),
    List(Vec<f64>),
    Range(Range),
    Sampled(Span),
    InFile,
}
