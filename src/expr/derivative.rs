//! Derivatives, as new nodes of a graph.

use super::graph::{Graph, NodeId};
use super::operation::{Algebra, Binary, Unary};
use super::program::Program;

impl Graph {
    /// The derivative of each of `roots` with respect to the leaf `variable`.
    pub fn derivatives(&mut self, roots: &[NodeId], variable: NodeId) -> Vec<NodeId> {
        let duals = Program::new(self, roots).fold(&mut Slopes(self), |Slopes(graph), leaf| {
            let value = graph.leaf(leaf);
            Dual { value, slope: if value == variable { Self::ONE } else { Self::ZERO } }
        });
        duals.iter().map(|dual| dual.slope).collect()
    }
}

#[derive(Clone, Copy)]
struct Dual {
    value: NodeId,
    slope: NodeId,
}

struct Slopes<'a>(&'a mut Graph);

impl Algebra for Slopes<'_> {
    type Value = Dual;

    fn number(&mut self, value: f64) -> Dual {
        Dual { value: self.0.number(value), slope: Graph::ZERO }
    }

    fn unary(&mut self, op: Unary, &Dual { value: x, slope: dx }: &Dual) -> Dual {
        let graph = &mut *self.0;
        let value = graph.unary(op, x);
        let slope = match op {
            _ if dx == Graph::ZERO => dx,
            Unary::Neg => graph.unary(Unary::Neg, dx),
            Unary::Exp => graph.mul(value, dx),
            Unary::Log => graph.div(dx, x),
            Unary::Sqrt => {
                let twice = graph.add(value, value);
                graph.div(dx, twice)
            }
        };
        Dual { value, slope }
    }

    fn binary(&mut self, op: Binary, x: &Dual, y: &Dual) -> Dual {
        let (graph, [x, dx, y, dy]) = (&mut *self.0, [x.value, x.slope, y.value, y.slope]);
        let value = graph.binary(op, x, y);
        let slope = match op {
            _ if [dx, dy] == [Graph::ZERO; 2] => dx,
            Binary::Add | Binary::Sub => graph.binary(op, dx, dy),
            Binary::Mul => {
                let (left, right) = (graph.mul(dx, y), graph.mul(x, dy));
                graph.add(left, right)
            }
            Binary::Div => {
                let correction = graph.mul(value, dy);
                let numerator = graph.sub(dx, correction);
                graph.div(numerator, y)
            }
            Binary::Pow => {
                let lowered = graph.sub(y, Graph::ONE);
                let power = graph.binary(Binary::Pow, x, lowered);
                let by_base = graph.mul(y, power);
                let log = graph.unary(Unary::Log, x);
                let by_exponent = graph.mul(value, log);
                let (left, right) = (graph.mul(by_base, dx), graph.mul(by_exponent, dy));
                graph.add(left, right)
            }
        };
        Dual { value, slope }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::{Expr, Leaves, Unit};

    #[test]
    fn derivatives_match_differences() {
        for text in ["x * x / (2 + x)", "exp(-x) * sqrt(x)", "log(x) ^ 2.5", "x ^ x - 3 days"] {
            let mut graph = Graph::default();
            let x = graph.compartment(0);
            let root = text.parse::<Expr>().unwrap().fold(&mut graph, &|_| x, &Unit::in_years);
            let slope = graph.derivatives(&[root], x)[0];
            let program = Program::new(&graph, &[root, slope]);
            let at = |x| program.evaluate(Leaves { state: &[x], ..Leaves::default() });
            let difference = (at(1.7 + 1e-6)[0] - at(1.7 - 1e-6)[0]) / 2e-6;
            assert!((at(1.7)[1] - difference).abs() < 1e-8, "{text}");
        }
    }
}
