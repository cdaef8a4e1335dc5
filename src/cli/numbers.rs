//! Numbers typed after a flag, which may be expressions as in a job file.

use crate::error::{Error, Result};
use crate::expr::{Expr, Unit};

pub fn expression(flag: &str, text: &str) -> Result<Expr> {
    text.parse::<Expr>()
        .map_err(|error| Error::argument(format!("{flag} {text}: {}", error.cause), error.remedy))
}

/// The items of a list, which is not split at a comma within brackets.
pub fn items(list: &str) -> Vec<String> {
    let mut depth = 0;
    let items = list.split(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        c == ',' && depth <= 0
    });
    items.map(|item| item.trim().to_owned()).collect()
}

/// A finite number, such as `0.5`, `52/3` or `1/(7 days)`, whose units convert to `unit`.
pub fn number(flag: &str, text: &str, unit: Unit) -> Result<f64> {
    let value = expression(flag, text)?.evaluate_in(unit, &|_| f64::NAN);
    if value.is_finite() {
        return Ok(value);
    }
    let cause = format!("{flag} needs a finite number, and `{text}` is not one");
    Err(Error::argument(cause, "write it as 0.5, 1e-6 or 52/3"))
}
