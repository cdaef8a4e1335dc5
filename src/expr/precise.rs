//! Arithmetic in which a small difference of large counts keeps its digits, and nothing underflows.

use std::f64::consts::LN_2;

use super::operation::{Algebra, Binary, Unary};

/// Below this a number keeps the rest of its smallness in its exponent. A product of three such
/// numbers is still a double.
pub const SHALLOWEST: f64 = f64::from_bits(((1023 - DEPTH) as u64) << 52);
const DEPTH: i32 = 330;
const BAND: i32 = 64;

/// (`value` + `rest`)·2^`exponent`, where `rest` is what rounding has left out of `value`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Precise {
    pub value: f64,
    pub rest: f64,
    pub exponent: i32,
}

impl From<f64> for Precise {
    fn from(value: f64) -> Self {
        Self::new(value, 0.0, 0)
    }
}

impl Precise {
    /// The exponent is made 0 unless the number is below [`SHALLOWEST`].
    #[inline]
    pub fn new(value: f64, rest: f64, exponent: i32) -> Self {
        if value == 0.0 || !value.is_finite() {
            return Self { value, rest: 0.0, exponent: 0 };
        }
        let number = Self { value, rest, exponent };
        if exponent == 0 && value.abs() >= SHALLOWEST {
            return number;
        }
        number.in_units((number.log2().saturating_add(DEPTH).div_euclid(BAND) * BAND).min(0))
    }

    /// The whole part of the logarithm of its size.
    pub fn log2(self) -> i32 {
        libm::ilogb(self.value).saturating_add(self.exponent)
    }

    #[inline]
    fn in_units(self, exponent: i32) -> Self {
        if exponent == self.exponent {
            return self;
        }
        let shifted = |x| libm::scalbn(x, self.exponent.saturating_sub(exponent));
        Self { value: shifted(self.value), rest: shifted(self.rest), exponent }
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        self.in_units(0).value
    }

    /// The logarithm of its size.
    pub fn log_size(self) -> f64 {
        libm::log(self.value.abs()) + f64::from(self.exponent) * LN_2
    }

    fn of_log(log: f64) -> Self {
        if !(-1e9..-200.0).contains(&log) {
            return libm::exp(log).into();
        }
        let twos = (log / LN_2).floor();
        Self::new(libm::exp(log - twos * LN_2), 0.0, twos as i32)
    }

    /// `large` + `small`, where rounding may have left `large` the smaller.
    #[inline]
    fn of_parts(large: f64, small: f64, exponent: i32) -> Self {
        let (value, rest) = if small.is_finite() { two_sum(large, small) } else { (large, 0.0) };
        Self::new(value, rest, exponent)
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        if self.value == 0.0 || other.value == 0.0 {
            return if self.value == 0.0 { other } else { self };
        }
        let exponent = self.exponent.max(other.exponent);
        let (x, y) = (self.in_units(exponent), other.in_units(exponent));
        let (sum, rest) = two_sum(x.value, y.value);
        Self::of_parts(sum, rest + (x.rest + y.rest), exponent)
    }

    #[inline]
    pub fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }

    fn negated(self) -> Self {
        Self { value: -self.value, rest: -self.rest, ..self }
    }

    fn times(self, other: Self) -> Self {
        let product = self.value * other.value;
        let rest = self.value.mul_add(other.value, -product)
            + (self.value * other.rest + self.rest * other.value);
        Self::of_parts(product, rest, self.exponent.saturating_add(other.exponent))
    }

    pub fn over(self, other: Self) -> Self {
        let quotient = self.value / other.value;
        let left =
            (-quotient).mul_add(other.value, self.value) + (self.rest - quotient * other.rest);
        Self::of_parts(quotient, left / other.value, self.exponent.saturating_sub(other.exponent))
    }

    fn is_below(self, other: Self) -> bool {
        // Times and thresholds that are equal as doubles stay equal.
        let exponent = if self.value == 0.0 {
            other.exponent
        } else if other.value == 0.0 {
            self.exponent
        } else {
            self.exponent.max(other.exponent)
        };
        self.in_units(exponent).value < other.in_units(exponent).value
    }
}

/// The rounded sum, and what rounding left out.
#[inline]
pub fn two_sum(x: f64, y: f64) -> (f64, f64) {
    let sum = x + y;
    let from_y = sum - x;
    (sum, (x - (sum - from_y)) + (y - from_y))
}

/// Sums, products and quotients to about 31 digits, and other operations to those of a double.
pub struct Precisely;

impl Algebra for Precisely {
    type Value = Precise;

    fn number(&mut self, value: f64) -> Precise {
        value.into()
    }

    fn unary(&mut self, op: Unary, &x: &Precise) -> Precise {
        use Unary::*;
        let is_tiny = x.exponent < 0;
        match op {
            Neg => x.negated(),
            Abs => {
                if x.value < 0.0 {
                    x.negated()
                } else {
                    x
                }
            }
            Exp => Precise::of_log(x.to_f64()),
            Log if x.value > 0.0 => (x.log_size() + x.rest / x.value).into(),
            Sqrt => Precise::new(x.value.sqrt(), 0.0, x.exponent / 2),
            Sin | Tanh | Expm1 | Log1p if is_tiny => x,
            Log => op.apply(x.value).into(),
            Sin | Cos | Tanh | Floor | Expm1 | Log1p => op.apply(x.to_f64()).into(),
        }
    }

    fn binary(&mut self, op: Binary, &x: &Precise, &y: &Precise) -> Precise {
        use Binary::*;
        match op {
            Min | Max | Less if x.value.is_nan() || y.value.is_nan() => f64::NAN.into(),
            Add => x.plus(y),
            Sub => x.minus(y),
            Mul => x.times(y),
            Div => x.over(y),
            Pow => match op.apply(x.to_f64(), y.to_f64()) {
                power if x.value > 0.0 && (x.exponent < 0 || power < SHALLOWEST) => {
                    Precise::of_log(y.to_f64() * x.log_size())
                }
                power => power.into(),
            },
            Min => {
                if y.is_below(x) {
                    y
                } else {
                    x
                }
            }
            Max => {
                if x.is_below(y) {
                    y
                } else {
                    x
                }
            }
            Mod => op.apply(x.to_f64(), y.to_f64()).into(),
            Less => f64::from(x.is_below(y)).into(),
        }
    }

    fn select(&mut self, &condition: &Precise, branches: [&Precise; 2]) -> Precise {
        if condition.value.is_nan() {
            condition
        } else {
            *branches[usize::from(condition.value == 0.0)]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::{Expr, Graph, Program, Unit};

    fn value(text: &str) -> f64 {
        let expr: Expr = text.parse().unwrap();
        let mut graph = Graph::default();
        let root = expr.lower_with(&mut graph, Unit::Years, &|graph, _| Some(graph.compartment(0)));
        Program::new(&graph, &[root.unwrap()]).fold(&mut Precisely, |_, _| Precise::from(8e9))[0]
            .to_f64()
    }

    #[test]
    fn a_small_difference_of_counts_keeps_its_digits() {
        assert!((value("N * (1 - (N - 0.3) / N)") - 0.3).abs() < 1e-16);
    }

    #[test]
    fn nothing_underflows() {
        // With N in them, the graph cannot work these out beforehand as doubles.
        assert!((value("log(sqrt(exp(-N / 2e6) * exp(-N / 4e6)))") + 3000.0).abs() < 1e-11);
        assert!((value("(exp(-N / 1e6) + exp(-N / 1e6)) / exp(-N / 1e6)") - 2.0).abs() < 1e-15);
    }
}
