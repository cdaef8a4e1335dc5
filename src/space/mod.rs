//! The points of a job: from a point's number to its parameters' values.

mod axis;
mod places;
mod range;
pub mod rows;
mod sample;
mod selection;

pub use axis::Axis;
pub use places::Places;
pub use range::{Range, Scale, Span};
pub use rows::Rows;
pub use sample::{Sample, SampleMethod, SampleSpec};
pub use selection::Selection;

use crate::expr::{Graph, Leaves, Node, NodeId, Program};
use crate::point::Values;

/// A parameter that varies of itself, rather than by following others.
#[derive(Clone, Debug)]
pub struct Coordinate {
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
    /// The place of each row of the points file, among these places.
    Place(usize),
}

pub struct Space {
    /// The last varies fastest.
    pub axes: Vec<Axis>,
    /// Every parameter is a node, and the parameter in slot k stands for `coordinates[k]`.
    pub graph: Graph,
    pub coordinates: Vec<Coordinate>,
    /// Without columns if the job has no points file.
    pub rows: Rows,
    pub sample: Option<Sample>,
    pub places: Vec<Places>,
}

impl Space {
    pub fn len(&self) -> u64 {
        self.axes.iter().map(|axis| axis.len).product()
    }

    /// A coordinate's value at each index of its axis, unless it is sampled.
    pub fn stored(&self, coordinate: &Coordinate) -> &[f64] {
        match coordinate.supply {
            Supply::File(column) => self.rows.numbers(column),
            Supply::Place(places) => &self.places[places].of_rows,
            Supply::Grid | Supply::Sample(_) => &self.axes[coordinate.axis].values,
        }
    }

    /// The values of each of `nodes` at the selected points.
    pub fn values(&self, nodes: &[NodeId], selection: &Selection<'_>) -> Vec<Values> {
        self.values_from(nodes, selection.len(), &|coordinate| {
            self.coordinate_values(coordinate, selection)
        })
    }

    pub fn coordinate_values(&self, coordinate: &Coordinate, selection: &Selection<'_>) -> Values {
        let axis = &self.axes[coordinate.axis];
        match (coordinate.supply, &self.sample) {
            (Supply::Sample(dimension), Some(sample)) => {
                selection.values(axis, |index| sample.value(dimension, index))
            }
            _ => {
                let stored = self.stored(coordinate);
                selection.values(axis, |index| stored[index as usize])
            }
        }
    }

    /// The values of each of `nodes` at `len` points whose coordinates are as `supplied`.
    pub fn values_from(
        &self,
        nodes: &[NodeId],
        len: usize,
        supplied: &dyn Fn(&Coordinate) -> Values,
    ) -> Vec<Values> {
        let is_derived = |&id: &NodeId| self.graph.node(id).operands().next().is_some();
        let derived: Vec<NodeId> = nodes.iter().copied().filter(is_derived).collect();
        let mut derived = self.derive(&derived, len, supplied).into_iter();
        let values = nodes.iter().filter_map(|&id| match self.graph.node(id) {
            Node::Number(bits) => Some(Values::Fixed(f64::from_bits(bits))),
            Node::Leaf(leaf) => {
                leaf.parameter().map(|coordinate| supplied(&self.coordinates[coordinate]))
            }
            Node::Unary(..) | Node::Binary(..) | Node::Select(..) => derived.next(),
        });
        values.collect()
    }

    fn derive(
        &self,
        nodes: &[NodeId],
        len: usize,
        supplied: &dyn Fn(&Coordinate) -> Values,
    ) -> Vec<Values> {
        let program = Program::new(&self.graph, nodes);
        let read: Vec<(usize, Values)> = program
            .parameters()
            .map(|coordinate| (coordinate, supplied(&self.coordinates[coordinate])))
            .collect();
        let mut columns = vec![Vec::with_capacity(len); nodes.len()];
        let (mut point, mut scratch) = (vec![f64::NAN; self.coordinates.len()], Vec::new());
        let mut row = 0;
        while row < len && !nodes.is_empty() {
            read.iter().for_each(|(coordinate, values)| point[*coordinate] = values.at(row));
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
