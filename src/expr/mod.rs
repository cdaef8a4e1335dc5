//! Expressions: from text to a tree, from the tree to a graph, and from the graph to whatever an
//! [`Algebra`] makes of it.

mod degree;
mod derivative;
mod graph;
mod interval;
mod lower;
mod operation;
mod parse;
mod precise;
mod program;
mod rewrite;
mod scan;
mod separate;
mod staged;
#[cfg(test)]
mod tests;
mod tree;
mod unit;
mod value;

pub use degree::Degree;
pub use derivative::Gradient;
pub use graph::{Dependence, Graph, Leaf, Node, NodeId};
pub use interval::{Interval, Intervals};
pub use lower::{Lowered, Namespace, PI};
pub use operation::{Algebra, Binary, Floats, Unary};
pub use precise::{Precise, Precisely, SHALLOWEST, two_sum};
pub use program::{Leaves, Program};
pub use scan::is_name;
pub use staged::Staged;
pub use tree::{Expr, Index};
pub use unit::Unit;
