//! Every case in tests/reference, against the bounds in its README.

use episweep::job::{Column, Job, Table};

use crate::support::project_file;

fn allowed_error(output: &str, expected: f64) -> f64 {
    match output {
        "final_size" | "final_size_constant" | "lower_bound" => 1e-8,
        "R0" | "R0_averaged" | "R_apparent" | "beta" => 1e-8 * expected.abs(),
        "growth_rate" | "extinction_probability" | "peak_prevalence" | "log_likelihood" => {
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
fn faults(table: &Table, allowed_error: impl Fn(&str, f64) -> f64) -> Vec<String> {
    let expectations = table
        .columns()
        .filter_map(|(name, column)| Some((name.strip_prefix("expected_")?, column)));
    let expectations: Vec<_> = expectations.collect();
    assert!(!expectations.is_empty());
    let mut faults = Vec::new();
    for (output, expected) in expectations {
        let actual = numbers(table.column(output).expect(output));
        for (row, (actual, expected)) in actual.into_iter().zip(numbers(expected)).enumerate() {
            let is_within = (actual.is_nan() && expected.is_nan())
                || (actual - expected).abs() <= allowed_error(output, expected);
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
        let faults = table.map_or_else(
            |error| vec![error.cause().to_owned()],
            |table| faults(&table, allowed_error),
        );
        faults.into_iter().map(|fault| format!("{}: {fault}", path.display()))
    });
    let report: Vec<String> = report.collect();
    assert!(report.is_empty(), "{}", report.join("\n"));
}

/// The job's `period` sets the bound on times.
fn assert_study_is_within_bounds(name: &str, period: f64) {
    let path = project_file(&format!("tests/reference/studies/{name}.toml"));
    let text: toml::Table = std::fs::read_to_string(&path).unwrap().parse().unwrap();
    let measures = text.get("measures").and_then(toml::Value::as_table);
    let bound = |column: &str, expected: f64| {
        let is_named = |key: &str| {
            key.split_once('[').map_or(key == column, |(stem, _)| column.starts_with(stem))
        };
        let Some((_, measure)) = measures.into_iter().flatten().find(|(key, _)| is_named(key))
        else {
            return allowed_error(column, expected);
        };
        let is = |kind: &str| measure.get(kind).is_some();
        match (is("cycle"), is("argmax") || is("argmin") || is("first")) {
            (true, _) => 0.0,
            (_, true) => 1e-6 * period,
            _ => 1e-8 * expected.abs().max(1.0),
        }
    };
    let job = Job::load(&path, &[]).unwrap_or_else(|error| panic!("{error}"));
    let faults = faults(&job.evaluate().unwrap(), bound);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! studies {
    ($($name:ident: $period:expr),* $(,)?) => {$(
        #[test]
        fn $name() {
            assert_study_is_within_bounds(&stringify!($name).replace('_', "-"), $period);
        }
    )*};
}

studies! {
    birth_pulse: 1.0,
    boarding_school: 365.0,
    dengue_temperature: 365.0,
    distancing: 364.0,
    humidity_cities: 365.0,
    island_fit: 364.0,
    measles: 1.0,
    pulse_vaccination: 2.0,
    real_dates: 365.0,
    school_ages: 365.0,
    season_and_age: 1.0,
    triggered_distancing: 365.0,
}
