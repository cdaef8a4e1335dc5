//! Turns nodes of a model's graph into a tape of Taylor recurrences.
//!
//! Every node is kept as a constant plus constant multiples of series for as long as possible, so
//! that only true products cost a convolution.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::tape::{ORDER, Operation, Sum, Tape};
use crate::expr::{Algebra, Binary, Graph, Leaf, NodeId, Program, Unary};
use crate::model::{Model, Shape};

/// Scaling a longer sum term by term would repeat it for each factor, so it gets its own series.
const LONGEST_SCALED_SUM: usize = 4;
/// Whole powers up to this are multiplied out, which also works where the base is zero.
const HIGHEST_PLAIN_POWER: f64 = 64.0;

/// `constant` plus the sum of each series times its factor; the nodes vary only with the point.
#[derive(Clone)]
pub struct Form {
    constant: NodeId,
    factors: BTreeMap<usize, NodeId>,
}

impl Form {
    fn constant(constant: NodeId) -> Self {
        Self { constant, factors: BTreeMap::new() }
    }

    fn multiple(factor: NodeId, series: usize) -> Self {
        Self { constant: Graph::ZERO, factors: BTreeMap::from([(series, factor)]) }
    }
}

pub struct Compiler<'a> {
    graph: &'a mut Graph,
    /// The compartments in the state, in the order of their series.
    tracked: &'a [usize],
    constants: IndexSet<NodeId>,
    operations: IndexSet<Operation>,
    /// For each series, the order beyond which it is zero.
    degrees: Vec<usize>,
    tape: Tape,
}

impl<'a> Compiler<'a> {
    /// Starts a tape with the `rates` of the `tracked` compartments. The seasons' series follow theirs.
    pub fn new(
        model: &Model,
        graph: &'a mut Graph,
        tracked: &'a [usize],
        rates: &[NodeId],
    ) -> Self {
        let season_degrees = model.seasons.iter().map(|season| match &season.shape {
            Shape::Harmonics(_) => ORDER,
            Shape::Pieces(pieces) => usize::from(pieces.iter().any(|piece| piece.slope != 0.0)),
        });
        let degrees: Vec<usize> = tracked.iter().map(|_| ORDER).chain(season_degrees).collect();
        let tape = Tape { first_result: degrees.len(), ..Tape::default() };
        let (constants, operations) = Default::default();
        let mut compiler = Self { graph, tracked, constants, operations, degrees, tape };
        compiler.tape.rates =
            compiler.forms_of(rates).iter().map(|form| compiler.sum(form)).collect();
        compiler.tape.whole = compiler.operations.len();
        compiler
    }

    /// The series of a node. Call this before [`Self::value`].
    pub fn series(&mut self, node: NodeId) -> usize {
        let series = self.value(node);
        self.tape.whole = self.operations.len();
        series
    }

    /// A series for the node, of which only the value will be computed.
    pub fn value(&mut self, node: NodeId) -> usize {
        let form = &self.forms_of(&[node])[0];
        self.own_series(form)
    }

    /// The tape, and the program that computes its constants from a point.
    pub fn finish(mut self) -> (Tape, Program) {
        self.tape.operations = self.operations.into_iter().collect();
        (self.tape, Program::new(self.graph, &Vec::from_iter(self.constants)))
    }

    fn forms_of(&mut self, nodes: &[NodeId]) -> Vec<Form> {
        Program::new(self.graph, nodes).fold(self, |compiler, leaf| match leaf {
            Leaf::Parameter(_) => Form::constant(compiler.graph.leaf(leaf)),
            Leaf::Season(season) => Form::multiple(Graph::ONE, compiler.tracked.len() + season),
            Leaf::Compartment(compartment) => {
                let place = compiler.tracked.iter().position(|&known| known == compartment);
                Form::multiple(Graph::ONE, place.expect("what the rates read is tracked"))
            }
        })
    }
}

impl Algebra for Compiler<'_> {
    type Value = Form;

    fn number(&mut self, value: f64) -> Form {
        Form::constant(self.graph.number(value))
    }

    fn unary(&mut self, op: Unary, x: &Form) -> Form {
        match op {
            _ if x.factors.is_empty() => Form::constant(self.graph.unary(op, x.constant)),
            Unary::Neg => self.combine(Binary::Sub, &Form::constant(Graph::ZERO), x),
            Unary::Sqrt => {
                let half = self.graph.number(0.5);
                self.power(x, half)
            }
            Unary::Exp | Unary::Log => {
                let x = self.own_series(x);
                let operation =
                    if op == Unary::Exp { Operation::Exp(x) } else { Operation::Log(x) };
                Form::multiple(Graph::ONE, self.emit(operation, ORDER))
            }
        }
    }

    fn binary(&mut self, op: Binary, x: &Form, y: &Form) -> Form {
        match op {
            _ if x.factors.is_empty() && y.factors.is_empty() => {
                Form::constant(self.graph.binary(op, x.constant, y.constant))
            }
            Binary::Add | Binary::Sub => self.combine(op, x, y),
            Binary::Mul | Binary::Div if y.factors.is_empty() => self.scale(op, x, y.constant),
            Binary::Mul if x.factors.is_empty() => self.scale(op, y, x.constant),
            Binary::Mul => {
                let ((a, x), (b, y)) = (self.multiple(x), self.multiple(y));
                let ((left_degree, left), (right_degree, right)) = {
                    let (x, y) = ((self.degrees[x], x), (self.degrees[y], y));
                    (x.min(y), x.max(y))
                };
                let product = Operation::Product { left, left_degree, right };
                Form::multiple(self.graph.mul(a, b), self.emit(product, left_degree + right_degree))
            }
            Binary::Div => {
                let ((a, numerator), (b, denominator)) = (self.multiple(x), self.multiple(y));
                let quotient = self.emit(Operation::Quotient { numerator, denominator }, ORDER);
                Form::multiple(self.graph.div(a, b), quotient)
            }
            Binary::Pow if y.factors.is_empty() => self.power(x, y.constant),
            Binary::Pow => {
                let log = self.unary(Unary::Log, x);
                let exponent = self.binary(Binary::Mul, &log, y);
                self.unary(Unary::Exp, &exponent)
            }
        }
    }
}

impl Compiler<'_> {
    fn power(&mut self, base: &Form, exponent: NodeId) -> Form {
        let is_plain =
            |count: &f64| count.fract() == 0.0 && (1.0..=HIGHEST_PLAIN_POWER).contains(count);
        if let Some(count) = self.graph.as_number(exponent).filter(is_plain) {
            return (1..count as u32)
                .fold(base.clone(), |power, _| self.binary(Binary::Mul, &power, base));
        }
        let operation =
            Operation::Power { base: self.own_series(base), exponent: self.constant(exponent) };
        Form::multiple(Graph::ONE, self.emit(operation, ORDER))
    }

    fn combine(&mut self, op: Binary, x: &Form, y: &Form) -> Form {
        let mut factors = x.factors.clone();
        for (&series, &factor) in &y.factors {
            let entry = factors.entry(series).or_insert(Graph::ZERO);
            *entry = self.graph.binary(op, *entry, factor);
        }
        factors.retain(|_, factor| *factor != Graph::ZERO);
        Form { constant: self.graph.binary(op, x.constant, y.constant), factors }
    }

    fn scale(&mut self, op: Binary, x: &Form, by: NodeId) -> Form {
        if x.factors.len() > LONGEST_SCALED_SUM {
            return Form::multiple(self.graph.binary(op, Graph::ONE, by), self.own_series(x));
        }
        let constant = self.graph.binary(op, x.constant, by);
        let scaled = |(&series, &factor)| (series, self.graph.binary(op, factor, by));
        Form { constant, factors: x.factors.iter().map(scaled).collect() }
    }

    /// The form as a factor times one series.
    fn multiple(&mut self, form: &Form) -> (NodeId, usize) {
        match form.factors.first_key_value() {
            Some((&series, &factor)) if form.factors.len() == 1 && form.constant == Graph::ZERO => {
                (factor, series)
            }
            _ => (Graph::ONE, self.summed(form)),
        }
    }

    fn own_series(&mut self, form: &Form) -> usize {
        match self.multiple(form) {
            (Graph::ONE, series) => series,
            _ => self.summed(form),
        }
    }

    fn summed(&mut self, form: &Form) -> usize {
        let degree = form.factors.keys().map(|&series| self.degrees[series]).max().unwrap_or(0);
        let sum = self.sum(form);
        self.emit(Operation::Sum(sum), degree)
    }

    fn sum(&mut self, form: &Form) -> Sum {
        Sum {
            constant: (form.constant != Graph::ZERO).then(|| self.constant(form.constant)),
            terms: form
                .factors
                .iter()
                .map(|(&series, &factor)| (self.constant(factor), series))
                .collect(),
        }
    }

    fn constant(&mut self, node: NodeId) -> usize {
        self.constants.insert_full(node).0
    }

    fn emit(&mut self, operation: Operation, degree: usize) -> usize {
        let (place, is_new) = self.operations.insert_full(operation);
        if is_new {
            self.degrees.push(degree.min(ORDER));
        }
        self.tape.first_result + place
    }
}
