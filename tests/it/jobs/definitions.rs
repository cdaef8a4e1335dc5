//! `time_unit` and `[define]`.

use super::{assert_refused, assert_values, job};
use crate::support::parse;

const SIR: &str = "model = 'sir'\n[parameters]\ngamma = '1 / (5 days)'\ni = 1e-5\n";

#[test]
fn an_epidemic_is_the_same_in_every_unit_and_calendar() {
    let text = format!(
        "{SIR}t0 = 'start + 30 days'\nstart = 0\n[define]\n\
         beta = '0.3 / day * (1 + cos(2 * pi * t / period) / 3) * if(t - start < 10 weeks, 1, 0.9)'"
    );
    let size = job(&text, &[]).evaluate().unwrap().numbers("final_size").unwrap()[0];
    assert!((0.1..0.9).contains(&size));
    for change in ["time_unit=day", "time_unit=week", "start=2020"] {
        assert_values(&job(&text, &[change]), &[("final_size", size), ("R0", 1.35)]);
    }
}

#[test]
fn r0_determines_the_open_factor_of_a_definition() {
    let text = format!("{SIR}R0 = 1.5\n[define]\nbeta = 'b * (2 + sin(2 * pi * t))'");
    let built_in = job(SIR, &["R0=1.5", "epsilon=0.5", "forcing.beta.shape=sin"]);
    let size = built_in.evaluate().unwrap().numbers("final_size").unwrap()[0];
    let defined = job(&text, &["outputs=final_size,b"]);
    assert_values(&defined, &[("final_size", size), ("b", 1.5 * 73.0 / 2.0)]);
    assert_refused(parse(&text, "b=50"), &["with no value for b"]);
}

#[test]
fn epsilon_gives_a_defined_parameter_its_season_once() {
    let size =
        job(SIR, &["beta=110", "epsilon=0.5"]).evaluate().unwrap().numbers("final_size").unwrap()
            [0];
    for beta in ["110", "110 * (1 + epsilon * cos(2 * pi * t))"] {
        let defined = job(SIR, &[&format!("define.beta={beta}"), "epsilon=0.5"]);
        assert_values(&defined, &[("final_size", size)]);
        assert_eq!(defined.warnings(), [""; 0]);
    }
}

#[test]
fn in_a_starting_value_a_definition_is_read_at_t0() {
    let text = "model = 'sir'\n[parameters]\ngamma = 52\nbeta = 100\nepsilon = 0.5\nt0 = 0.5\n\
                [forcing.beta]\n[define]\ni = 'beta * t / 1000'\n\
                [measures]\nseed = { value = 'I', at = 't0' }";
    assert_values(&job(text, &[]), &[("seed", 0.025)]);
}

#[test]
fn a_measure_can_use_the_columns_of_a_trace_and_a_given_r0() {
    let text = format!(
        "{SIR}R0 = 2\n[measures]\ncases = {{ integral = 'incidence' }}\nleft = {{ final = 'R0 * S' }}\n\
         prevalence = {{ value = 'prevalence', at = 0 }}"
    );
    let size = job(SIR, &["R0=2"]).evaluate().unwrap().numbers("final_size").unwrap()[0];
    let expected = [("cases", size - 1e-5), ("left", 2.0 - 2.0 * size), ("prevalence", 1e-5)];
    assert_values(&job(&text, &[]), &expected);
}

#[test]
fn mistakes_are_refused() {
    for (definitions, expected) in [
        ("beta = 'a'\na = 'b'\nb = 'beta'", "beta -> a -> b -> beta"),
        ("beta = 'f(1)'\n'f(x, y)' = 'x'", "defined as f(x, y)"),
        ("beta = 'f(1)'\n'f(x)' = 'f(x + 1)'", "without end"),
        ("beta = 'f'\n'f(x)' = 'x'", "needs its arguments"),
        ("beta = 100\ngamma = 52", "both a definition and a parameter"),
        ("beta = 'contact * 2'\ncontacts = 50", "did you mean `contacts`?"),
    ] {
        assert_refused(parse(&format!("{SIR}[define]\n{definitions}"), ""), &[expected]);
    }
    for (event, expected) in [
        ("[events]\nat = 1", "[[events]]"),
        ("[[events]]\nat = [1, 2]", "give the list to a parameter"),
        ("[[events]]\nat = 2020-03-01", "axis of t0"),
        ("[[events]]\nset.S[age] = 1", "in quotes: "),
    ] {
        assert_refused(parse(&format!("{SIR}{event}"), ""), &[expected]);
    }
    assert_refused(parse(SIR, "beta=100*exp(-t)"), &["is the time", "[define]"]);
}
