//! Numbers typed after a flag, which may be expressions as in a job file.

use crate::error::{Error, Result};
use crate::expr::Expr;

pub fn expression(flag: &str, text: &str) -> Result<Expr> {
    text.parse::<Expr>()
        .map_err(|error| Error::argument(format!("{flag} {text}: {}", error.cause), error.remedy))
}

/// A finite number, such as `0.5`, `52/3` or `1/(7 days)`.
pub fn number(flag: &str, text: &str) -> Result<f64> {
    let value = expression(flag, text)?.evaluate(&|_| f64::NAN);
    if value.is_finite() {
        return Ok(value);
    }
    let cause = format!("{flag} needs a finite number, and `{text}` is not one");
    Err(Error::argument(cause, "write it as 0.5, 1e-6 or 52/3"))
}
