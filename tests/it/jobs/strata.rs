//! `[strata]` and `[arrays]`, and the files that they name.

use super::{assert_refused, assert_values, job, with_data};
use crate::support::{Folder, parse};

/// The groups age at the rate 1, from all in the first.
const AGEING: &str = r#"
[strata]
age = ["0-4", "5-19", "20+"]
[model]
infected = ["I"]
initial = { "S[age]" = 0, "S['0-4']" = 1, "I[age]" = 0 }
flows = [
  { from = "S[age]", to = "I[age]", rate = "S[age] * sum(I)", infection = true },
  { from = "I[age]", rate = "I[age]" },
  { from = "S[age]", to = "S[age + 1]", rate = "S[age]" },
]
"#;
const MATRIX: &str = r#"
[arrays]
c = { over = ["age", "age"], file = "data.csv" }
[measures]
"row[age]" = "sum(b in age, c[age, b] * 10^(3 - b))"
"#;
const ROWS: [(&str, f64); 3] = [("row_0-4", 123.0), ("row_5-19", 456.0), ("row_20+", 789.0)];

#[test]
fn a_flow_off_the_end_is_left_out() {
    let text = format!("{AGEING}[measures]\n'S[age]' = {{ value = 'S[age]', at = 2 }}");
    let left = (-2.0_f64).exp();
    let expected = [("S_0-4", left), ("S_5-19", 2.0 * left), ("S_20+", 1.0 - 3.0 * left)];
    assert_values(&job(&text, &[]), &expected);
}

#[test]
fn an_event_can_move_each_group_up() {
    let text = AGEING.replace(r#"rate = "S[age]" }"#, "rate = 0 }")
        + "[[events]]\nat = 1\nevery = 1\nset = { 'S[age]' = 'if(age > 1, S[age - 1], 0.5)' }\n\
           [measures]\n'n[age]' = { value = 'S[age]', at = 2 }";
    assert_values(&job(&text, &[]), &[("n_0-4", 0.5), ("n_5-19", 0.5), ("n_20+", 1.0)]);
}

#[test]
fn a_matrix_is_read_as_it_was_saved() {
    for data in [
        "1,2,3\n4,5,6\n7,8,9\n",
        "age,0-4,5-19,20+\n0-4,1,2,3\n5-19,4,5,6\n20+,7,8,9\n",
        ";20+;0-4;5-19\r\n5-19;6,0;4;5\r\n20+;9;7;8\r\n0-4;3;1;2\r\n",
        "\"X0.4\" \"X5.19\" \"X20.\"\n\"0-4\" 1 2 3\n\"5-19\" 4 5 6\n\"20+\" 7 8 9\n",
        "5-19,0-4,20+\n5,4,6\n2,1,3\n8,7,9\n",
        ",0,1,2\n0,1,2,3\n1,4,5,6\n2,7,8,9\n",
        "0-4,5-19,note,20+,age,\n1,2,a guess,3,0-4,\n4,5,,6,5-19,\n7,8,,9,20+,\n",
        "V1,V2,V3\n1,2,3\n4,5,6\n7,8,9\n",
        "Contacts a day\n\nage,0-4,5-19,20+\n0-4,1,2,3\n5-19,4,5,6\n20+,7,8,9\n\nSource: made up\n",
    ] {
        println!("{data}");
        assert_values(&with_data(&format!("{AGEING}{MATRIX}"), data, &[]).unwrap(), &ROWS);
    }
    for (data, expected) in [
        ("age,0-4,5-19,20+\n0-4,1,2,3\n5-18,4,5,6\n20+,7,8,9\n", "`5-18` is not a member"),
        ("1,2,3\n4,5,6\n", "the array is 3 × 3"),
        ("1,2,3\n4,,6\n7,8,9\n", "no value"),
    ] {
        assert_refused(with_data(&format!("{AGEING}{MATRIX}"), data, &[]), &[expected]);
    }
}

#[test]
fn a_store_needs_no_matrix_file() {
    let folder = Folder::with_job(&format!("{AGEING}{MATRIX}"));
    folder.write("data.csv", "1,2,3\n4,5,6\n7,8,9\n");
    folder.run(&["run", "job.toml"]).exits(0);
    std::fs::remove_file(folder.path("data.csv")).unwrap();
    let row = folder.run(&["eval", "output/job.sqlite", "--json"]).exits(0).json();
    assert!(ROWS.iter().all(|&(name, value)| row[name] == value), "{row}");
}

#[test]
fn mistakes_are_refused() {
    for (expression, expected) in [
        ("S", "sum(S) for their total"),
        ("S[age]", "nothing says which member of `age`"),
        ("S[4]", "it has 3 members"),
        ("S['0-5']", "0-4"),
        ("S[1, 2]", "write it like S[age]"),
        ("sum(b in age, S[b + 1])", "falls off the end"),
        ("sum(b in ages, S[b])", "did you mean `age`?"),
    ] {
        let text = format!("{AGEING}[measures]\nx = {{ value = \"{expression}\", at = 1 }}");
        assert_refused(parse(&text, ""), &[expected]);
    }
}
