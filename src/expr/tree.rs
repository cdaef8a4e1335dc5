//! Arithmetic expressions over named values, as users write them.

use std::fmt;

use super::unit::Unit;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(f64),
    Name(String),
    /// `E[age, 1]`
    Member(String, Vec<Index>),
    Negative(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// `a < b <= c`, which holds if each link does.
    Compared(Box<Expr>, Vec<(Comparison, Expr)>),
    /// A duration, whose value is in the job's unit of time.
    InUnit(Unit, Box<Expr>),
    /// Which function it is depends on the job, whose own names win.
    Call(String, Vec<Expr>),
    /// `sum(variable in stratum, term)`
    Sum {
        variable: String,
        stratum: String,
        term: Box<Expr>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Index {
    /// A stratum or the variable of a sum, and what is added to it.
    Name(String, i64),
    /// From 1.
    Position(i64),
    Label(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Add,
    Sub,
    Mul,
    Div,
    Pow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Below,
    AtMost,
    Above,
    AtLeast,
    Equal,
    Unequal,
}

/// How tightly a part holds together.
const NOT: u8 = 3;
const COMPARED: u8 = 4;
const SIGNED: u8 = 7;
const ATOM: u8 = 9;

impl Operator {
    fn symbol_and_precedence(self) -> (&'static str, u8) {
        match self {
            Self::Or => ("or", 1),
            Self::And => ("and", 2),
            Self::Add => ("+", 5),
            Self::Sub => ("-", 5),
            Self::Mul => ("*", 6),
            Self::Div => ("/", 6),
            Self::Pow => ("^", 8),
        }
    }
}

impl Comparison {
    fn symbol(self) -> &'static str {
        match self {
            Self::Below => "<",
            Self::AtMost => "<=",
            Self::Above => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        }
    }
}

impl Index {
    pub fn name(&self) -> Option<&String> {
        if let Self::Name(name, _) = self { Some(name) } else { None }
    }
}

impl Expr {
    /// Every name but those of functions and of sums' variables, in reading order, with repeats.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        let mut names = Vec::new();
        self.gather_names(&mut names);
        names.into_iter()
    }

    fn gather_names<'a>(&'a self, names: &mut Vec<&'a String>) {
        match self {
            Self::Name(name) => names.push(name),
            Self::Member(name, indices) => {
                names.extend([name].into_iter().chain(indices.iter().filter_map(Index::name)));
            }
            Self::Sum { variable, term, .. } => {
                names.extend(term.names().filter(|name| *name != variable));
            }
            _ => self.operands().into_iter().for_each(|operand| operand.gather_names(names)),
        }
    }

    pub fn uses_units(&self) -> bool {
        self.parts().any(|part| matches!(part, Self::InUnit(..)))
    }

    /// Whether it has nothing but numbers, names, units, + - * / ^, exp, log and sqrt.
    pub fn is_elementary(&self) -> bool {
        self.parts().all(|part| match part {
            Self::Number(_) | Self::Name(_) | Self::Negative(_) | Self::InUnit(..) => true,
            Self::Binary(op, ..) => !matches!(op, Operator::And | Operator::Or),
            Self::Call(name, _) => matches!(name.as_str(), "exp" | "log" | "sqrt"),
            Self::Member(..) | Self::Not(_) | Self::Compared(..) | Self::Sum { .. } => false,
        })
    }

    fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Name(_) | Self::Member(..) => Vec::new(),
            Self::Negative(x) | Self::Not(x) | Self::InUnit(_, x) => vec![x],
            Self::Sum { term, .. } => vec![term],
            Self::Binary(_, x, y) => vec![x, y],
            Self::Compared(x, rest) => {
                [&**x].into_iter().chain(rest.iter().map(|(_, y)| y)).collect()
            }
            Self::Call(_, arguments) => arguments.iter().collect(),
        }
    }

    fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || waiting.pop().inspect(|part| waiting.extend(part.operands())))
    }

    fn precedence(&self) -> u8 {
        match self {
            Self::Binary(op, ..) => op.symbol_and_precedence().1,
            Self::Not(_) => NOT,
            Self::Compared(..) => COMPARED,
            Self::Negative(_) | Self::InUnit(..) => SIGNED,
            Self::Number(value) if value.is_sign_negative() => SIGNED,
            Self::Number(_) | Self::Name(_) | Self::Member(..) => ATOM,
            Self::Call(..) | Self::Sum { .. } => ATOM,
        }
    }
}

/// The canonical text: it parses back to the same value, whatever spacing was typed. It is part of
/// a sweep's identity.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = |f: &mut fmt::Formatter<'_>, part: &Self, least: u8| {
            if part.precedence() < least { write!(f, "({part})") } else { write!(f, "{part}") }
        };
        match self {
            Self::Number(value) => f.write_str(format!("{value:?}").trim_end_matches(".0")),
            Self::Name(name) => write!(f, "{name}"),
            Self::Member(name, indices) => write!(f, "{name}[{}]", listed(indices)),
            Self::Call(name, arguments) => write!(f, "{name}({})", listed(arguments)),
            Self::Sum { variable, stratum, term } => {
                write!(f, "sum({variable} in {stratum}, {term})")
            }
            Self::Negative(x) => f.write_str("-").and_then(|()| operand(f, x, SIGNED + 1)),
            // Without brackets, `not -x` would be a difference of two names.
            Self::Not(x) => write!(f, "not ({x})"),
            Self::InUnit(unit, x) => {
                operand(f, x, ATOM).and_then(|()| write!(f, " {}", unit.name()))
            }
            Self::Binary(op, x, y) => {
                let (symbol, precedence) = op.symbol_and_precedence();
                operand(f, x, precedence + u8::from(*op == Operator::Pow))?;
                write!(f, " {symbol} ")?;
                operand(f, y, precedence + u8::from(*op != Operator::Pow))
            }
            Self::Compared(first, rest) => {
                operand(f, first, COMPARED + 1)?;
                rest.iter().try_for_each(|(comparison, next)| {
                    write!(f, " {} ", comparison.symbol())?;
                    operand(f, next, COMPARED + 1)
                })
            }
        }
    }
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name, 0) => write!(f, "{name}"),
            Self::Name(name, shift @ 1..) => write!(f, "{name} + {shift}"),
            Self::Name(name, shift) => write!(f, "{name} - {}", -shift),
            Self::Position(position) => write!(f, "{position}"),
            Self::Label(label) if label.contains('\'') => write!(f, "\"{label}\""),
            Self::Label(label) => write!(f, "'{label}'"),
        }
    }
}

fn listed(items: &[impl ToString]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}
