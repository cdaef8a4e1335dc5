//! Cutting the text of an expression into names, numbers and signs.

use super::unit::Unit;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}: {remedy}")]
pub struct SyntaxError {
    pub cause: String,
    pub remedy: &'static str,
}

/// Whether `text` can stand for a parameter or compartment in an expression.
pub fn is_name(text: &str) -> bool {
    !text.is_empty() && Scanner { rest: text }.next_word() == text && Unit::named(text).is_none()
}

/// The text that is yet to be read. It never starts with a space.
#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    pub rest: &'a str,
}

impl<'a> Scanner<'a> {
    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    pub fn eat(&mut self, spellings: &[&str]) -> bool {
        let found = spellings.iter().find(|spelling| self.rest.starts_with(**spelling));
        found.map(|spelling| self.take(spelling.len())).is_some()
    }

    /// Empty if no word comes next.
    pub fn next_word(&self) -> &'a str {
        if !self.rest.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return "";
        }
        self.rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default()
    }

    pub fn word(&mut self) -> Option<&'a str> {
        Some(self.take(self.next_word().len())).filter(|word| !word.is_empty())
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.next_word() == word && self.word().is_some()
    }

    /// The length of the number that comes next, which is 0 if none does.
    pub fn number_length(&self) -> usize {
        let text = self.rest;
        let mantissa = text.bytes().take_while(|b| b.is_ascii_digit() || *b == b'.').count();
        let exponent = text[mantissa..].strip_prefix(['e', 'E']).filter(|_| mantissa > 0);
        let Some(exponent) = exponent else { return mantissa };
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        match unsigned.bytes().take_while(u8::is_ascii_digit).count() {
            0 => mantissa,
            digits => text.len() - unsigned.len() + digits,
        }
    }

    pub fn number(&mut self) -> Result<f64, SyntaxError> {
        let text = self.take(self.number_length());
        text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| SyntaxError {
            cause: format!("`{}` is not a finite number", shortened(text)),
            remedy: "write it like 0.25 or 1e-6",
        })
    }

    pub fn whole_number(&mut self) -> Option<i64> {
        self.take(self.number_length()).parse::<u32>().ok().map(i64::from)
    }

    /// Text in single or double quotes.
    pub fn quoted(&mut self) -> Option<&'a str> {
        let quote = self.rest.chars().next().filter(|c| matches!(c, '\'' | '"'))?;
        let (text, _) = self.rest[1..].split_once(quote)?;
        self.take(text.len() + 2);
        Some(text)
    }

    pub fn close(&mut self, bracket: &str) -> Result<(), SyntaxError> {
        match () {
            () if self.eat(&[bracket]) => Ok(()),
            () if self.rest.is_empty() => Err(SyntaxError {
                cause: "a bracket is never closed".into(),
                remedy: if bracket == ")" { "add `)`" } else { "add `]`" },
            }),
            () => Err(self.unexpected()),
        }
    }

    pub fn unexpected(&self) -> SyntaxError {
        let Some(next) = self.rest.chars().next() else {
            let cause = "the expression ends too early".into();
            return SyntaxError { cause, remedy: "finish it with a number or a name" };
        };
        let remedy = match next {
            ',' => "write decimals with a point",
            ')' | ']' => "remove the bracket, or fill it",
            '=' => "compare with <, <=, >, >= or ==",
            '&' | '|' | '!' => "write `and`, `or` and `not` as words",
            '%' => "write a remainder as mod(x, y), and 5% as 0.05",
            '\'' | '"' => {
                "a label belongs in square brackets, as in S['adult']; compare an index with its position"
            }
            _ if next == '?' || self.next_word() == "if" => "write if(condition, a, b)",
            _ if self.next_word() == "for" => "write a sum as sum(b in age, I[b])",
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
