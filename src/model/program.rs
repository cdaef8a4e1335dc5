//! Evaluating a few nodes of a [`Graph`], one point at a time.

use std::collections::HashMap;

use super::expr::{Binary, Unary};
use super::graph::{Graph, Node, NodeId};
use super::parameters::Slot;

/// The values of a graph's leaves. Those that a program does not read may be empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leaves<'a> {
    pub point: &'a [f64],
    pub seasons: &'a [f64],
    pub state: &'a [f64],
}

#[derive(Clone, Copy, Debug)]
enum Instruction {
    Number(f64),
    Parameter(Slot),
    Season(usize),
    Compartment(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

/// Straight-line code for some nodes, computing each shared part once.
#[derive(Clone, Debug)]
pub struct Program {
    instructions: Vec<Instruction>,
    results: Vec<usize>,
}

impl Program {
    pub fn new(graph: &Graph, roots: &[NodeId]) -> Self {
        let order = graph.reachable(roots);
        let place: HashMap<NodeId, usize> = order.iter().copied().zip(0..).collect();
        let instruction = |&id: &NodeId| match graph.node(id) {
            Node::Number(bits) => Instruction::Number(f64::from_bits(bits)),
            Node::Parameter(slot) => Instruction::Parameter(slot),
            Node::Season(season) => Instruction::Season(season),
            Node::Compartment(compartment) => Instruction::Compartment(compartment),
            Node::Unary(op, x) => Instruction::Unary(op, place[&x]),
            Node::Binary(op, x, y) => Instruction::Binary(op, place[&x], place[&y]),
        };
        Self {
            instructions: order.iter().map(instruction).collect(),
            results: roots.iter().map(|root| place[root]).collect(),
        }
    }

    /// The parameters that the results depend on.
    pub fn parameters(&self) -> impl Iterator<Item = Slot> {
        self.instructions.iter().filter_map(|instruction| match instruction {
            Instruction::Parameter(slot) => Some(*slot),
            _ => None,
        })
    }

    /// The value of each root. `scratch` is reused between calls to spare an allocation.
    pub fn run<'a>(
        &'a self,
        leaves: Leaves<'_>,
        scratch: &'a mut Vec<f64>,
    ) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        scratch.clear();
        for instruction in &self.instructions {
            scratch.push(match *instruction {
                Instruction::Number(value) => value,
                Instruction::Parameter(slot) => leaves.point[slot],
                Instruction::Season(season) => leaves.seasons[season],
                Instruction::Compartment(compartment) => leaves.state[compartment],
                Instruction::Unary(op, x) => op.apply(scratch[x]),
                Instruction::Binary(op, x, y) => op.apply(scratch[x], scratch[y]),
            });
        }
        self.results.iter().map(|&place| scratch[place])
    }

    pub fn evaluate(&self, leaves: Leaves<'_>) -> Vec<f64> {
        self.run(leaves, &mut Vec::new()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Expr;

    #[test]
    fn derivatives_match_differences() {
        for text in ["x * x / (2 + x)", "exp(-x) * sqrt(x)", "log(x) ^ 2.5", "x ^ x - 3 days"] {
            let mut graph = Graph::default();
            let x = graph.compartment(0);
            let expr = text.parse::<Expr>().unwrap().bind(&mut |_| Ok::<_, ()>(x)).unwrap();
            let root = graph.insert(&expr);
            let slope = graph.derivatives(&[root], x)[0];
            let program = Program::new(&graph, &[root, slope]);
            let at = |x| program.evaluate(Leaves { state: &[x], ..Leaves::default() });
            let difference = (at(1.7 + 1e-6)[0] - at(1.7 - 1e-6)[0]) / 2e-6;
            assert!((at(1.7)[1] - difference).abs() < 1e-8, "{text}");
        }
    }
}
