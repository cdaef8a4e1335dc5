//! Text to [`Expr`], by recursive descent with a bounded depth.

use std::str::FromStr;

use super::operation::{Binary, Unary};
use super::tree::Expr;
use super::unit::Unit;

/// Brackets, signs and powers nested deeper than this are refused.
const MAX_NESTING: usize = 64;
/// A chain such as a + b + c deepens the tree too, and every walk of the tree recurses.
const MAX_DEPTH: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}: {remedy}")]
pub struct SyntaxError {
    pub cause: String,
    pub remedy: &'static str,
}

/// Whether `text` can stand for a parameter or compartment in an expression.
pub fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len() && Unit::named(text).is_none()
}

fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let mantissa = text.bytes().take_while(|b| b.is_ascii_digit() || *b == b'.').count();
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']).filter(|_| mantissa > 0) else {
        return mantissa;
    };
    let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    match digits(unsigned) {
        0 => mantissa,
        count => text.len() - unsigned.len() + count,
    }
}

impl FromStr for Expr {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        let mut parser = Parser { rest: text.trim_start(), nesting: 0 };
        let tree = parser.sum()?;
        if parser.rest.is_empty() { Ok(tree.expr) } else { Err(parser.unexpected()) }
    }
}

struct Tree {
    expr: Expr,
    depth: usize,
}

type Parsed = Result<Tree, SyntaxError>;

impl Tree {
    fn leaf(expr: Expr) -> Self {
        Self { expr, depth: 1 }
    }

    fn wrap(self, outer: impl FnOnce(Box<Expr>) -> Expr) -> Parsed {
        if self.depth >= MAX_DEPTH {
            let cause = format!("the expression chains more than {MAX_DEPTH} operations");
            return Err(SyntaxError { cause, remedy: "group its terms in brackets" });
        }
        Ok(Self { expr: outer(self.expr.into()), depth: self.depth + 1 })
    }

    fn join(self, op: Binary, right: Self) -> Parsed {
        let left = Self { expr: self.expr, depth: self.depth.max(right.depth) };
        left.wrap(|left| Expr::Binary(op, left, right.expr.into()))
    }
}

struct Parser<'a> {
    rest: &'a str,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, spellings: &[&str]) -> bool {
        let found = spellings.iter().find(|spelling| self.rest.starts_with(**spelling));
        found.map(|spelling| self.take(spelling.len())).is_some()
    }

    fn sum(&mut self) -> Parsed {
        let mut tree = self.product()?;
        loop {
            let op = match () {
                () if self.eat(&["+"]) => Binary::Add,
                () if self.eat(&["-", "−"]) => Binary::Sub,
                () => return Ok(tree),
            };
            tree = tree.join(op, self.product()?)?;
        }
    }

    fn product(&mut self) -> Parsed {
        let mut tree = self.duration()?;
        loop {
            let op = match () {
                () if self.eat(&["*", "×", "·"]) => Binary::Mul,
                () if self.eat(&["/", "÷"]) => Binary::Div,
                () => return Ok(tree),
            };
            tree = tree.join(op, self.duration()?)?;
        }
    }

    /// A unit binds tighter than division, so `1 / 7 days` is a rate.
    fn duration(&mut self) -> Parsed {
        let count = self.signed()?;
        let length = name_length(self.rest);
        match Unit::named(&self.rest[..length]) {
            Some(unit) => {
                self.take(length);
                count.wrap(|count| Expr::InUnit(unit, count))
            }
            None => Ok(count),
        }
    }

    fn signed(&mut self) -> Parsed {
        if self.nesting > MAX_NESTING {
            let cause = format!("the expression is nested more than {MAX_NESTING} deep");
            return Err(SyntaxError { cause, remedy: "name some of its parts as parameters" });
        }
        self.nesting += 1;
        let tree = if self.eat(&["-", "−"]) {
            self.signed()?.wrap(|x| Expr::Unary(Unary::Neg, x))
        } else if self.eat(&["+"]) {
            self.signed()
        } else {
            self.power()
        };
        self.nesting -= 1;
        tree
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if self.eat(&["^", "**"]) { base.join(Binary::Pow, self.signed()?) } else { Ok(base) }
    }

    fn atom(&mut self) -> Parsed {
        if self.eat(&["("]) {
            return self.bracketed();
        }
        match (number_length(self.rest), name_length(self.rest)) {
            (0, 0) => Err(self.unexpected()),
            (0, length) => self.named(length),
            (length, _) => self.number(length),
        }
    }

    fn bracketed(&mut self) -> Parsed {
        let tree = self.sum()?;
        match () {
            () if self.eat(&[")"]) => Ok(tree),
            () if self.rest.is_empty() => {
                Err(SyntaxError { cause: "a bracket is never closed".into(), remedy: "add `)`" })
            }
            () => Err(self.unexpected()),
        }
    }

    fn number(&mut self, length: usize) -> Parsed {
        let text = self.take(length);
        match text.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Tree::leaf(Expr::Number(value))),
            _ => Err(SyntaxError {
                cause: format!("`{}` is not a finite number", shortened(text)),
                remedy: "write it like 0.25 or 1e-6",
            }),
        }
    }

    fn named(&mut self, length: usize) -> Parsed {
        let name = self.take(length);
        if let Some(unit) = Unit::named(name) {
            return Tree::leaf(Expr::Number(1.0)).wrap(|one| Expr::InUnit(unit, one));
        }
        if !self.eat(&["("]) {
            return Ok(Tree::leaf(Expr::Name(name.to_owned())));
        }
        let function = match name {
            "exp" => Unary::Exp,
            "log" | "ln" => Unary::Log,
            "sqrt" => Unary::Sqrt,
            _ => {
                let remedy = match name {
                    "sin" | "cos" => "seasons belong in a [forcing.NAME] section",
                    _ => "the functions are exp, log and sqrt, and a product needs `*`",
                };
                let cause = format!("`{}` is not a function", shortened(name));
                return Err(SyntaxError { cause, remedy });
            }
        };
        self.bracketed()?.wrap(|x| Expr::Unary(function, x))
    }

    fn unexpected(&self) -> SyntaxError {
        let Some(next) = self.rest.chars().next() else {
            let cause = "the expression ends too early".into();
            return SyntaxError { cause, remedy: "finish it with a number or a name" };
        };
        let remedy = match next {
            ',' => "write decimals with a point",
            ')' => "remove the bracket, or fill it",
            _ if self.rest.starts_with("month") => {
                "months differ in length; use days, weeks or years"
            }
            _ => "join numbers and names with + - * / or ^; the units are days, weeks and years",
        };
        SyntaxError { cause: format!("unexpected `{}`", shortened(self.rest)), remedy }
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(24) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> f64 {
        let expr: Expr = text.parse().unwrap();
        let canonical: Expr = expr.to_string().parse().unwrap();
        let x = |_: &str| 3.0;
        assert_eq!(canonical.evaluate(&x), expr.evaluate(&x), "{text} printed as {expr}");
        expr.evaluate(&x)
    }

    fn error(text: &str) -> String {
        text.parse::<Expr>().unwrap_err().to_string()
    }

    #[test]
    fn arithmetic_follows_the_usual_precedence() {
        assert_eq!(value("1 + 2 * x ^ 2"), 19.0);
        assert_eq!(value("-x ^ 2"), -9.0);
        assert_eq!(value("(-x) ^ 2"), 9.0);
        assert_eq!(value("2 ^ x ** 2"), 512.0);
        assert_eq!(value("2 ^ -1"), 0.5);
        assert_eq!(value("10 - (x - 1) - 1"), 7.0);
        assert_eq!(value("12 / (x * 2) ÷ 2"), 1.0);
        assert_eq!(value("sqrt(exp(log(1)) + x) × 1.5e1"), 30.0);
    }

    #[test]
    fn units_convert_to_years() {
        assert_eq!(value("1 / (7 days)"), 1.0 / (7.0 / 365.0));
        assert_eq!(value("1 / 1 week"), value("1 / (7 days)"));
        assert_eq!(value("x years"), 3.0);
        assert_eq!(value("(x + 70) days"), 0.2);
        assert_eq!(value("0.2 / day"), 0.2 / (1.0 / 365.0));
    }

    #[test]
    fn mistakes_name_a_remedy() {
        assert!(error("1,5").contains("with a point"));
        assert!(error("2 x").contains("unexpected `x`"));
        assert!(error("3 months").contains("days, weeks or years"));
        assert!(error("(1 + 2").contains("never closed"));
        assert!(error("cos(t)").contains("[forcing.NAME]"));
        assert!(error("1e999").contains("finite"));
        assert!(error("").contains("ends too early"));
    }

    #[test]
    fn depth_is_bounded() {
        assert!(error(&"(".repeat(50_000)).contains("nested"));
        assert!(error(&"-".repeat(50_000)).contains("nested"));
        assert!(error(&["1"; 50_000].join("+")).contains("chains"));
        assert_eq!(value(&["1"; 900].join("+")), 900.0);
    }
}
