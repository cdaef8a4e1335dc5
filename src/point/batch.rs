//! A batch of points, held column by column.

use crate::expr::{Algebra, Binary, Floats, Leaf, Unary};
use crate::model::parameters::T0;
use crate::model::{Model, Slot};

/// One parameter's values across a batch.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Fixed(f64),
    Varying(Vec<f64>),
}

impl Values {
    #[inline]
    pub fn at(&self, row: usize) -> f64 {
        match self {
            Self::Fixed(value) => *value,
            Self::Varying(values) => values[row],
        }
    }
}

/// Arithmetic on a whole batch's values at once.
pub struct Columnwise;

impl Algebra for Columnwise {
    type Value = Values;

    fn number(&mut self, value: f64) -> Values {
        Values::Fixed(value)
    }

    fn unary(&mut self, op: Unary, x: &Values) -> Values {
        match x {
            Values::Fixed(x) => Values::Fixed(op.apply(*x)),
            Values::Varying(xs) => Values::Varying(xs.iter().map(|&x| op.apply(x)).collect()),
        }
    }

    fn binary(&mut self, op: Binary, x: &Values, y: &Values) -> Values {
        match (x, y) {
            (Values::Fixed(x), Values::Fixed(y)) => Values::Fixed(op.apply(*x, *y)),
            (Values::Varying(rows), _) | (_, Values::Varying(rows)) => {
                Values::Varying((0..rows.len()).map(|row| op.apply(x.at(row), y.at(row))).collect())
            }
        }
    }

    fn select(&mut self, condition: &Values, [a, b]: [&Values; 2]) -> Values {
        let at = |row| Floats.select(&condition.at(row), [&a.at(row), &b.at(row)]);
        let rows = |values: &Values| {
            if let Values::Varying(rows) = values { Some(rows.len()) } else { None }
        };
        match [condition, a, b].into_iter().find_map(rows) {
            Some(rows) => Values::Varying((0..rows).map(at).collect()),
            None => Values::Fixed(at(0)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    len: usize,
    columns: Vec<Values>,
}

impl Points {
    /// `columns` has one entry for each slot of the model's parameters.
    pub fn new(len: usize, columns: Vec<Values>) -> Self {
        Self { len, columns }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn column(&self, slot: Slot) -> &Values {
        &self.columns[slot]
    }

    pub fn set_column(&mut self, slot: Slot, values: Values) {
        self.columns[slot] = values;
    }

    /// The rows in which `slot` has a value; all of them if there is none.
    pub fn rows_with(&self, slot: Option<Slot>) -> Vec<usize> {
        (0..self.len)
            .filter(|&row| slot.is_none_or(|x| !self.columns[x].at(row).is_nan()))
            .collect()
    }

    /// Fills the slots by which the starting values read seasons and series at t0.
    pub fn read_starts(&mut self, model: &Model) {
        let mut point = Vec::new();
        for &(slot, leaf) in &model.starts {
            let at_start = |row| {
                self.read_row(row, &mut point);
                match leaf {
                    Leaf::Season(season) => model.seasons[season].factor(&point, point[T0]),
                    Leaf::Series(series) => model.series[series].value(&point, point[T0]),
                    _ => f64::NAN,
                }
            };
            self.columns[slot] = Values::Varying((0..self.len).map(at_start).collect());
        }
    }

    /// Replaces the contents of `point` with the values of one row.
    pub fn read_row(&self, row: usize, point: &mut Vec<f64>) {
        point.clear();
        point.extend(self.columns.iter().map(|column| column.at(row)));
    }
}
