//! From text to a value, and back to text.

use fastrand::Rng;

use super::{Expr, Graph, Unit};

/// With every name at 3.
fn value(text: &str) -> f64 {
    let expr: Expr = text.parse().unwrap();
    assert_eq!(expr.to_string().parse(), Ok(expr.clone()), "{text} printed as {expr}");
    expr.evaluate(&|_| 3.0)
}

fn error(text: &str) -> String {
    let lowered = |expr: Expr| expr.lower_with(&mut Graph::default(), Unit::Years, &|_, _| None);
    text.parse().map_or_else(|e| format!("{e}"), |expr| lowered(expr).unwrap_err().to_string())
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
fn logic_binds_as_in_python() {
    assert_eq!(value("x > 2 > 1"), 1.0);
    assert_eq!(value("(x > 2) > 1"), 0.0);
    assert_eq!(value("1 < x <= 3 != 4"), 1.0);
    assert_eq!(value("not x + 1 == 3"), 1.0);
    assert_eq!(value("1 or 0 and 0"), 1.0);
    assert_eq!(value("not 0 and 0"), 0.0);
    assert_eq!(value("(2 and x) + (0 or x)"), 2.0);
    assert_eq!(value("if(x >= 3, mod(-1, x), log(-1)) + min(x, 2, 1) + max(abs(-x), 1)"), 6.0);
}

#[test]
fn no_word_is_reserved() {
    assert_eq!(value("not - and * or + if + min / sum"), -2.0);
    assert_eq!(value("not and and or or"), 1.0);
    assert_eq!(value("not years"), 3.0);
}

#[test]
fn units_convert_to_the_unit_of_time() {
    assert_eq!(value("1 / (7 days)"), 1.0 / (7.0 / 365.0));
    assert_eq!(value("1 / 1 week"), value("1 / (7 days)"));
    assert_eq!(value("x years"), 3.0);
    assert_eq!(value("(x + 70) days"), 0.2);
    assert_eq!(value("0.2 / day"), 0.2 / (1.0 / 365.0));
    let expr: Expr = "14 days + 1 week + 7 years".parse().unwrap();
    assert_eq!(expr.evaluate_in(Unit::Weeks, &|_| f64::NAN), 368.0);
}

#[test]
fn mistakes_name_a_remedy() {
    for (text, expected) in [
        ("1,5", "with a point"),
        ("exp(1,5)", "with a point"),
        ("2 x", "unexpected `x`"),
        ("3 months", "days, weeks or years"),
        ("(1 + 2", "never closed"),
        ("coss(1)", "did you mean `cos`?"),
        ("1 if x else 0", "if(condition, a, b)"),
        ("x && y", "as words"),
        ("S[age * 2]", "age + 1"),
        ("1e999", "finite"),
        ("", "ends too early"),
    ] {
        assert!(error(text).contains(expected), "{text}: {}", error(text));
    }
}

#[test]
fn depth_is_bounded() {
    for opening in ["(", "-", "not ", "f(", "sum(a in b, "] {
        assert!(error(&opening.repeat(50_000)).contains("nested"));
    }
    assert!(error(&format!("sum({}", "a in b, ".repeat(50_000))).contains("nested"));
    assert!(error(&["1"; 50_000].join("+")).contains("chains"));
    assert_eq!(value(&["1"; 900].join("+")), 900.0);
}

fn random_text(random: &mut Rng, depth: u32) -> String {
    let atoms = r#"x|2|not|and|or|in|sum|day|S[in - 1, 2, 'a b', "it's"]"#;
    let forms = "A + B|A - B|A * B|A / B|A ^ B|A < B|A >= B|A == B|A and B|A or B|not A|-A|+A|(A)\
                 |(A) days|min(A, B)|and(A, B)|sum(A, B)|sum(not in or, A)";
    let is_atom = depth == 0 || random.u8(..4) == 0;
    let choices = Vec::from_iter(if is_atom { atoms } else { forms }.split('|'));
    let part = |c, random: &mut Rng| match c {
        'A' | 'B' => random_text(random, depth - 1),
        c => c.to_string(),
    };
    random.choice(choices).unwrap().chars().map(|c| part(c, random)).collect()
}

#[test]
fn printed_text_parses_back() {
    let mut random = Rng::with_seed(1);
    let texts = (0..1000).map(|_| random_text(&mut random, 4));
    let parsed: Vec<Expr> = texts.filter_map(|text| text.parse().ok()).collect();
    assert!(parsed.len() > 200);
    parsed.into_iter().for_each(|expr| assert_eq!(expr.to_string().parse(), Ok(expr)));
}
