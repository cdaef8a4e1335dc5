//! The points of a job: from a point's number to its parameters' values.

mod range;
mod sample;
mod selection;

pub use range::{Range, Span};
pub use sample::Sample;
pub use selection::Selection;

use super::rows::Rows;
use crate::expr::{Graph, Leaves, Node, NodeId, Program};
use crate::point::Values;

/// One direction of the grid. The rows of a points file are one too, and so is a sample.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The parameter, or else `points` or `sample`.
    pub name: String,
    pub len: u64,
    /// How many consecutive points share a value.
    pub stride: u64,
    /// Empty for `points` and `sample`.
    pub values: Vec<f64>,
    pub log: bool,
}

impl Axis {
    pub fn index(&self, point: u64) -> u64 {
        point / self.stride % self.len
    }
}

/// A parameter that varies of itself, rather than by following others.
#[derive(Clone, Debug)]
pub struct Leaf {
    pub name: String,
    pub axis: usize,
    pub supply: Supply,
}

#[derive(Clone, Copy, Debug)]
pub enum Supply {
    Grid,
    /// This column of the points file.
    File(usize),
    /// This dimension of the sample.
    Sample(usize),
}

pub struct Space {
    /// The last varies fastest.
    pub axes: Vec<Axis>,
    /// Every parameter is a node, and the parameter in slot k stands for `leaves[k]`.
    pub graph: Graph,
    pub leaves: Vec<Leaf>,
    /// Without columns if the job has no points file.
    pub rows: Rows,
    pub sample: Option<Sample>,
}

impl Space {
    pub fn len(&self) -> u64 {
        self.axes.iter().map(|axis| axis.len).product()
    }

    /// A leaf's value at each index of its axis, unless it is sampled.
    pub fn stored(&self, leaf: &Leaf) -> &[f64] {
        match leaf.supply {
            Supply::File(column) => self.rows.numbers(column),
            Supply::Grid | Supply::Sample(_) => &self.axes[leaf.axis].values,
        }
    }

    /// The values of each of `nodes` at the selected points.
    pub fn values(&self, nodes: &[NodeId], selection: &Selection<'_>) -> Vec<Values> {
        self.values_from(nodes, selection.len(), &|leaf| self.leaf_values(leaf, selection))
    }

    pub fn leaf_values(&self, leaf: &Leaf, selection: &Selection<'_>) -> Values {
        let axis = &self.axes[leaf.axis];
        match (leaf.supply, &self.sample) {
            (Supply::Sample(dimension), Some(sample)) => {
                selection.values(axis, |index| sample.value(dimension, index))
            }
            _ => {
                let stored = self.stored(leaf);
                selection.values(axis, |index| stored[index as usize])
            }
        }
    }

    /// The values of each of `nodes` at `len` points whose leaves are as `supplied`.
    pub fn values_from(
        &self,
        nodes: &[NodeId],
        len: usize,
        supplied: &dyn Fn(&Leaf) -> Values,
    ) -> Vec<Values> {
        let is_derived = |&id: &NodeId| self.graph.node(id).operands().next().is_some();
        let derived: Vec<NodeId> = nodes.iter().copied().filter(is_derived).collect();
        let mut derived = self.derive(&derived, len, supplied).into_iter();
        let values = nodes.iter().filter_map(|&id| match self.graph.node(id) {
            Node::Number(bits) => Some(Values::Fixed(f64::from_bits(bits))),
            Node::Leaf(leaf) => leaf.parameter().map(|leaf| supplied(&self.leaves[leaf])),
            Node::Unary(..) | Node::Binary(..) => derived.next(),
        });
        values.collect()
    }

    fn derive(
        &self,
        nodes: &[NodeId],
        len: usize,
        supplied: &dyn Fn(&Leaf) -> Values,
    ) -> Vec<Values> {
        let program = Program::new(&self.graph, nodes);
        let read: Vec<(usize, Values)> =
            program.parameters().map(|leaf| (leaf, supplied(&self.leaves[leaf]))).collect();
        let mut columns = vec![Vec::with_capacity(len); nodes.len()];
        let (mut point, mut scratch) = (vec![f64::NAN; self.leaves.len()], Vec::new());
        let mut row = 0;
        while row < len && !nodes.is_empty() {
            read.iter().for_each(|(leaf, values)| point[*leaf] = values.at(row));
            let repeats =
                |&later: &usize| read.iter().all(|(k, values)| values.at(later) == point[*k]);
            row += 1 + (row + 1..len).take_while(repeats).count();
            let results = program.run(Leaves { point: &point, ..Leaves::default() }, &mut scratch);
            columns.iter_mut().zip(results).for_each(|(column, value)| column.resize(row, value));
        }
        let fixed_if_constant = |column: Vec<f64>| match column.first() {
            Some(&first) if column.iter().all(|x| x.to_bits() == first.to_bits()) => {
                Values::Fixed(first)
            }
            _ => Values::Varying(column),
        };
        columns.into_iter().map(fixed_if_constant).collect()
    }
}
