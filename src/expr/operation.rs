//! The operations of arithmetic, and what it takes to interpret them.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Exp,
    Log,
    Sqrt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
}

// `libm` rather than the platform's functions, so that every node of a cluster gets the same bits.
impl Unary {
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Neg => -x,
            Self::Exp => libm::exp(x),
            Self::Log => libm::log(x),
            Self::Sqrt => x.sqrt(),
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Neg => "-",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Sqrt => "sqrt",
        }
    }
}

impl Binary {
    pub fn apply(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            Self::Pow => libm::pow(x, y),
        }
    }

    pub(super) fn symbol_and_precedence(self) -> (char, u8) {
        match self {
            Self::Add => ('+', 1),
            Self::Sub => ('-', 1),
            Self::Mul => ('*', 2),
            Self::Div => ('/', 2),
            Self::Pow => ('^', 4),
        }
    }
}

/// One meaning for every operation: on numbers, on intervals, on series. Expressions are only ever
/// interpreted by folding one of these over them, so none can overlook a new operation.
pub trait Algebra {
    type Value;

    fn number(&mut self, value: f64) -> Self::Value;

    fn unary(&mut self, op: Unary, x: &Self::Value) -> Self::Value;

    fn binary(&mut self, op: Binary, x: &Self::Value, y: &Self::Value) -> Self::Value;
}

/// Plain floating-point arithmetic.
pub struct Floats;

impl Algebra for Floats {
    type Value = f64;

    #[inline]
    fn number(&mut self, value: f64) -> f64 {
        value
    }

    #[inline]
    fn unary(&mut self, op: Unary, x: &f64) -> f64 {
        op.apply(*x)
    }

    #[inline]
    fn binary(&mut self, op: Binary, x: &f64, y: &f64) -> f64 {
        op.apply(*x, *y)
    }
}
