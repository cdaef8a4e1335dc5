//! Arithmetic expressions over named values, as users write them.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// An expression whose names are of type `N`: text when parsed, slots once bound.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr<N = String> {
    Number(f64),
    Name(N),
    Unary(Unary, Box<Expr<N>>),
    Binary(Binary, Box<Expr<N>>, Box<Expr<N>>),
    /// A duration, whose value is in years.
    InUnit(Unit, Box<Expr<N>>),
}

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Days,
    Weeks,
    Years,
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

    fn name(self) -> &'static str {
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

    fn symbol_and_precedence(self) -> (char, u8) {
        match self {
            Self::Add => ('+', 1),
            Self::Sub => ('-', 1),
            Self::Mul => ('*', 2),
            Self::Div => ('/', 2),
            Self::Pow => ('^', 4),
        }
    }
}

impl Unit {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "day" | "days" => Some(Self::Days),
            "week" | "weeks" => Some(Self::Weeks),
            "year" | "years" => Some(Self::Years),
            _ => None,
        }
    }

    pub fn days(self) -> f64 {
        match self {
            Self::Days => 1.0,
            Self::Weeks => 7.0,
            Self::Years => 365.0,
        }
    }

    pub fn to_years(self, count: f64) -> f64 {
        if self == Self::Years { count } else { count * self.days() / Self::Years.days() }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Days => "days",
            Self::Weeks => "weeks",
            Self::Years => "years",
        }
    }
}

impl<N> Expr<N> {
    pub fn evaluate(&self, value_of: &impl Fn(&N) -> f64) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Name(name) => value_of(name),
            Self::Unary(op, x) => op.apply(x.evaluate(value_of)),
            Self::Binary(op, x, y) => op.apply(x.evaluate(value_of), y.evaluate(value_of)),
            Self::InUnit(unit, count) => unit.to_years(count.evaluate(value_of)),
        }
    }

    /// The same expression with each name replaced by what `lookup` makes of it.
    pub fn bind<M, E>(&self, lookup: &mut impl FnMut(&N) -> Result<M, E>) -> Result<Expr<M>, E> {
        Ok(match self {
            Self::Number(value) => Expr::Number(*value),
            Self::Name(name) => Expr::Name(lookup(name)?),
            Self::Unary(op, x) => Expr::Unary(*op, x.bind(lookup)?.into()),
            Self::Binary(op, x, y) => {
                Expr::Binary(*op, x.bind(lookup)?.into(), y.bind(lookup)?.into())
            }
            Self::InUnit(unit, count) => Expr::InUnit(*unit, count.bind(lookup)?.into()),
        })
    }

    /// Every name, in reading order, repeats included.
    pub fn names(&self) -> impl Iterator<Item = &N> {
        self.parts().filter_map(|part| match part {
            Self::Name(name) => Some(name),
            _ => None,
        })
    }

    pub fn uses_units(&self) -> bool {
        self.parts().any(|part| matches!(part, Self::InUnit(..)))
    }

    fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let part = waiting.pop()?;
            match part {
                Self::Number(_) | Self::Name(_) => {}
                Self::Unary(_, x) | Self::InUnit(_, x) => waiting.push(x),
                Self::Binary(_, x, y) => waiting.extend([&**y, &**x]),
            }
            Some(part)
        })
    }

    fn precedence(&self) -> u8 {
        match self {
            Self::Binary(op, ..) => op.symbol_and_precedence().1,
            Self::Unary(Unary::Neg, _) | Self::InUnit(..) => 3,
            Self::Number(value) if value.is_sign_negative() => 3,
            _ => 5,
        }
    }
}

/// The canonical text: it parses back to the same value, whatever spacing was typed.
impl<N: fmt::Display> fmt::Display for Expr<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = |f: &mut fmt::Formatter<'_>, part: &Self, least: u8| {
            if part.precedence() < least { write!(f, "({part})") } else { write!(f, "{part}") }
        };
        match self {
            Self::Number(value) => f.write_str(format!("{value:?}").trim_end_matches(".0")),
            Self::Name(name) => write!(f, "{name}"),
            Self::Unary(Unary::Neg, x) => f.write_str("-").and_then(|()| operand(f, x, 4)),
            Self::Unary(op, x) => write!(f, "{}({x})", op.name()),
            Self::InUnit(unit, x) => operand(f, x, 5).and_then(|()| write!(f, " {}", unit.name())),
            Self::Binary(op, x, y) => {
                let (symbol, precedence) = op.symbol_and_precedence();
                operand(f, x, precedence + u8::from(*op == Binary::Pow))?;
                write!(f, " {symbol} ")?;
                operand(f, y, precedence + u8::from(*op != Binary::Pow))
            }
        }
    }
}

impl Serialize for Expr {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberOrText)
    }
}

struct NumberOrText;

impl de::Visitor<'_> for NumberOrText {
    type Value = Expr;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or an expression in quotes")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Expr, E> {
        if value.is_finite() {
            Ok(Expr::Number(value))
        } else {
            Err(E::custom(format!("{value} is not a finite number")))
        }
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Expr, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Expr, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Expr, E> {
        text.parse().map_err(E::custom)
    }
}

impl JsonSchema for Expr {
    fn schema_name() -> Cow<'static, str> {
        "Expression".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A number, or arithmetic over numbers and parameters, such as \"1 / (7 days)\".",
            "type": ["number", "string"],
        })
    }
}
