//! The operations of arithmetic, and what it takes to interpret them.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    Tanh,
    Abs,
    Floor,
    /// exp(x) − 1 and log(1 + x), which keep their digits for a tiny x. Only a graph makes them.
    Expm1,
    Log1p,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    /// It has the sign of its right side.
    Mod,
    /// 1 if the left side is below the right, and otherwise 0.
    Less,
}

// `libm` rather than the platform's functions, so that every node of a cluster gets the same bits.
impl Unary {
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Neg => -x,
            Self::Exp => libm::exp(x),
            Self::Log => libm::log(x),
            Self::Sqrt => x.sqrt(),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tanh => libm::tanh(x),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Expm1 => libm::expm1(x),
            Self::Log1p => libm::log1p(x),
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
            // What is undefined must not pass for a number.
            Self::Min | Self::Max | Self::Less if x.is_nan() || y.is_nan() => f64::NAN,
            Self::Min => x.min(y),
            Self::Max => x.max(y),
            Self::Mod => match x % y {
                rest if rest * y < 0.0 => rest + y,
                rest => rest + 0.0,
            },
            Self::Less => f64::from(x < y),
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

    /// The first of the `branches` where the `condition` is not 0, and else the second. The branch
    /// that is not taken may be undefined.
    fn select(&mut self, condition: &Self::Value, branches: [&Self::Value; 2]) -> Self::Value;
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

    #[inline]
    fn select(&mut self, &condition: &f64, branches: [&f64; 2]) -> f64 {
        if condition.is_nan() { condition } else { *branches[usize::from(condition == 0.0)] }
    }
}
