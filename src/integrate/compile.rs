//! The algebra of Taylor series: folding it over an expression writes the expression on a tape.

use super::builder::{Builder, Form};
use super::series::ORDER;
use super::tape::{Corner, Function, Operation, Ramp, RampKind, Slope};
use crate::expr::{Algebra, Binary, Graph, NodeId, Unary};

/// Whole powers up to this are multiplied out, which also works where the base is zero.
const HIGHEST_PLAIN_POWER: f64 = 64.0;
/// A higher power of a small base has no low terms to show that it is about to leap.
pub const HIGHEST_GENTLE_POWER: f64 = 12.0;

impl Algebra for Builder<'_> {
    type Value = Form;

    fn number(&mut self, value: f64) -> Form {
        Form::constant(self.graph.number(value))
    }

    fn unary(&mut self, op: Unary, x: &Form) -> Form {
        if let Some(x) = x.as_constant() {
            return Form::constant(self.graph.unary(op, x));
        }
        let one = &Form::constant(Graph::ONE);
        match op {
            Unary::Neg => self.combine(Binary::Sub, &Form::constant(Graph::ZERO), x),
            Unary::Abs => {
                let (is_positive, negated) = (self.is_positive(x, true), self.unary(Unary::Neg, x));
                self.choose(is_positive, [x, &negated])
            }
            Unary::Floor => self.floor(x),
            Unary::Sqrt => {
                let half = self.graph.number(0.5);
                self.root(Function::Of(op), x, half)
            }
            Unary::Exp => {
                self.ramp(x, RampKind::Exponent);
                let power = self.smooth(Function::Of(op), x, |_, y| y.clone());
                // The exponential of a logarithm is a power, whose base may touch zero.
                let is_log = |operation: &Operation| {
                    matches!(
                        operation,
                        Operation::Function { function: Function::Of(Unary::Log), .. }
                    )
                };
                if self.operations.iter().any(is_log) {
                    self.is_positive(&power, false);
                }
                power
            }
            Unary::Expm1 => self.smooth(Function::Of(op), x, |tape, _| tape.unary(Unary::Exp, x)),
            Unary::Log => {
                self.smooth(Function::Of(op), x, |tape, _| tape.binary(Binary::Div, one, x))
            }
            Unary::Log1p => self.smooth(Function::Of(op), x, |tape, _| {
                let whole = tape.binary(Binary::Add, one, x);
                tape.binary(Binary::Div, one, &whole)
            }),
            Unary::Sin => {
                self.ramp(x, RampKind::Angle);
                self.smooth(Function::Of(op), x, |tape, _| tape.unary(Unary::Cos, x))
            }
            Unary::Cos => self.smooth(Function::Of(op), x, |tape, _| {
                let sin = tape.unary(Unary::Sin, x);
                tape.unary(Unary::Neg, &sin)
            }),
            Unary::Tanh => {
                self.ramp(x, RampKind::Exponent);
                self.smooth(Function::Of(op), x, |tape, y| {
                    let square = tape.binary(Binary::Mul, y, y);
                    tape.binary(Binary::Sub, one, &square)
                })
            }
        }
    }

    fn binary(&mut self, op: Binary, x: &Form, y: &Form) -> Form {
        use Binary::*;
        match (op, x.as_constant(), y.as_constant()) {
            (_, Some(x), Some(y)) => Form::constant(self.graph.binary(op, x, y)),
            (Add | Sub, ..) => self.combine(op, x, y),
            (Mul | Div, _, Some(y)) => self.scale(op, x, y),
            (Mul, Some(x), _) => self.scale(op, y, x),
            (Mul, ..) => {
                let ((a, x), (b, y)) = (self.multiple(x), self.multiple(y));
                let (x, y) = ((self.traits[x].degree, x), (self.traits[y].degree, y));
                let (left, right) = (x.min(y).1, x.max(y).1);
                let product =
                    self.emit(Operation::Product { left, right }, &[left, right], x.0 + y.0);
                Form::multiple(self.graph.mul(a, b), product)
            }
            (Div, ..) => {
                let (a, numerator) = match x.as_constant() {
                    Some(constant) => (constant, self.own_series(&Form::constant(Graph::ONE))),
                    None => self.multiple(x),
                };
                let (b, denominator) = self.multiple(y);
                let quotient = Operation::Quotient { numerator, denominator };
                Form::multiple(
                    self.graph.div(a, b),
                    self.emit(quotient, &[numerator, denominator], ORDER),
                )
            }
            (Pow, _, Some(exponent)) => self.power(x, exponent),
            (Pow, ..) => {
                let log = self.unary(Unary::Log, x);
                let exponent = self.binary(Mul, &log, y);
                self.unary(Unary::Exp, &exponent)
            }
            (Less, ..) => {
                let lead = self.combine(Sub, y, x);
                Form::series(self.is_positive(&lead, true))
            }
            (Min | Max, ..) => {
                let lead = self.combine(Sub, y, x);
                let y_leads = self.is_positive(&lead, true);
                self.choose(y_leads, if op == Min { [x, y] } else { [y, x] })
            }
            (Mod, ..) => {
                let quotient = self.binary(Div, x, y);
                let whole = self.floor(&quotient);
                let taken = self.binary(Mul, &whole, y);
                self.combine(Sub, x, &taken)
            }
        }
    }

    fn select(&mut self, condition: &Form, branches: [&Form; 2]) -> Form {
        let condition = self.condition(condition);
        self.choose(condition, branches)
    }
}

impl Builder<'_> {
    /// A series that is constant through a step, and 0 where `form` is.
    pub fn condition(&mut self, form: &Form) -> usize {
        let series = self.own_series(form);
        if self.traits[series].degree == 0 {
            return series;
        }
        let size = self.unary(Unary::Abs, form);
        self.is_positive(&size, false)
    }

    fn choose(&mut self, condition: usize, branches: [&Form; 2]) -> Form {
        let branches @ [a, b] = branches.map(|branch| self.own_series(branch));
        let degree = self.traits[a].degree.max(self.traits[b].degree);
        Form::series(self.emit(
            Operation::Select { condition, branches },
            &[condition, a, b],
            degree,
        ))
    }

    /// `is_switch` is false where x only bounds a function's domain, and may fade towards zero.
    fn is_positive(&mut self, x: &Form, is_switch: bool) -> usize {
        let x = self.own_series(x);
        if self.traits[x].degree > 0 {
            self.corners.insert(Corner {
                series: x,
                is_feedback: is_switch && self.traits[x].follows_state,
            });
        }
        self.emit(Operation::Function { function: Function::IsPositive, x, slope: None }, &[x], 0)
    }

    fn floor(&mut self, form: &Form) -> Form {
        let (function, x) = (Function::Of(Unary::Floor), self.own_series(form));
        let whole =
            Form::series(self.emit(Operation::Function { function, x, slope: None }, &[x], 0));
        let next = self.combine(Binary::Add, &whole, &Form::constant(Graph::ONE));
        for edge in [&whole, &next] {
            self.binary(Binary::Less, &Form::series(x), edge);
        }
        whole
    }

    fn ramp(&mut self, x: &Form, kind: RampKind) {
        let series = self.own_series(x);
        if self.traits[series].degree > 0 {
            self.ramps.insert(Ramp { series, kind });
        }
    }

    /// A function y of x, whose derivative is `slope` of y.
    fn smooth(
        &mut self,
        function: Function,
        x: &Form,
        slope: impl FnOnce(&mut Self, &Form) -> Form,
    ) -> Form {
        let (x, count) = (self.own_series(x), self.traits.len());
        let y = self.emit(Operation::Function { function, x, slope: None }, &[x], ORDER);
        if y >= count && self.traits[y].degree > 0 {
            let slope = slope(self, &Form::series(y));
            let (factor, series) = self.multiple(&slope);
            let factor = self.constant(factor);
            self.slopes.insert(y, Slope { series, factor });
        }
        Form::series(y)
    }

    fn power(&mut self, base: &Form, exponent: NodeId) -> Form {
        let (number, constant) = (self.graph.as_number(exponent), self.constant(exponent));
        if number.is_none_or(|power| power > HIGHEST_GENTLE_POWER) {
            self.ramp(base, RampKind::Base(constant));
        }
        let is_plain =
            |count: &f64| count.fract() == 0.0 && (1.0..=HIGHEST_PLAIN_POWER).contains(count);
        match number.filter(is_plain) {
            Some(count) => (1..count as u32)
                .fold(base.clone(), |power, _| self.binary(Binary::Mul, &power, base)),
            None => self.root(Function::Power(constant), base, exponent),
        }
    }

    /// A power that is not smooth where its base is zero.
    fn root(&mut self, function: Function, base: &Form, exponent: NodeId) -> Form {
        let x = self.own_series(base);
        let base = &Form::series(x);
        let power = self.smooth(function, base, |tape, y| {
            let quotient = tape.binary(Binary::Div, y, base);
            tape.scale(Binary::Mul, &quotient, exponent)
        });
        self.is_positive(base, false);
        // Where the base only touches zero, the series of the root runs on below it.
        if !matches!(self.operation(x), Some(Operation::Select { .. })) {
            self.is_positive(&power, false);
        }
        power
    }
}
