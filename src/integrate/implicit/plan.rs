//! What collocation needs to know of a tape, worked out once.

use std::collections::BTreeSet;

use super::sparse::Elimination;
use crate::integrate::tape::{Operation, Tape};

pub struct Plan {
    /// The results of the tape that hold through a step.
    pub fixed: Vec<usize>,
    /// The series beside the variables' whose course through the step is read.
    pub shown: Vec<usize>,
    /// Whether any of those follows the state.
    pub shows_state: bool,
    /// The series of time whose roots are taken. Steps must shorten as one of them nears zero.
    pub radicands: Vec<usize>,
    /// Whether each variable's own course is read, so that it must not be held as a logarithm.
    pub is_plain: Vec<bool>,
    pub elimination: Elimination,
    /// Roughly how many Taylor steps one step costs.
    pub price: f64,
}

impl Plan {
    /// None if the Newton matrix is too large.
    pub fn new(tape: &Tape, watched: &[usize]) -> Option<Self> {
        let count = tape.rates.len();
        let own = |series| BTreeSet::from_iter((series < count).then_some(series));
        let mut reads: Vec<BTreeSet<usize>> = (0..tape.degrees.len()).map(own).collect();
        let union = |reads: &[BTreeSet<usize>], series: Vec<usize>| -> BTreeSet<usize> {
            series.into_iter().flat_map(|series| &reads[series]).copied().collect()
        };
        for &own in &tape.moving {
            reads[own] = union(&reads, tape.operation(own).operands());
        }
        let rows = tape.rates.iter().map(|rate| union(&reads, rate.series().collect()));
        let elimination = Elimination::new(rows.collect())?;

        let shown = BTreeSet::from_iter(tape.shown(watched));
        let radicand = |&own: &usize| match *tape.operation(own) {
            Operation::Function { function, x, .. } => function.is_root().then_some(x),
            _ => None,
        };
        Some(Self {
            shows_state: shown.iter().any(|&k| k >= count && !reads[k].is_empty()),
            radicands: tape.timed.iter().filter_map(radicand).collect(),
            price: price(tape, shown.len(), &elimination),
            is_plain: (0..count).map(|variable| shown.contains(&variable)).collect(),
            shown: shown.into_iter().filter(|&k| k >= count && tape.degrees[k] > 0).collect(),
            fixed: (tape.first_result..reads.len()).filter(|&k| tape.degrees[k] == 0).collect(),
            elimination,
        })
    }
}

/// From rough counts of the operations in each kind of step.
fn price(tape: &Tape, shown: usize, elimination: &Elimination) -> f64 {
    const ITERATIONS: usize = 5;
    let Tape { timed, moving, .. } = tape;
    let sum = |series: &[usize], weight: fn(&Operation) -> usize| -> usize {
        series.iter().map(|&own| weight(tape.operation(own))).sum()
    };
    let of_series = |operation: &Operation| match operation {
        Operation::Sum(_) | Operation::Select { .. } => 20 * operation.operands().len(),
        Operation::Product { .. } | Operation::Quotient { .. } | Operation::Function { .. } => 150,
    };
    let of_values = |operation: &Operation| operation.operands().len();
    let (count, terms) = (tape.rates.len(), tape.rates.iter().flat_map(|x| x.series()).count());
    let explicit = 300 + sum(timed, of_series) + sum(moving, of_series) + 20 * terms + 50 * count;
    let rates = sum(moving, of_values) + terms;
    let iteration = 8 * rates + 200 * count + 16 * elimination.entries;
    let setup = 16 * sum(timed, of_values) + count * rates + 20 * elimination.updates;
    (600 + setup + 150 * (count + shown) + ITERATIONS * iteration) as f64 / explicit as f64
}
