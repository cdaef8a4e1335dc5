//! Polynomials on [0, 1], given by their coefficients in ascending order.

/// Sign changes closer together than 2 to the minus this count as one.
const MAX_HALVINGS: u32 = 40;

pub fn evaluate(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// Calls `found` with each place where the polynomial changes sign, in ascending order.
///
/// In Bernstein form a polynomial has no more roots than its coefficients have sign changes, so
/// halving the interval finds even a pair of roots that sampling would step over.
pub fn sign_changes<const N: usize>(coefficients: &[f64; N], found: &mut impl FnMut(f64)) {
    let swing: f64 = coefficients[1..].iter().map(|term| term.abs()).sum();
    let bend: f64 = (2..N).map(|k| k as f64 * coefficients[k].abs()).sum();
    if coefficients[0].abs() > swing || !swing.is_finite() {
        return;
    }
    let starts_positive = coefficients[0] > 0.0;
    if coefficients[1].abs() <= bend {
        isolate(coefficients, bernstein(coefficients), 0.0, 0, found);
    } else if (evaluate(coefficients, 1.0) > 0.0) != starts_positive {
        found(root(coefficients, 0.0, 1.0, starts_positive));
    }
}

pub fn first_sign_change<const N: usize>(coefficients: &[f64; N]) -> Option<f64> {
    let mut first = None;
    sign_changes(coefficients, &mut |place| first = first.or(Some(place)));
    first
}

fn bernstein<const N: usize>(coefficients: &[f64; N]) -> [f64; N] {
    let mut form = *coefficients;
    let mut binomial = 1.0;
    for (k, entry) in form.iter_mut().enumerate().skip(1) {
        binomial *= (N - k) as f64 / k as f64;
        *entry /= binomial;
    }
    for round in 1..N {
        for k in (round..N).rev() {
            form[k] += form[k - 1];
        }
    }
    form
}

fn isolate<const N: usize>(
    coefficients: &[f64; N],
    form: [f64; N],
    from: f64,
    halvings: u32,
    found: &mut impl FnMut(f64),
) {
    let changes = form.windows(2).filter(|pair| (pair[0] > 0.0) != (pair[1] > 0.0)).count();
    let width = 1.0 / (1_u64 << halvings) as f64;
    if changes == 1 || (changes > 0 && halvings == MAX_HALVINGS) {
        found(root(coefficients, from, from + width, form[0] > 0.0));
    } else if changes > 1 {
        let (mut left, mut right) = (form, form);
        for (round, entry) in left.iter_mut().enumerate().skip(1) {
            for k in 0..N - round {
                right[k] = right[k].midpoint(right[k + 1]);
            }
            *entry = right[0];
        }
        isolate(coefficients, left, from, halvings + 1, found);
        isolate(coefficients, right, from + width / 2.0, halvings + 1, found);
    }
}

/// The one sign change between `low` and `high`, by Newton's method where that stays between them.
fn root(coefficients: &[f64], mut low: f64, mut high: f64, starts_positive: bool) -> f64 {
    let mut x = low;
    for _ in 0..100 {
        let horner = |(value, slope): (f64, f64), term: &f64| (value * x + term, slope * x + value);
        let (value, slope) = coefficients.iter().rev().fold((0.0, 0.0), horner);
        *(if (value > 0.0) == starts_positive { &mut low } else { &mut high }) = x;
        let is_inward = (slope < 0.0) == starts_positive;
        let newton =
            Some(x - value / slope).filter(|next| is_inward && (low..=high).contains(next));
        let next = newton.unwrap_or(low.midpoint(high));
        if (next - x).abs() <= 1e-15 * next || high <= 1e-18 {
            return next;
        }
        x = next;
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_close_pair_of_roots_is_found() {
        let [a, b, c] = [0.3, 0.30001, 0.9];
        let cubic = [-a * b * c, a * b + b * c + a * c, -(a + b + c), 1.0, 0.0, 0.0];
        let mut roots = Vec::new();
        sign_changes(&cubic, &mut |root| roots.push(root));
        assert_eq!(roots.len(), 3);
        assert!(roots.iter().zip([a, b, c]).all(|(root, exact)| (root - exact).abs() < 1e-10));
    }
}
