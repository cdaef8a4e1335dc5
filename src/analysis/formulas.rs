//! The measures that are arithmetic over parameters and other columns.

use crate::expr::{Leaves, Program};
use crate::model::{Model, Slot};
use crate::point::{Output, Points, Producer, Question, Results, Values};

pub struct Formulas {
    /// Each with its column.
    programs: Vec<(usize, Program)>,
    /// The slot by which formulas read a column, and that column.
    operands: Vec<(Slot, usize)>,
    /// How many of the columns were asked for.
    asked: usize,
}

impl Formulas {
    pub fn new(model: &Model, question: &Question) -> Self {
        let program = |(column, output): (usize, &Output)| match output.producer {
            Producer::Formula(node) => Some((column, Program::new(&model.graph, &[node]))),
            _ => None,
        };
        let all = question.with_operands(model);
        let columns = Output::operands(model).filter_map(|output| all.column(output.producer));
        Self {
            programs: question.outputs.iter().enumerate().filter_map(program).collect(),
            operands: model.operands.iter().map(|&(slot, _)| slot).zip(columns).collect(),
            asked: question.outputs.len(),
        }
    }

    /// Fills their columns from the others, and drops those that only they needed.
    pub fn solve(&self, mut points: Points, results: &mut Results) {
        for &(slot, column) in &self.operands {
            points.set_column(slot, Values::Varying(results.columns[column].clone()));
        }
        results.columns.truncate(self.asked);
        let (mut point, mut scratch) = (Vec::new(), Vec::new());
        for row in (0..points.len()).take_while(|_| !self.programs.is_empty()) {
            points.read_row(row, &mut point);
            for (column, program) in &self.programs {
                let leaves = Leaves { point: &point, ..Leaves::default() };
                let value = program.run(leaves, &mut scratch).next().unwrap_or(f64::NAN);
                // A null that is handed on is no new failure.
                if value.is_finite() || !program.parameters().any(|slot| point[slot].is_nan()) {
                    results.record(*column, row, Ok(value));
                }
            }
        }
    }
}
