//! A program that is run at several moments at once, again and again, while some leaves stay put.

use std::array::from_fn;

use super::graph::{Dependence, Graph, Leaf, NodeId};
use super::operation::{Algebra, Binary, Floats, Unary};
use super::program::Program;

#[derive(Clone, Debug)]
pub struct Staged {
    pub program: Program,
    /// The places of the nodes that change from one run to the next.
    changing: Vec<usize>,
}

impl Staged {
    /// Only the leaves that change at least as fast as `changes` may differ between runs.
    pub fn new(graph: &Graph, roots: &[NodeId], changes: Dependence) -> Self {
        let nodes = graph.reachable(roots);
        Self {
            program: Program::new(graph, roots),
            changing: (0..nodes.len()).filter(|&k| graph.dependence(nodes[k]) >= changes).collect(),
        }
    }

    /// Each root at each moment. `scratch` is empty, or as the last run left it.
    pub fn run<'a, const N: usize, L: FnMut(Leaf) -> [f64; N]>(
        &'a self,
        mut leaf: L,
        scratch: &'a mut Vec<[f64; N]>,
    ) -> Vec<[f64; N]> {
        let leaf = |_: &mut Abreast<N>, which| leaf(which);
        if scratch.is_empty() {
            scratch.reserve(self.program.cost());
            self.program.fold_in(&mut Abreast, leaf, scratch).copied().collect()
        } else {
            self.program.refold(&self.changing, &mut Abreast, leaf, scratch).copied().collect()
        }
    }
}

/// Plain arithmetic on N numbers side by side.
struct Abreast<const N: usize>;

fn is_flat(values: &[f64]) -> bool {
    values.iter().all(|value| value.to_bits() == values[0].to_bits())
}

impl<const N: usize> Algebra for Abreast<N> {
    type Value = [f64; N];

    fn number(&mut self, value: f64) -> [f64; N] {
        [value; N]
    }

    fn unary(&mut self, op: Unary, x: &[f64; N]) -> [f64; N] {
        if is_flat(x) { [op.apply(x[0]); N] } else { x.map(|x| op.apply(x)) }
    }

    #[inline]
    fn binary(&mut self, op: Binary, x: &[f64; N], y: &[f64; N]) -> [f64; N] {
        // Spelt out, the common operations become vector instructions.
        match op {
            Binary::Add => from_fn(|k| x[k] + y[k]),
            Binary::Sub => from_fn(|k| x[k] - y[k]),
            Binary::Mul => from_fn(|k| x[k] * y[k]),
            Binary::Div => from_fn(|k| x[k] / y[k]),
            _ if is_flat(x) && is_flat(y) => [op.apply(x[0], y[0]); N],
            _ => from_fn(|k| op.apply(x[k], y[k])),
        }
    }

    fn select(&mut self, condition: &[f64; N], [a, b]: [&[f64; N]; 2]) -> [f64; N] {
        from_fn(|k| Floats.select(&condition[k], [&a[k], &b[k]]))
    }
}
