//! Numbers as a reader wants to see them.

/// `value` to at most `digits` significant digits, with an exponent only where it saves zeros.
pub fn short(value: f64, digits: usize) -> String {
    let rounded = round(value, digits);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// The double nearest to `value` written with `digits` significant digits.
pub(super) fn round(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_a_person_would() {
        assert_eq!(short(0.1 + 0.2, 6), "0.3");
        assert_eq!(short(52.0 / 3.0, 4), "17.33");
        assert_eq!(short(1e-6, 4), "1e-6");
        assert_eq!(short(-0.0, 4), "0");
        assert_eq!(short(785_000.0, 4), "785000");
    }
}
