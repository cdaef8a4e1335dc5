//! Random models against an independent solver. `benches/random.rs` is the long run of the same.

mod generator;
mod oracle;
mod program;
mod verdict;

use std::path::Path;
use std::sync::LazyLock;

use oracle::{Job, Oracle, Row, read_rows};
use program::{Program, write_point};
use verdict::{Verdict, judge};

use crate::support::{BINARY, project_file};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

static ORACLE: LazyLock<Oracle> = LazyLock::new(|| Oracle::build(Path::new(SCRATCH)));

/// A reference case with its first rows, as if a program had given the expected values.
fn reference(name: &str) -> (Job, Vec<Row>) {
    let path = project_file(&format!("tests/reference/{name}.toml"));
    let mut rows = read_rows(&Path::new(&path).with_extension("csv"));
    rows.truncate(3);
    for (column, _) in rows.iter_mut().flat_map(|row| &mut row.0) {
        *column = column.trim_start_matches("expected_").to_owned();
    }
    (Job::read(Path::new(&path)), rows)
}

#[test]
fn the_oracle_meets_the_reference_cases() {
    let names = "chikungunya own-births own-cholera own-two-groups ross seir sir-hard sir-outputs \
                 sir-table-linear sir-table-step sir-two-rates vector";
    for name in names.split_whitespace() {
        let (job, rows) = reference(name);
        let findings = judge(&ORACLE, &job, &rows);
        assert!(findings.len() >= rows.len(), "{name}");
        for finding in findings {
            assert_eq!(finding.verdict, Verdict::Right, "{name}: {finding}");
        }
    }
}

#[test]
fn a_wrong_value_and_a_needless_null_are_caught() {
    let (job, mut rows) = reference("sir-bulk");
    let off = rows[0].number("final_size").unwrap() + 1.2e-8;
    rows[0].0.insert(0, ("final_size".into(), off.to_string()));
    rows[1].0.insert(0, ("final_size".into(), String::new()));
    rows[1].0.push(("status".into(), "work_limit".into()));
    let findings = judge(&ORACLE, &job, &rows);
    let verdicts: Vec<Verdict> = findings.iter().map(|finding| finding.verdict).collect();
    assert_eq!(verdicts, [Verdict::Wrong, Verdict::NeedlessNull, Verdict::Right]);
}

#[test]
fn random_models_are_right() {
    // One on which the oracle decides every point.
    const SEED: u64 = 6;
    let (program, mut faults) = (Program(BINARY.into()), Vec::new());
    for number in 0..40 {
        let folder = Path::new(SCRATCH).join(format!("random/slice-{number}"));
        let job = generator::write_job(SEED, number, 4, &folder);
        let rows = program.solve(&job).unwrap_or_else(|error| panic!("{job:?}: {error}"));
        let findings = judge(&ORACLE, &Job::read(&job), &rows);
        assert!(findings.len() >= 4, "{job:?}");
        for finding in findings.iter().filter(|finding| finding.verdict != Verdict::Right) {
            let point = write_point(&job, finding.row, &format!("point-{}", finding.index));
            faults.push(format!("{}: {finding}", point.display()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
