//! A tape under construction.
//!
//! Every expression is kept as a constant plus constant multiples of series for as long as possible,
//! so that only true products cost a convolution.

use std::collections::{BTreeMap, HashMap};

use indexmap::IndexSet;

use super::series::ORDER;
use super::tape::{Corner, Function, Operation, Ramp, RampKind, Slope, Sum, Tape};
use crate::expr::{Binary, Graph, NodeId, Program};

/// Scaling a longer sum term by term would repeat it for each factor, so it gets its own series.
const LONGEST_SCALED_SUM: usize = 4;

/// `constant` plus the sum of each series times its factor; the nodes vary only with the point.
#[derive(Clone)]
pub struct Form {
    constant: NodeId,
    factors: BTreeMap<usize, NodeId>,
}

impl Form {
    pub fn constant(constant: NodeId) -> Self {
        Self { constant, factors: BTreeMap::new() }
    }

    pub fn multiple(factor: NodeId, series: usize) -> Self {
        Self { constant: Graph::ZERO, factors: BTreeMap::from([(series, factor)]) }
    }

    pub fn series(series: usize) -> Self {
        Self::multiple(Graph::ONE, series)
    }

    pub fn as_constant(&self) -> Option<NodeId> {
        self.factors.is_empty().then_some(self.constant)
    }
}

/// What is known of a series before it is computed.
#[derive(Clone, Copy)]
pub struct Traits {
    /// The order beyond which it is zero.
    pub degree: usize,
    pub follows_state: bool,
}

pub struct Builder<'a> {
    pub graph: &'a mut Graph,
    pub traits: Vec<Traits>,
    pub operations: IndexSet<Operation>,
    /// The slope of each function that has one, by its series.
    pub slopes: HashMap<usize, Slope>,
    pub corners: IndexSet<Corner>,
    pub ramps: IndexSet<Ramp>,
    constants: IndexSet<NodeId>,
    first_result: usize,
}

impl<'a> Builder<'a> {
    /// `traits` are those of the series that no operation computes.
    pub fn new(graph: &'a mut Graph, traits: Vec<Traits>) -> Self {
        let (operations, slopes, corners, ramps, constants) = Default::default();
        Self {
            graph,
            first_result: traits.len(),
            traits,
            operations,
            slopes,
            corners,
            ramps,
            constants,
        }
    }

    /// The tape, and the program that computes its constants from a point. No step ends at a corner
    /// of the series from `first_value` on.
    pub fn finish(
        self,
        mut rates: Vec<Sum>,
        watched: &[usize],
        first_value: usize,
    ) -> (Tape, Program) {
        let mut constants = Vec::new();
        let mut own = |constant: &mut usize| {
            constants.push(self.constants[*constant]);
            *constant = constants.len() - 1;
        };
        let mut operations = Vec::from_iter(self.operations);
        let (mut ramps, mut corners) = (Vec::from_iter(self.ramps), Vec::from_iter(self.corners));
        let mut sums: Vec<&mut Sum> = rates.iter_mut().collect();
        for (operation, series) in operations.iter_mut().zip(self.first_result..) {
            match operation {
                Operation::Sum(sum) => sums.push(sum),
                Operation::Function { function, slope, .. } => {
                    *slope = self.slopes.get(&series).copied();
                    slope.iter_mut().for_each(|slope| own(&mut slope.factor));
                    if let Function::Power(exponent) = function {
                        own(exponent);
                    }
                }
                Operation::Product { .. }
                | Operation::Quotient { .. }
                | Operation::Select { .. } => {}
            }
        }
        for sum in sums {
            sum.constant
                .iter_mut()
                .chain(sum.terms.iter_mut().map(|term| &mut term.0))
                .for_each(&mut own);
        }
        corners.retain(|corner| corner.series < first_value);
        ramps.retain(|ramp| ramp.series < first_value);
        for ramp in &mut ramps {
            if let RampKind::Base(exponent) = &mut ramp.kind {
                own(exponent);
            }
        }
        let (first_result, degrees) = (self.first_result, self.traits.iter().map(|x| x.degree));
        let mut tape = Tape { rates, first_result, operations, corners, ramps, ..Tape::default() };
        tape.degrees = degrees.collect();
        tape.drop_unread_orders(watched);
        let varying = (first_result..tape.degrees.len()).filter(|&own| tape.degrees[own] > 0);
        (tape.moving, tape.timed) = varying.partition(|&own| self.traits[own].follows_state);
        (tape, Program::new(self.graph, &constants))
    }

    /// The operation that computes a series, if one does.
    pub fn operation(&self, series: usize) -> Option<&Operation> {
        self.operations.get_index(series.checked_sub(self.first_result)?)
    }

    /// The series of an operation on the series `read`. `degree` is its own if any of them varies.
    pub fn emit(&mut self, operation: Operation, read: &[usize], degree: usize) -> usize {
        let (place, is_new) = self.operations.insert_full(operation);
        if is_new {
            let mut read = read.iter().map(|&series| self.traits[series]);
            let varies = read.clone().any(|traits| traits.degree > 0);
            let follows_state = read.any(|traits| traits.follows_state);
            self.traits
                .push(Traits { degree: if varies { degree.min(ORDER) } else { 0 }, follows_state });
        }
        self.first_result + place
    }

    pub fn combine(&mut self, op: Binary, x: &Form, y: &Form) -> Form {
        let mut factors = x.factors.clone();
        for (&series, &factor) in &y.factors {
            let entry = factors.entry(series).or_insert(Graph::ZERO);
            *entry = self.graph.binary(op, *entry, factor);
        }
        factors.retain(|_, factor| *factor != Graph::ZERO);
        Form { constant: self.graph.binary(op, x.constant, y.constant), factors }
    }

    pub fn scale(&mut self, op: Binary, x: &Form, by: NodeId) -> Form {
        if x.factors.len() > LONGEST_SCALED_SUM {
            return Form::multiple(self.graph.binary(op, Graph::ONE, by), self.own_series(x));
        }
        self.scale_terms(op, x, by)
    }

    fn scale_terms(&mut self, op: Binary, x: &Form, by: NodeId) -> Form {
        let constant = self.graph.binary(op, x.constant, by);
        let scaled = |(&series, &factor)| (series, self.graph.binary(op, factor, by));
        Form { constant, factors: x.factors.iter().map(scaled).collect() }
    }

    /// The form as a factor times one series.
    pub fn multiple(&mut self, form: &Form) -> (NodeId, usize) {
        match form.factors.first_key_value() {
            Some((&series, &factor)) if form.factors.len() == 1 && form.constant == Graph::ZERO => {
                (factor, series)
            }
            _ => (Graph::ONE, self.summed(form)),
        }
    }

    pub fn own_series(&mut self, form: &Form) -> usize {
        match self.multiple(form) {
            (Graph::ONE, series) => series,
            _ => self.summed(form),
        }
    }

    fn summed(&mut self, form: &Form) -> usize {
        let read = Vec::from_iter(form.factors.keys().copied());
        let degree = read.iter().map(|&series| self.traits[series].degree).max().unwrap_or(0);
        let sum = self.sum(form);
        self.emit(Operation::Sum(sum), &read, degree)
    }

    /// The sum that is `form` times a constant.
    pub fn sum_times(&mut self, form: &Form, by: NodeId) -> Sum {
        let scaled = self.scale_terms(Binary::Mul, form, by);
        self.sum(&scaled)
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

    pub fn constant(&mut self, node: NodeId) -> usize {
        self.constants.insert_full(node).0
    }
}
