//! Proving from a model's expressions that R0 is proportional to a parameter.
//!
//! It is so if a change of each compartment's unit moves the parameter out of every rate except
//! the infections, and leaves it in each of those exactly once.

use std::collections::HashMap;

use crate::model::{Binary, Graph, Node, NodeId, Unary};
use crate::numerics::linear::digraph::Digraph;

/// The power of a factor by which an expression grows, if it grows by a power.
pub type Degree = Option<f64>;

/// The degree of each root, when every leaf grows by the power that `of_leaf` gives it.
pub fn degrees(graph: &Graph, roots: &[NodeId], of_leaf: impl Fn(Node) -> f64) -> Vec<Degree> {
    let mut found: HashMap<NodeId, Degree> = HashMap::new();
    for id in graph.reachable(roots) {
        let degree = match graph.node(id) {
            Node::Unary(Unary::Neg, x) => found[&x],
            Node::Unary(Unary::Sqrt, x) => found[&x].map(|degree| degree / 2.0),
            Node::Unary(Unary::Exp | Unary::Log, x) => found[&x].filter(|&degree| degree == 0.0),
            Node::Binary(op, x, y) => found[&x].zip(found[&y]).and_then(|(left, right)| match op {
                Binary::Add | Binary::Sub => (left == right).then_some(left),
                Binary::Mul => Some(left + right),
                Binary::Div => Some(left - right),
                Binary::Pow if left == 0.0 && right == 0.0 => Some(0.0),
                Binary::Pow => graph.as_number(y).map(|power| left * power),
            }),
            leaf => Some(of_leaf(leaf)),
        };
        found.insert(id, degree);
    }
    roots.iter().map(|root| found[root]).collect()
}

/// The degree of each root in one leaf.
pub fn degrees_in(graph: &Graph, roots: &[NodeId], leaf: Node) -> Vec<Degree> {
    degrees(graph, roots, |node| f64::from(node == leaf))
}

/// A rate that leads from one state of infection to another, or to the same.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub is_infection: bool,
    pub degree: Degree,
}

/// Whether the degrees around every cycle that bears on R0 add up to its number of infections.
pub fn is_proportional(states: usize, edges: &[Edge]) -> bool {
    let block = Digraph::new(states, edges.iter().map(|edge| (edge.from, edge.to))).components();
    let cyclic = || edges.iter().filter(|edge| block[edge.from] == block[edge.to]);
    let mut bears_on_r0 = vec![false; states];
    cyclic().for_each(|edge| bears_on_r0[block[edge.from]] |= edge.is_infection);
    let mut leaving = vec![Vec::new(); states];
    for edge in cyclic().filter(|edge| bears_on_r0[block[edge.from]]) {
        let Some(degree) = edge.degree else { return false };
        leaving[edge.from].push((edge.to, degree - f64::from(edge.is_infection)));
    }
    // The power of the parameter in each state's unit.
    let mut powers: Vec<Option<f64>> = vec![None; states];
    for start in 0..states {
        let mut waiting = Vec::from_iter(powers[start].is_none().then_some((start, 0.0)));
        while let Some((state, power)) = waiting.pop() {
            match powers[state].replace(power) {
                Some(known) if (known - power).abs() > 1e-12 => return false,
                Some(_) => {}
                None => waiting.extend(leaving[state].iter().map(|&(to, gap)| (to, power + gap))),
            }
        }
    }
    bears_on_r0.contains(&true)
}
