//! Parses the expressions of a job that is known to be valid.

use toml::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(f64),
    Label(String),
    /// A name with its indices, if it has any.
    Name(String, Vec<Expr>),
    /// A function or an operator. `b in age` is the operator `in`.
    Call(String, Vec<Expr>),
}

/// From the loosest to the tightest. `not` and the minus sign stand before their operand.
const LEVELS: [&[&str]; 8] = [
    &["in"],
    &["or"],
    &["and"],
    &["not"],
    &["<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "/"],
    &["-"],
];
const PREFIX_LEVELS: [usize; 2] = [3, 7];
const UNITS: [&str; 6] = ["day", "days", "week", "weeks", "year", "years"];

impl Expr {
    pub fn parse(text: &str) -> Self {
        let mut parser = Parser(tokens(text));
        parser.0.reverse();
        let expr = parser.level(0);
        assert!(parser.0.is_empty(), "cannot read `{text}`");
        expr
    }

    pub fn of(value: &Value) -> Self {
        match value {
            Value::String(text) => Self::parse(text),
            _ => Self::Number(number(value)),
        }
    }

    /// The name and the indices or arguments of a key such as `S[age]` or `f(x)`.
    pub fn parts(&self) -> (&str, &[Expr]) {
        match self {
            Self::Name(name, items) | Self::Call(name, items) => (name, items),
            Self::Number(_) | Self::Label(_) => ("", &[]),
        }
    }
}

pub fn number(value: &Value) -> f64 {
    let number = value.as_float().or(value.as_integer().map(|n| n as f64));
    number.unwrap_or_else(|| panic!("{value} is not a number"))
}

fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let is_number = first.is_ascii_digit() || first == '.';
        let goes_on = |(at, c): (usize, char)| match first {
            '\'' => at == 1 || !rest[..at].ends_with('\''),
            '<' | '>' => at == 1 && c == '=',
            _ if is_number && "+-".contains(c) => rest[..at].ends_with('e'),
            _ if is_number => c.is_ascii_digit() || ".e".contains(c),
            _ => first.is_alphabetic() && (c.is_alphanumeric() || c == '_'),
        };
        let end = rest.char_indices().skip(1).find(|&next| !goes_on(next));
        let (token, after) = rest.split_at(end.map_or(rest.len(), |(at, _)| at));
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}

/// The tokens that are left, last first.
struct Parser<'a>(Vec<&'a str>);

impl Parser<'_> {
    fn take(&mut self, wanted: &[&str]) -> Option<String> {
        self.0.pop_if(|token| wanted.contains(token)).map(str::to_owned)
    }

    fn level(&mut self, level: usize) -> Expr {
        let Some(operators) = LEVELS.get(level) else { return self.power() };
        if PREFIX_LEVELS.contains(&level) {
            return match self.take(operators) {
                Some(operator) => Expr::Call(operator, vec![self.level(level)]),
                None => self.level(level + 1),
            };
        }
        let mut left = self.level(level + 1);
        while let Some(operator) = self.take(operators) {
            left = Expr::Call(operator, vec![left, self.level(level + 1)]);
        }
        left
    }

    fn power(&mut self) -> Expr {
        let base = self.atom();
        if let Some(unit) = self.take(&UNITS) {
            return Expr::Call("*".into(), vec![base, Expr::Name(unit, Vec::new())]);
        }
        match self.take(&["^"]) {
            Some(operator) => Expr::Call(operator, vec![base, self.level(LEVELS.len() - 1)]),
            None => base,
        }
    }

    fn atom(&mut self) -> Expr {
        let token = self.0.pop().expect("an operand");
        if token == "(" {
            self.items().remove(0)
        } else if token.starts_with('\'') {
            Expr::Label(token.trim_matches('\'').into())
        } else if !token.starts_with(char::is_alphabetic) {
            Expr::Number(token.parse().unwrap())
        } else if self.take(&["("]).is_some() {
            Expr::Call(token.into(), self.items())
        } else {
            let indices = self.take(&["["]).map(|_| self.items());
            Expr::Name(token.into(), indices.unwrap_or_default())
        }
    }

    /// What stands before the closing bracket.
    fn items(&mut self) -> Vec<Expr> {
        let mut items = vec![self.level(0)];
        while self.take(&[","]).is_some() {
            items.push(self.level(0));
        }
        self.take(&[")", "]"]).expect("a closing bracket");
        items
    }
}
