//! Every case in tests/reference, against the bounds in its README.

use episweep::job::{Column, Job, Table};

use crate::support::project_file;

fn allowed_error(output: &str, expected: f64) -> f64 {
    match output {
        "final_size" | "final_size_constant" | "lower_bound" => 1e-8,
        "R0" | "R0_averaged" | "R_apparent" | "beta" => 1e-8 * expected.abs(),
        "growth_rate" | "extinction_probability" | "peak_prevalence" => {
            1e-8 * expected.abs().max(1.0)
        }
        "reproductive_value" => 1e-8 * expected.abs(),
        "peak_time" => 1e-6,
        "waves" => 0.0,
        _ => panic!("no bound is set for `{output}`"),
    }
}

fn numbers(column: &Column) -> Vec<f64> {
    match column {
        Column::Float(values) => values.clone(),
        Column::Integer(values) => {
            values.iter().map(|x| x.map_or(f64::NAN, |x| x as f64)).collect()
        }
        _ => panic!("not a column of numbers"),
    }
}

/// Describes every value that is out of bounds, and every row that failed.
fn faults(table: &Table) -> Vec<String> {
    let expectations = table
        .columns()
        .filter_map(|(name, column)| Some((name.strip_prefix("expected_")?, column)));
    let expectations: Vec<_> = expectations.collect();
    assert!(!expectations.is_empty());
    let mut faults = Vec::new();
    for (output, expected) in expectations {
        let actual = numbers(table.column(output).expect(output));
        for (row, (actual, expected)) in actual.into_iter().zip(numbers(expected)).enumerate() {
            let is_within = (actual - expected).abs() <= allowed_error(output, expected);
            if !is_within {
                faults.push(format!("line {}: {output} is {actual}, not {expected}", row + 2));
            }
        }
    }
    let Some(Column::Text(statuses)) = table.column("status") else { panic!("no status") };
    let failed = statuses.iter().zip(2..).filter(|(status, _)| status.as_deref() != Some("ok"));
    faults.extend(failed.map(|(status, line)| format!("line {line}: {status:?}")));
    faults
}

#[test]
fn every_case_is_within_its_bounds() {
    let files = std::fs::read_dir(project_file("tests/reference")).unwrap();
    let mut cases: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    cases.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    assert!(cases.len() >= 18);
    let report = cases.iter().flat_map(|path| {
        let table = Job::load(path, &[]).and_then(|job| job.evaluate());
        let faults =
            table.map_or_else(|error| vec![error.cause().to_owned()], |table| faults(&table));
        faults.into_iter().map(|fault| format!("{}: {fault}", path.display()))
    });
    let report: Vec<String> = report.collect();
    assert!(report.is_empty(), "{}", report.join("\n"));
}
