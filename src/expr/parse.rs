//! Text to [`Expr`], by recursive descent with a bounded depth.
//!
//! No word is reserved: `and`, `or`, `not` and `in` are names wherever a name makes sense.

use std::str::FromStr;

use super::scan::{Scanner, SyntaxError, is_name};
use super::tree::{Comparison, Expr, Index, Operator};
use super::unit::Unit;

/// Brackets, signs and powers nested deeper than this are refused.
const MAX_NESTING: usize = 64;
/// A chain such as a + b + c deepens the tree too, and every walk of the tree recurses.
const MAX_DEPTH: usize = 1000;

/// A sign comes before any that it starts with.
const COMPARISONS: [(Comparison, &[&str]); 6] = [
    (Comparison::AtMost, &["<=", "≤"]),
    (Comparison::AtLeast, &[">=", "≥"]),
    (Comparison::Below, &["<"]),
    (Comparison::Above, &[">"]),
    (Comparison::Equal, &["=="]),
    (Comparison::Unequal, &["!=", "≠"]),
];
const MINUS: &[&str] = &["-", "−"];

impl FromStr for Expr {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        let mut parser = Parser { text: Scanner { rest: text.trim_start() }, nesting: 0 };
        let tree = parser.either()?;
        if parser.text.rest.is_empty() { Ok(tree.expr) } else { Err(parser.text.unexpected()) }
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

    /// `expr`, whose deepest part is as deep as `below`.
    fn above(below: usize, expr: Expr) -> Parsed {
        if below >= MAX_DEPTH {
            let cause = format!("the expression chains more than {MAX_DEPTH} operations");
            return Err(SyntaxError { cause, remedy: "group its terms in brackets" });
        }
        Ok(Self { expr, depth: below + 1 })
    }

    fn wrap(self, outer: impl FnOnce(Box<Expr>) -> Expr) -> Parsed {
        Self::above(self.depth, outer(self.expr.into()))
    }

    fn join(self, op: Operator, right: Self) -> Parsed {
        let joined = Expr::Binary(op, self.expr.into(), right.expr.into());
        Self::above(self.depth.max(right.depth), joined)
    }
}

struct Parser<'a> {
    text: Scanner<'a>,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.nesting > MAX_NESTING {
            let cause = format!("the expression is nested more than {MAX_NESTING} deep");
            return Err(SyntaxError { cause, remedy: "name some of its parts under [define]" });
        }
        self.nesting += 1;
        let tree = inner(self);
        self.nesting -= 1;
        tree
    }

    /// Operands that are joined from the left, for as long as an `operator` follows.
    fn chain(
        &mut self,
        operand: fn(&mut Self) -> Parsed,
        operator: fn(&mut Scanner<'a>) -> Option<Operator>,
    ) -> Parsed {
        let mut tree = operand(self)?;
        while let Some(op) = operator(&mut self.text) {
            tree = tree.join(op, operand(self)?)?;
        }
        Ok(tree)
    }

    fn either(&mut self) -> Parsed {
        self.chain(Self::both, |text| text.eat_word("or").then_some(Operator::Or))
    }

    fn both(&mut self) -> Parsed {
        self.chain(Self::negation, |text| text.eat_word("and").then_some(Operator::And))
    }

    fn negation(&mut self) -> Parsed {
        let mut after = self.text;
        let starts_operand = |text: Scanner<'_>| match text.next_word() {
            "" => text.rest.starts_with('(') || text.number_length() > 0,
            word => is_name(word) && !matches!(word, "and" | "or"),
        };
        if !(after.eat_word("not") && starts_operand(after)) {
            return self.comparison();
        }
        self.text = after;
        self.nested(Self::negation)?.wrap(Expr::Not)
    }

    fn comparison(&mut self) -> Parsed {
        let first = self.sum()?;
        let (mut depth, mut rest) = (first.depth, Vec::new());
        while let Some((sign, _)) = COMPARISONS.iter().find(|(_, signs)| self.text.eat(signs)) {
            let next = self.sum()?;
            depth = depth.max(next.depth);
            rest.push((*sign, next.expr));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Tree::above(depth, Expr::Compared(first.expr.into(), rest))
    }

    fn sum(&mut self) -> Parsed {
        self.chain(Self::product, |text| match () {
            () if text.eat(&["+"]) => Some(Operator::Add),
            () => text.eat(MINUS).then_some(Operator::Sub),
        })
    }

    fn product(&mut self) -> Parsed {
        self.chain(Self::duration, |text| match () {
            () if text.eat(&["*", "×", "·"]) => Some(Operator::Mul),
            () => text.eat(&["/", "÷"]).then_some(Operator::Div),
        })
    }

    /// A unit binds tighter than division, so `1 / 7 days` is a rate.
    fn duration(&mut self) -> Parsed {
        let count = self.signed()?;
        let Some(unit) = Unit::named(self.text.next_word()) else { return Ok(count) };
        self.text.word();
        count.wrap(|count| Expr::InUnit(unit, count))
    }

    fn signed(&mut self) -> Parsed {
        self.nested(|parser| match () {
            () if parser.text.eat(MINUS) => parser.signed()?.wrap(Expr::Negative),
            () if parser.text.eat(&["+"]) => parser.signed(),
            () => parser.power(),
        })
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        match self.text.eat(&["^", "**"]) {
            true => base.join(Operator::Pow, self.signed()?),
            false => Ok(base),
        }
    }

    fn atom(&mut self) -> Parsed {
        if self.text.eat(&["("]) {
            let tree = self.either()?;
            return self.text.close(")").map(|()| tree);
        }
        if self.text.number_length() > 0 {
            return Ok(Tree::leaf(Expr::Number(self.text.number()?)));
        }
        let name = self.text.word().ok_or_else(|| self.text.unexpected())?;
        match Unit::named(name) {
            Some(unit) => Tree::leaf(Expr::Number(1.0)).wrap(|one| Expr::InUnit(unit, one)),
            None if self.text.eat(&["("]) => self.call(name),
            None if self.text.eat(&["["]) => self.member(name),
            None => Ok(Tree::leaf(Expr::Name(name.to_owned()))),
        }
    }

    fn call(&mut self, name: &str) -> Parsed {
        if name == "not" {
            let cause = "`not` binds more loosely than what stands before it".into();
            return Err(SyntaxError { cause, remedy: "write (not ...) in brackets" });
        }
        if let Some(range) = (name == "sum").then(|| self.range()).flatten() {
            let tree = self.summed(range)?;
            return self.text.close(")").map(|()| tree);
        }
        let (mut depth, mut arguments) = (0, Vec::new());
        while arguments.is_empty() || self.text.eat(&[","]) {
            let argument = self.either()?;
            depth = depth.max(argument.depth);
            arguments.push(argument.expr);
        }
        self.text.close(")")?;
        Tree::above(depth, Expr::Call(if name == "ln" { "log" } else { name }.into(), arguments))
    }

    /// `b in age,`
    fn range(&mut self) -> Option<[String; 2]> {
        let mut text = self.text;
        let variable = text.word().filter(|_| text.eat_word("in"))?;
        let stratum = text.word().filter(|_| text.eat(&[","]))?;
        self.text = text;
        Some([variable, stratum].map(str::to_owned))
    }

    fn summed(&mut self, [variable, stratum]: [String; 2]) -> Parsed {
        let term = match self.range() {
            Some(inner) => self.nested(|parser| parser.summed(inner))?,
            None => self.either()?,
        };
        term.wrap(|term| Expr::Sum { variable, stratum, term })
    }

    fn member(&mut self, name: &str) -> Parsed {
        let mut indices = Vec::new();
        while indices.is_empty() || self.text.eat(&[","]) {
            indices.push(self.index().ok_or_else(|| SyntaxError {
                cause: format!("`{name}` has an index that cannot be read"),
                remedy: "write an index as age, age + 1, 2 or 'adult'",
            })?);
        }
        self.text.close("]")?;
        Ok(Tree::leaf(Expr::Member(name.to_owned(), indices)))
    }

    fn index(&mut self) -> Option<Index> {
        let text = &mut self.text;
        let index = if let Some(label) = text.quoted() {
            Index::Label(label.to_owned())
        } else if let Some(name) = text.word() {
            let shift = match () {
                () if text.eat(&["+"]) => text.whole_number()?,
                () if text.eat(MINUS) => -text.whole_number()?,
                () => 0,
            };
            Index::Name(name.to_owned(), shift)
        } else {
            Index::Position(text.whole_number()?)
        };
        (text.rest.is_empty() || text.rest.starts_with([',', ']'])).then_some(index)
    }
}
