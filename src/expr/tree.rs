//! Arithmetic expressions over named values, as users write them.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::operation::{Algebra, Binary, Floats, Unary};
use super::unit::Unit;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(f64),
    Name(String),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    /// A duration, whose value is in years.
    InUnit(Unit, Box<Expr>),
}

impl Expr {
    /// The expression in `algebra`. In a [`Graph`](super::Graph), this lowers it to a node.
    /// `ratio` converts durations, as [`Unit::in_years`] does.
    pub fn fold<A: Algebra>(
        &self,
        algebra: &mut A,
        named: &impl Fn(&str) -> A::Value,
        ratio: &impl Fn(Unit) -> [f64; 2],
    ) -> A::Value {
        match self {
            Self::Number(value) => algebra.number(*value),
            Self::Name(name) => named(name),
            Self::Unary(op, x) => {
                let x = x.fold(algebra, named, ratio);
                algebra.unary(*op, &x)
            }
            Self::Binary(op, x, y) => {
                let (x, y) = (x.fold(algebra, named, ratio), y.fold(algebra, named, ratio));
                algebra.binary(*op, &x, &y)
            }
            Self::InUnit(unit, count) => {
                let count = count.fold(algebra, named, ratio);
                let [times, over] = ratio(*unit).map(|part| algebra.number(part));
                let product = algebra.binary(Binary::Mul, &count, &times);
                algebra.binary(Binary::Div, &product, &over)
            }
        }
    }

    pub fn evaluate(&self, value_of: &impl Fn(&str) -> f64) -> f64 {
        self.fold(&mut Floats, value_of, &Unit::in_years)
    }

    /// Every name, in reading order, repeats included.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.parts().filter_map(|part| if let Self::Name(name) = part { Some(name) } else { None })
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
            Self::Number(_) | Self::Name(_) | Self::Unary(..) => 5,
        }
    }
}

/// The canonical text: it parses back to the same value, whatever spacing was typed.
impl fmt::Display for Expr {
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
