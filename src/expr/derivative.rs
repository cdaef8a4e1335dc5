//! Derivatives, as new nodes of a graph.

use std::rc::Rc;

use super::graph::{Graph, Leaf, NodeId};
use super::operation::{Algebra, Binary, Unary};
use super::program::Program;

impl Graph {
    /// The derivative of each of `roots` with respect to the leaf `variable`. At a corner of `min`,
    /// `max` or `abs`, it is the one towards larger values.
    pub fn derivatives(&mut self, roots: &[NodeId], variable: NodeId) -> Vec<NodeId> {
        let duals = Program::new(self, roots).fold(&mut Slopes(self), |Slopes(graph), leaf| {
            let value = graph.leaf(leaf);
            Dual { value, slope: if value == variable { Self::ONE } else { Self::ZERO } }
        });
        duals.iter().map(|dual| dual.slope).collect()
    }
}

/// The slopes that are not zero, each with the number of its variable, in ascending order.
pub type Gradient = Rc<[(usize, NodeId)]>;

impl Graph {
    /// The gradient of each of `roots`, in one pass. `at` gives what stands for each leaf where the
    /// slopes are taken, and the leaf's number if it is a variable.
    pub fn gradients(
        &mut self,
        roots: &[NodeId],
        at: impl Fn(Leaf) -> (Option<NodeId>, Option<usize>),
    ) -> Vec<Gradient> {
        let all = Program::new(self, roots).fold(&mut Gradients(self), |Gradients(graph), leaf| {
            let (value, variable) = at(leaf);
            let slopes = variable.map(|variable| (variable, Self::ONE)).into_iter().collect();
            (value.unwrap_or_else(|| graph.leaf(leaf)), slopes)
        });
        all.into_iter().map(|(_, gradient)| gradient).collect()
    }
}

struct Gradients<'a>(&'a mut Graph);

impl Gradients<'_> {
    /// Applies the rule for one variable to each that any operand depends on.
    fn by_rule<const N: usize>(
        &mut self,
        operands: [&(NodeId, Gradient); N],
        rule: impl Fn(&mut Slopes<'_>, [Dual; N]) -> Dual,
    ) -> (NodeId, Gradient) {
        let mut rests = operands.map(|operand| &operand.1[..]);
        let held = operands.map(|operand| Dual { value: operand.0, slope: Graph::ZERO });
        let mut slopes = Vec::new();
        while let Some(variable) = rests.iter().filter_map(|rest| Some(rest.first()?.0)).min() {
            let mut duals = held;
            for (dual, rest) in duals.iter_mut().zip(&mut rests) {
                if rest.first().is_some_and(|first| first.0 == variable) {
                    (dual.slope, *rest) = (rest[0].1, &rest[1..]);
                }
            }
            let slope = rule(&mut Slopes(self.0), duals).slope;
            slopes.extend((slope != Graph::ZERO).then_some((variable, slope)));
        }
        (rule(&mut Slopes(self.0), held).value, slopes.into())
    }
}

impl Algebra for Gradients<'_> {
    type Value = (NodeId, Gradient);

    fn number(&mut self, value: f64) -> Self::Value {
        (self.0.number(value), Gradient::default())
    }

    fn unary(&mut self, op: Unary, x: &Self::Value) -> Self::Value {
        self.by_rule([x], |slopes, [x]| slopes.unary(op, &x))
    }

    fn binary(&mut self, op: Binary, x: &Self::Value, y: &Self::Value) -> Self::Value {
        self.by_rule([x, y], |slopes, [x, y]| slopes.binary(op, &x, &y))
    }

    fn select(&mut self, condition: &Self::Value, [a, b]: [&Self::Value; 2]) -> Self::Value {
        self.by_rule([condition, a, b], |slopes, [condition, a, b]| {
            slopes.select(&condition, [&a, &b])
        })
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
            Unary::Sin => {
                let cos = graph.unary(Unary::Cos, x);
                graph.mul(cos, dx)
            }
            Unary::Cos => {
                let sin = graph.unary(Unary::Sin, x);
                let fall = graph.mul(sin, dx);
                graph.unary(Unary::Neg, fall)
            }
            Unary::Tanh => {
                let square = graph.mul(value, value);
                let rest = graph.sub(Graph::ONE, square);
                graph.mul(rest, dx)
            }
            Unary::Abs => {
                let mirrored = [x, dx].map(|node| graph.unary(Unary::Neg, node));
                extreme_slope(graph, Binary::Max, [x, dx], mirrored)
            }
            Unary::Floor => Graph::ZERO,
            Unary::Expm1 => {
                let exp = graph.unary(Unary::Exp, x);
                graph.mul(exp, dx)
            }
            Unary::Log1p => {
                let whole = graph.add(Graph::ONE, x);
                graph.div(dx, whole)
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
                // At a base of 0, the term of what does not vary may be undefined.
                let [left, right] = [(by_base, dx), (by_exponent, dy)].map(|(rate, slope)| {
                    if slope == Graph::ZERO { slope } else { graph.mul(rate, slope) }
                });
                graph.add(left, right)
            }
            Binary::Min | Binary::Max => extreme_slope(graph, op, [x, dx], [y, dy]),
            Binary::Mod => {
                let quotient = graph.div(x, y);
                let whole = graph.unary(Unary::Floor, quotient);
                let taken = graph.mul(whole, dy);
                graph.sub(dx, taken)
            }
            Binary::Less => Graph::ZERO,
        };
        Dual { value, slope }
    }

    fn select(&mut self, condition: &Dual, branches: [&Dual; 2]) -> Dual {
        Dual {
            value: self.0.select(condition.value, branches.map(|branch| branch.value)),
            slope: self.0.select(condition.value, branches.map(|branch| branch.slope)),
        }
    }
}

fn extreme_slope(
    graph: &mut Graph,
    op: Binary,
    [x, dx]: [NodeId; 2],
    [y, dy]: [NodeId; 2],
) -> NodeId {
    let [x_wins, y_wins] = [[x, y], [y, x]].map(|[a, b]| {
        if op == Binary::Min {
            graph.binary(Binary::Less, a, b)
        } else {
            graph.binary(Binary::Less, b, a)
        }
    });
    let tied = graph.binary(op, dx, dy);
    let otherwise = graph.select(y_wins, [dy, tied]);
    graph.select(x_wins, [dx, otherwise])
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
            let root = text
                .parse::<Expr>()
                .unwrap()
                .lower_with(&mut graph, Unit::Years, &|_, _| Some(x))
                .unwrap();
            let slope = graph.derivatives(&[root], x)[0];
            let program = Program::new(&graph, &[root, slope]);
            let at = |x| program.evaluate(Leaves { state: &[x], ..Leaves::default() });
            let difference = (at(1.7 + 1e-6)[0] - at(1.7 - 1e-6)[0]) / 2e-6;
            assert!((at(1.7)[1] - difference).abs() < 1e-8, "{text}");
        }
    }
}
