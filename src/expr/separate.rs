//! Expressions as sums of products, each of a constant and of a factor that follows time.
//!
//! A contact matrix under a season has thousands of entries, but only one or two such factors.

use std::collections::HashSet;

use super::graph::{Graph, Leaf, NodeId};
use super::operation::{Algebra, Binary, Unary};
use super::program::Program;

/// A longer sum is kept whole, as one factor.
const MOST_PRODUCTS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub struct Product {
    pub constant: NodeId,
    pub factor: NodeId,
}

impl Graph {
    /// The products that each root is the sum of, where only the factors read a leaf that `varies`.
    /// Sums are split only if that leaves fewer distinct factors.
    pub fn separated(
        &mut self,
        roots: &[NodeId],
        varies: impl Fn(Leaf) -> bool,
    ) -> Vec<Vec<Product>> {
        let program = Program::new(self, roots);
        let [whole, split] = [1, MOST_PRODUCTS].map(|most| {
            let sums = program.fold(&mut Sums { graph: self, most }, |sums, leaf| {
                let node = sums.graph.leaf(leaf);
                sums.sum(node, varies(leaf), None)
            });
            Vec::from_iter(sums.into_iter().map(|sum| sum.products))
        });
        let factors = |sums: &[Vec<Product>]| {
            HashSet::<NodeId>::from_iter(sums.iter().flatten().map(|it| it.factor)).len()
        };
        if factors(&split) < factors(&whole) { split } else { whole }
    }
}

#[derive(Clone)]
struct Sum {
    node: NodeId,
    varies: bool,
    products: Vec<Product>,
}

struct Sums<'a> {
    graph: &'a mut Graph,
    most: usize,
}

impl Sums<'_> {
    /// The node as these `products` if it has some and they are few enough, or else as one.
    fn sum(&mut self, node: NodeId, varies: bool, products: Option<Vec<Product>>) -> Sum {
        let mut merged: Vec<Product> = Vec::new();
        for product in products.into_iter().flatten().filter(|it| it.constant != Graph::ZERO) {
            match merged.iter_mut().find(|earlier| earlier.factor == product.factor) {
                Some(like) => like.constant = self.graph.add(like.constant, product.constant),
                None => merged.push(product),
            }
        }
        let products = match varies {
            false => vec![Product { constant: node, factor: Graph::ONE }],
            _ if (1..=self.most).contains(&merged.len()) => merged,
            _ => vec![Product { constant: Graph::ONE, factor: node }],
        };
        Sum { node, varies, products }
    }

    /// Each product of `x` times `y`, or over it. A `y` of several products is kept whole.
    fn scaled(&mut self, op: Binary, x: &Sum, y: &Sum) -> Vec<Product> {
        let by = match y.products[..] {
            [only] => only,
            _ => Product { constant: Graph::ONE, factor: y.node },
        };
        let scale = |product: &Product| Product {
            constant: self.graph.binary(op, product.constant, by.constant),
            factor: self.graph.binary(op, product.factor, by.factor),
        };
        x.products.iter().map(scale).collect()
    }
}

impl Algebra for Sums<'_> {
    type Value = Sum;

    fn number(&mut self, value: f64) -> Sum {
        let node = self.graph.number(value);
        self.sum(node, false, None)
    }

    fn unary(&mut self, op: Unary, x: &Sum) -> Sum {
        let node = self.graph.unary(op, x.node);
        self.sum(node, x.varies, None)
    }

    fn binary(&mut self, op: Binary, x: &Sum, y: &Sum) -> Sum {
        let (node, varies) = (self.graph.binary(op, x.node, y.node), x.varies || y.varies);
        let products = match op {
            _ if !varies => None,
            Binary::Add => Some([&x.products[..], &y.products].concat()),
            // Of two sums, the older is the one that more expressions share.
            Binary::Mul if x.products.len() == 1 || y.products.len() > 1 && x.node < y.node => {
                Some(self.scaled(op, y, x))
            }
            Binary::Mul | Binary::Div => Some(self.scaled(op, x, y)),
            _ => None,
        };
        self.sum(node, varies, products)
    }

    fn select(&mut self, condition: &Sum, branches: [&Sum; 2]) -> Sum {
        let node = self.graph.select(condition.node, branches.map(|branch| branch.node));
        let mut products = Vec::new();
        for (side, branch) in branches.iter().enumerate() {
            for &Product { constant, factor } in &branch.products {
                let taken = [0, 1].map(|k| if k == side { factor } else { Graph::ZERO });
                products
                    .push(Product { constant, factor: self.graph.select(condition.node, taken) });
            }
        }
        self.sum(node, condition.varies || branches.iter().any(|it| it.varies), Some(products))
    }
}
